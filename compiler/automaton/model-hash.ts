import { createHash } from "node:crypto";
import type { Automaton } from "./automaton.js";

/** Beside the settings and the horizon, all that a controller depends on. */
const HASHED_FIELDS = [
  "name",
  "nodes",
  "states",
  "inputs",
  "events",
  "loops",
  "heldSteps",
  "constraints",
  "stageCost",
  "terminalSet",
  "terminalCost",
  "feasibility",
  "recovery",
  "badSamples",
  "isBare",
  "delay",
  "sensors",
  "uncertainty",
  "stepFunction",
  "blends",
  "form",
  "mostNodes",
  "mostIterations",
] as const satisfies readonly (keyof Automaton)[];

/** Where and in which words a thing was written down does not change what it means. */
const WORDING_KEYS = ["place", "text"];

/** Sixteen hexadecimal digits of the SHA-256 of some data. A function counts by its text. */
export function hashOf(data: unknown): string {
  const isLost = (value: unknown): boolean =>
    typeof value === "function" || (typeof value === "number" && !Number.isFinite(value));
  const text = JSON.stringify(data, (_, value: unknown) => (isLost(value) ? String(value) : value));
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}

/** Covers the signals, equations, objective, settings and step function. */
export function modelHashOf(automaton: Automaton): string {
  const { settings, horizon } = automaton;
  const fields = HASHED_FIELDS.map((field) => automaton[field]);
  const meaning = (key: string, value: unknown): unknown =>
    WORDING_KEYS.includes(key) ? undefined : value;
  // A setting may have any name, and an infinite horizon is no JSON number.
  return hashOf([settings, String(horizon), JSON.stringify(fields, meaning)]);
}
