import { type Input, isReal, nearestAllowed } from "../../automaton/signal.js";
import { asSimulated } from "../../frontend/hysdel/ranges.js";
import { loadModel } from "../../frontend/load-model.js";
import { flawsOf } from "../../hybrid/well-posed.js";
import { DirectEvaluator } from "../../oracle/direct-evaluation.js";
import { tolerance } from "../../solvers/tolerances.js";
import { formatPlace } from "../../support/diagnostics.js";
import type { Options } from "../command.js";
import { printRows } from "../files/csv.js";

export async function runStep(
  modelFile: string,
  pointsFile: string,
  options: Options,
): Promise<void> {
  const automaton = await loadModel(modelFile, options.set);
  for (const { reason, place } of flawsOf(automaton))
    console.error(`warning: ${formatPlace(place)}: ${reason}`);
  const { states, inputs, outputs } = automaton;
  const signals: readonly Input[] = [...states, ...inputs];
  const evaluator = new DirectEvaluator(asSimulated(automaton), tolerance.roundoff);
  const names = [...states.map(({ name }) => `next.${name}`), ...outputs.map(({ name }) => name)];

  // A real state's range is no constraint.
  const isAllowed = (value: number, index: number): boolean => {
    const signal = signals[index];
    const isFree = signal.isUnbounded ?? (index < states.length && isReal(signal));
    return isFree ? Number.isFinite(value) : nearestAllowed(signal, value) === value;
  };
  await printRows(["status", ...names], pointsFile, signals, (point) => {
    const move = point.every(isAllowed)
      ? evaluator.advance(0, point.slice(0, states.length), point.slice(states.length))
      : undefined;
    return (
      move ? ["ok", ...move.state, ...move.outputs] : ["inadmissible", ...names.map(() => "")]
    ).join();
  });
}
