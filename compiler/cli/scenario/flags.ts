// The flags that change a scenario. Their names are checked later, against the model.
import { type Command, InvalidArgumentError } from "commander";
import type { Profile, Signals } from "../../automaton/scenario.js";
import { wholeNumber } from "../flag-values.js";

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

function addValues(text: string, earlier: Signals = {}): Signals {
  const advice = "Write it as name=number, with commas between several, as in x=1,v=-0.5.";
  const entries = entriesIn(text, advice);
  if (entries.some(({ sample }) => sample !== undefined)) throw new InvalidArgumentError(advice);
  return { ...earlier, ...Object.fromEntries(entries.map(({ name, value }) => [name, value])) };
}

function addChanges(text: string, earlier: Profiles = {}): Profiles {
  const advice =
    "Write it as name=number, or as name=number@sample for a change at a whole sample, as in r=1,r=2@50.";
  const profiles = new Map(Object.entries(earlier));
  for (const { name, value, sample: at = "0" } of entriesIn(text, advice)) {
    const sample = Number(at);
    const before = profiles.get(name) ?? [];
    const pairs = typeof before === "number" ? [[0, before] as const] : before;
    profiles.set(name, pairs.length === 0 && sample === 0 ? value : [...pairs, [sample, value]]);
  }
  return Object.fromEntries(profiles);
}

function fromZeroUp(text: string): number {
  if (text.trim() !== "" && Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError("It must be a number from zero up.");
}

export function addScenarioFlags(command: Command): void {
  command
    .optionsGroup("Any scenario:")
    .option("--delay <samples>", "apply the commands so many samples late", fromZeroUp)
    .option("--noise <name=deviation,…>", "Gaussian noise on a measurement", addValues)
    .option("--quantize <name=step,…>", "round a measurement to whole steps", addValues)
    .option(
      "--dead-time <time>",
      "the switches' dead time, in the plant's unit of time",
      fromZeroUp,
    )
    .optionsGroup("The default scenario:")
    .option("--start <name=value,…>", "the state to start from (default: a few)", addValues)
    .option(
      "--reference <name=value[@sample],…>",
      "a run-time parameter, from that sample on (default: a few steps)",
      addChanges,
    )
    .option("--gain <name=factor,…>", "multiply an input on its way to the plant", addValues)
    .option("--load <name=value[@sample],…>", "add to an input or a state", addChanges)
    .option("--steps <n>", "how many samples to run (default: enough to settle)", wholeNumber(1))
    .option("--plant <file>", "take the plant's dynamics from another model");
}
