import type { Automaton } from "../../automaton/automaton.js";
import type { Imperfections } from "../../automaton/scenario.js";
import { loadModel } from "../../frontend/load-model.js";
import { type Setup, setupOf } from "../../simulation/default/setup.js";
import { DEFAULT_SCENARIO } from "../../simulation/simulate.js";
import { InputError } from "../../support/diagnostics.js";
import type { ScenarioOptions } from "../command.js";

const FLAGS = ["start", "reference", "gain", "load", "steps", "plant"] as const;

/** The options that choose and change a scenario, without the others. */
export function scenarioOptionsOf(options: ScenarioOptions): ScenarioOptions {
  const { scenario, start, reference, noise, gain, load, steps, plant } = options;
  const { delay, quantize, deadTime } = options;
  return { scenario, start, reference, noise, gain, load, steps, plant, delay, quantize, deadTime };
}

export function imperfectionsIn({
  delay,
  noise,
  quantize,
  deadTime,
}: ScenarioOptions): Imperfections {
  return { delay, noise, quantization: quantize, deadTime };
}

/** Whether the command line asks for the default scenario, by its name or by one of its flags. */
export function asksForDefault({ scenarios }: Automaton, options: ScenarioOptions): boolean {
  const { scenario } = options;
  const flag = FLAGS.find((name) => options[name] !== undefined);
  const isImperfect = Object.values(imperfectionsIn(options)).some((value) => value !== undefined);
  if (scenario === undefined) return flag !== undefined || (isImperfect && scenarios.length === 0);
  if (!scenarios.some(({ name }) => name === scenario)) return scenario === DEFAULT_SCENARIO;
  if (flag === undefined) return false;
  throw new InputError(
    `--${flag} changes the default scenario, but "${scenario}" is one of the model's own. Leave one of the two options out.`,
  );
}

export async function setupFor(automaton: Automaton, options: ScenarioOptions): Promise<Setup> {
  const { start, reference: references, gain, load, steps } = options;
  const { deadTime, ...imperfections } = imperfectionsIn(options);
  if (deadTime !== undefined)
    throw new InputError(
      "--dead-time needs a plant in continuous time, and that of the default scenario jumps from sample to sample. Declare one with m.scenario.",
    );
  const plant = options.plant === undefined ? undefined : await loadModel(options.plant);
  return setupOf(automaton, { start, references, gain, load, steps, plant, ...imperfections });
}
