import { createHash } from "node:crypto";
import type { Automaton } from "./automaton.js";

/** Where and how a thing was written down does not change what it means. */
const IGNORED_KEYS = [
  "place",
  "text",
  "warnings",
  "scenarios",
  "simulation",
  "role",
  "readouts",
  "isBare",
  "untightened",
];

/** Sixteen hexadecimal digits of the SHA-256 of some data. A function counts by its text. */
export function hashOf(data: unknown): string {
  const isLost = (value: unknown): boolean =>
    typeof value === "function" || (typeof value === "number" && !Number.isFinite(value));
  const text = JSON.stringify(data, (_, value: unknown) => (isLost(value) ? String(value) : value));
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}

/** Covers the signals, equations, objective, settings and step function. */
export function modelHashOf({ settings, ...automaton }: Automaton): string {
  const meaning = (key: string, value: unknown): unknown =>
    IGNORED_KEYS.includes(key) ? undefined : value;
  return hashOf([settings, String(automaton.horizon), JSON.stringify(automaton, meaning)]);
}
