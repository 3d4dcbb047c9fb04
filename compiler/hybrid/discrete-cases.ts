import { combinationOf } from "../../runtime/controller.js";
import type { Automaton, NodeId } from "../automaton/automaton.js";
import { exactly, intervalsOver } from "../automaton/intervals.js";
import {
  interleave,
  type Interval,
  isReal,
  middleOf,
  radiusOf,
  type Signal,
} from "../automaton/signal.js";
import { constantAffine, coordinateAffine } from "../solvers/affine.js";
import { InputError } from "../support/diagnostics.js";
import { type AffineCell, enumerateAffineCells, type Targets } from "./affine-cells.js";

export interface CaseQuery {
  readonly step: number;
  /** The interval of each real state. */
  readonly box: readonly Interval[];
  /** Positions in `combinationsOf(states)`; all of them by default. */
  readonly discreteStates?: readonly number[];
  /** Which values of the finite-valued inputs to enumerate; all of them by default. */
  readonly admits?: (discreteState: number, discreteInputs: readonly number[]) => boolean;
}

/** Values of the finite-valued signals, and the cells of the real ones that go with them. */
export interface DiscreteCase {
  readonly discreteState: number;
  readonly stateValues: readonly number[];
  readonly discreteInputs: readonly number[];
  readonly cells: readonly AffineCell[];
}

/** Each combination is enumerated, so more would take hours. */
export const MOST_COMBINATIONS = 2 ** 20;

/** The cells of each combination that the constraints leave. A choice that breaks one ends its whole branch. */
export function* discreteCasesOf(
  { nodes, states, inputs, place }: Pick<Automaton, "nodes" | "states" | "inputs" | "place">,
  { step, box, discreteStates, admits }: CaseQuery,
  targets: Targets,
): Generator<DiscreteCase> {
  const reals = [...box, ...inputs.filter(isReal)];
  const signals = [...states, ...inputs];
  const finite = signals.filter((signal) => !isReal(signal));
  const finiteStates = states.filter((signal) => !isReal(signal));
  const dimension = reals.length;
  const coordinates = reals.map((interval, axis) =>
    coordinateAffine(dimension, axis, radiusOf(interval), middleOf(interval)),
  );

  const mayHold = (chosen: readonly number[]): boolean => {
    if (targets.constraints.length === 0) return true;
    const ranges = interleave<Interval>(signals, reals, [
      ...chosen.map(exactly),
      ...finite.slice(chosen.length),
    ]);
    const intervalOf = intervalsOver(
      nodes,
      (kind, index) => ranges[kind === "state" ? index : states.length + index],
    );
    return targets.constraints.every((id: NodeId) => intervalOf(id).max === 1);
  };
  let count = 0;
  function* completions(chosen: readonly number[]): Generator<readonly number[]> {
    if (!mayHold(chosen)) return;
    const values = finite.at(chosen.length)?.values;
    if (values) for (const value of values) yield* completions([...chosen, value]);
    else if (++count <= MOST_COMBINATIONS) yield chosen;
    else
      throw new InputError(
        `The constraints leave over ${MOST_COMBINATIONS} combinations of the finite-valued signals. Use fewer signals or values.`,
        place,
      );
  }

  const starts = discreteStates?.map((position) => combinationAt(finiteStates, position)) ?? [[]];
  for (const start of starts) {
    // Listing them first makes a refusal quick.
    for (const chosen of [...completions(start)]) {
      const stateValues = chosen.slice(0, finiteStates.length);
      const discreteInputs = chosen.slice(finiteStates.length);
      const discreteState = combinationOf(finiteStates, stateValues);
      if (admits?.(discreteState, discreteInputs) === false) continue;
      const constants = chosen.map((value) => constantAffine(dimension, value));
      const bound = interleave(signals, coordinates, constants);
      const bindings = {
        nodes,
        dimension,
        step,
        states: bound.slice(0, states.length),
        inputs: bound.slice(states.length),
      };
      yield {
        discreteState,
        stateValues,
        discreteInputs,
        cells: enumerateAffineCells(bindings, targets),
      };
    }
  }
}

/** The entry of `combinationsOf(signals)` at a position. */
export function combinationAt(signals: readonly Signal[], position: number): number[] {
  const combination: number[] = [];
  let rest = position;
  for (const { values } of signals.toReversed()) {
    if (!values) continue;
    combination.unshift(values[rest % values.length]);
    rest = Math.floor(rest / values.length);
  }
  return combination;
}
