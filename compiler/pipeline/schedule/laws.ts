// A controller as the law of a trial loop.
import type { Controller } from "../../../runtime/controller.js";
import { createEvaluator } from "../../../runtime/evaluator.js";
import { Status } from "../../../runtime/status.js";
import type { Automaton } from "../../automaton/automaton.js";
import type { Instant } from "../../automaton/evaluation.js";
import { emittedStepOf } from "../../simulation/emitted-controller.js";
import { measurementsAt } from "../../simulation/loop-check.js";
import type { Point } from "../../verify/trial-loops.js";
import type { LawFrom } from "./trials.js";

/** The lookup, given the true states. */
export function lookupLawOf(controller: Controller): LawFrom {
  const evaluate = createEvaluator(controller);
  return () => (state) => {
    const input: number[] = [];
    return evaluate(state, input) === Status.Invalid ? undefined : input;
  };
}

/** The generated step function with its estimator and its delay. Only a plant at rest shows it all its states. */
export function stepLawOf(automaton: Automaton, controller: Controller): LawFrom {
  const emitted = emittedStepOf(automaton, controller);
  return (start) => {
    if (!start.isSteady) return undefined;
    const measured = (instant: Pick<Instant, "state" | "input">): number[] =>
      measurementsAt(automaton, instant, emitted.measurementNames);
    const memory = emitted.start(measured(start), start.input);
    const onTheirWay = new Array<Point>(automaton.delay ?? 0).fill(start.input);
    let { input } = start;
    return (state) => {
      const commands: number[] = [];
      if (emitted.step(memory, measured({ state, input }), commands) === Status.Invalid)
        return undefined;
      onTheirWay.push(commands);
      [input] = onTheirWay.splice(0, 1);
      return input;
    };
  };
}
