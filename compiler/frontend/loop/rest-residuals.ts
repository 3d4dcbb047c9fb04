import { rememberedBy, unitOf } from "../../automaton/derived/linear-plant.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { positionsOf } from "../../automaton/derived/roles.js";
import { valuesOf } from "../../automaton/evaluation.js";
import { isReal, middleOf, restOf } from "../../automaton/signal.js";
import { maximumOver } from "../../solvers/lp/solve.js";
import type { Rows } from "../../solvers/subspaces.js";
import { sumOf } from "../../support/lists.js";

/** What the sensors show, and then how much each real state of the plant changes in one sample under constant inputs. */
export interface RestResiduals {
  /** Those states. */
  readonly resting: readonly number[];
  /** For each state and then each input, the secant of each residual over half that signal's range. */
  readonly slopes: Rows;
  /** Each residual in the middle of all ranges, by those secants. */
  readonly atMiddle: readonly number[];
}

export function restResidualsOf(dynamics: Dynamics): RestResiduals {
  const { nodes, states, inputs, sensors = [] } = dynamics;
  const signals = [...states, ...inputs];
  const resting = positionsOf(states, "plant").filter(
    (index) => isReal(states[index]) && rememberedBy(dynamics, index) < 0,
  );
  const residualsAt = (point: readonly number[]): number[] => {
    const input = point.slice(states.length);
    const state = states.map((_, index) => {
      const remembered = rememberedBy(dynamics, index);
      return remembered < 0 ? point[index] : input[remembered];
    });
    const values = valuesOf(nodes, { step: 0, state, input });
    return [
      ...sensors.map(({ node }) => values[node]),
      ...resting.map((index) => values[states[index].next.node] - state[index]),
    ];
  };
  const rest = signals.map(restOf);
  const slopes = signals.map(({ min, max }, column) => {
    const [low, high] = [min, max].map((end) => residualsAt(rest.with(column, end)));
    return high.map((value, row) => (value - low[row]) / 2);
  });
  const shifts = signals.map(
    (signal, column) => (middleOf(signal) - rest[column]) / unitOf(signal),
  );
  const atMiddle = residualsAt(rest).map((value, row) =>
    sumOf(shifts, (shift, column) => shift * slopes[column][row], value),
  );
  return { resting, slopes, atMiddle };
}

/**
 * The largest load, up to `most`, that the inputs can offset so that the plant rests within its ranges.
 * `column` is what one unit of it adds to the update of each state.
 */
export function largestOffsetLoadOf(
  dynamics: Dynamics,
  column: readonly number[],
  most: number,
): number {
  const { resting, slopes, atMiddle } = restResidualsOf(dynamics);
  const { length: sensorCount } = dynamics.sensors ?? [];
  const rows = resting.flatMap((state, at) => {
    const row = [...slopes.map((own) => own[sensorCount + at]), most * column[state]];
    const size = Math.hypot(...row) || 1;
    return [1, -1].map((sign) =>
      Float64Array.from([...row, atMiddle[sensorCount + at]], (entry) => (sign * entry) / size),
    );
  });
  const ends = [1, -1].map((sign) =>
    maximumOver(rows, Float64Array.from([...slopes.map(() => 0), sign, 0])),
  );
  return most * Math.max(0, ...ends);
}
