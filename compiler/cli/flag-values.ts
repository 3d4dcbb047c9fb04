// Readers for the values of flags.
import { InvalidArgumentError } from "commander";
import { isSinusoid, type Profile, type Signals } from "../automaton/scenario.js";
import { type Target, TARGETS } from "../emit/targets.js";
import { didYouMean } from "../support/diagnostics.js";
import type { Options } from "./command.js";

export function wholeNumber(least: number): (text: string) => number {
  return (text): number => {
    const isWhole = /^\d+(\.\d+)?(e\+?\d+)?$/i.test(text) && Number.isInteger(Number(text));
    if (isWhole && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} up.`);
  };
}

export function decimalUpTo(most: number): (text: string) => number {
  return (text): number => {
    if (text.trim() !== "" && Number(text) >= 0 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a number from 0 to ${most}.`);
  };
}

export function addSetting(text: string, settings: Options["set"] = {}): Options["set"] {
  const match = /^([^=]+)=(.*)$/s.exec(text);
  if (!match) throw new InvalidArgumentError("Write it as name=value, as in --set horizon=3.");
  return { ...settings, [match[1].trim()]: match[2] };
}

/** Reads one or more of some words, with commas between them. */
export function choicesAmong<Word extends string>(
  words: readonly Word[],
): (text: string) => Word[] {
  const chosen = (given: string): Word => {
    const word = words.find((known) => known === given.trim().toLowerCase());
    if (word) return word;
    throw new InvalidArgumentError(`Choose among ${words.join(", ")}.${didYouMean(given, words)}`);
  };
  return (text): Word[] => [...new Set(text.split(",").map(chosen))];
}

export function addTargets(text: string, targets: readonly Target[] = []): Target[] {
  return [...targets, ...choicesAmong(TARGETS)(text)];
}

export function shardOf(text: string): Options["shard"] {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("Write it as k/n, with k from 1 to n.");
}

type Profiles = Readonly<Record<string, Profile>>;

function entriesIn(
  text: string,
  advice: string,
): { name: string; value: number; sample?: string }[] {
  return text.split(",").map((item) => {
    const match = /^\s*([^=]*[^=\s])\s*=\s*([^@\s]+)\s*(?:@\s*(\d+)\s*)?$/.exec(item);
    if (!match || !Number.isFinite(Number(match[2]))) throw new InvalidArgumentError(advice);
    return { name: match[1], value: Number(match[2]), sample: match.at(3) };
  });
}

export function addValues(text: string, earlier: Signals = {}): Signals {
  const advice = "Write it as name=number, with commas between several, as in x=1,v=-0.5.";
  const entries = entriesIn(text, advice);
  if (entries.some(({ sample }) => sample !== undefined)) throw new InvalidArgumentError(advice);
  return { ...earlier, ...Object.fromEntries(entries.map(({ name, value }) => [name, value])) };
}

const SINUSOID =
  /^\s*([^=]*[^=\s])\s*=\s*(?:(\S*?[\d.])\s*\+\s*)?(\S+?)\s*\*\s*sin\(([^:)]+)(?::([^)]+))?\)\s*$/;

export function addChanges(text: string, earlier: Profiles = {}): Profiles {
  const advice =
    "Write it as name=number, as name=number@sample for a change at a whole sample, as in r=1,r=2@50, or as r=2+0.5*sin(200) for a period of 200 samples.";
  const profiles = new Map(Object.entries(earlier));
  for (const item of text.split(",")) {
    const wave = SINUSOID.exec(item);
    if (wave) {
      const [offset, amplitude, period, phase] = [
        wave.at(2) ?? 0,
        wave[3],
        wave[4],
        wave.at(5) ?? 0,
      ].map(Number);
      if (!Number.isFinite(offset + amplitude + period + phase))
        throw new InvalidArgumentError(advice);
      profiles.set(wave[1], { amplitude, period, phase, offset });
      continue;
    }
    const [{ name, value, sample: at = "0" }] = entriesIn(item, advice);
    const [sample, before = []] = [Number(at), profiles.get(name)];
    if (isSinusoid(before))
      throw new InvalidArgumentError(`"${name}" is a sinusoid, and takes no further value.`);
    const pairs = typeof before === "number" ? [[0, before] as const] : before;
    profiles.set(name, pairs.length === 0 && sample === 0 ? value : [...pairs, [sample, value]]);
  }
  return Object.fromEntries(profiles);
}

export function fromZeroUp(text: string): number {
  if (text.trim() !== "" && Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError("It must be a number from zero up.");
}
