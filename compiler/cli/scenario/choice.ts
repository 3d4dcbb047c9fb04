import type { Automaton } from "../../automaton/automaton.js";
import { loadModel } from "../../frontend/load-model.js";
import { type Setup, setupOf } from "../../simulation/default/setup.js";
import { DEFAULT_SCENARIO } from "../../simulation/simulate.js";
import { InputError } from "../../support/diagnostics.js";
import type { ScenarioOptions } from "../command.js";

const FLAGS = ["start", "reference", "gain", "load", "steps", "plant"] as const;

/** Whether the command line asks for the default scenario, by its name or by one of its flags. */
export function asksForDefault({ scenarios }: Automaton, options: ScenarioOptions): boolean {
  const { scenario, delay, noise, quantization, deadTime } = options;
  const flag = FLAGS.find((name) => options[name] !== undefined);
  const isImperfect = [delay, noise, quantization, deadTime].some((value) => value !== undefined);
  if (scenario === undefined) return flag !== undefined || (isImperfect && scenarios.length === 0);
  if (!scenarios.some(({ name }) => name === scenario)) return scenario === DEFAULT_SCENARIO;
  if (flag === undefined) return false;
  throw new InputError(
    `--${flag} changes the default scenario, but "${scenario}" is one of the model's own. Leave one of the two options out.`,
  );
}

export async function setupFor(automaton: Automaton, options: ScenarioOptions): Promise<Setup> {
  if (options.deadTime !== undefined)
    throw new InputError(
      "--dead-time needs a plant in continuous time, and that of the default scenario jumps from sample to sample. Declare one with m.scenario.",
    );
  const plant = options.plant === undefined ? undefined : await loadModel(options.plant);
  return setupOf(automaton, { ...options, references: options.reference, plant });
}
