import { blankControllerOf } from "../forms/compilation.js";
import type { StepBuilder } from "../frontend/step/interface.js";
import { buildAutomaton } from "../frontend/typescript/builder.js";
import { defineModel } from "../frontend/typescript/model.js";
import { emittedStepOf } from "../simulation/emitted-controller.js";

/**
 * Makes a step function callable while a model is built, so that a design check runs on the very
 * formulas that are emitted. It takes the measurements, and returns the commands; undefined with status 2.
 */
export function instantiateStep(
  describe: (s: StepBuilder) => void,
): (measurements: readonly number[]) => number[] | undefined {
  const automaton = buildAutomaton(defineModel((m) => m.step(describe)));
  const { init, step } = emittedStepOf(automaton, blankControllerOf(automaton));
  const state = init();
  return (measurements) => {
    const commands: number[] = [];
    return step(state, measurements, commands) === 0 ? commands : undefined;
  };
}
