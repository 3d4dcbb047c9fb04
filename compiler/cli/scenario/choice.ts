import type { Automaton } from "../../automaton/automaton.js";
import { loadModel } from "../../frontend/load-model.js";
import { type Setup, setupOf } from "../../simulation/default/setup.js";
import { DEFAULT_SCENARIO } from "../../simulation/simulate.js";
import { InputError } from "../../support/diagnostics.js";
import type { ScenarioOptions } from "../command.js";

const FLAGS = ["start", "reference", "noise", "gain", "load", "steps", "plant"] as const;

/** The options that choose and change a scenario, without the others. */
export function scenarioOptionsOf(options: ScenarioOptions): ScenarioOptions {
  const { scenario, start, reference, noise, gain, load, steps, plant } = options;
  return { scenario, start, reference, noise, gain, load, steps, plant };
}

/** Whether the command line asks for the default scenario, by its name or by one of its flags. */
export function asksForDefault({ scenarios }: Automaton, options: ScenarioOptions): boolean {
  const { scenario } = options;
  const flag = FLAGS.find((name) => options[name] !== undefined);
  if (scenario === undefined) return flag !== undefined;
  if (!scenarios.some(({ name }) => name === scenario)) return scenario === DEFAULT_SCENARIO;
  if (flag === undefined) return false;
  throw new InputError(
    `--${flag} changes the default scenario, but "${scenario}" is one of the model's own. Leave one of the two options out.`,
  );
}

export async function setupFor(automaton: Automaton, options: ScenarioOptions): Promise<Setup> {
  const { start, reference: references, noise, gain, load, steps } = options;
  const plant = options.plant === undefined ? undefined : await loadModel(options.plant);
  return setupOf(automaton, { start, references, noise, gain, load, steps, plant });
}
