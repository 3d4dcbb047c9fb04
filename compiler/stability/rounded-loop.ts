import { type Controller, createEvaluator, Status } from "../../runtime/index.js";
import type { Automaton } from "../automaton/automaton.js";
import { VertexPolytope } from "../geometry/vertex-polytope.js";
import { DirectEvaluator } from "../oracle/direct-evaluation.js";
import { negated, shifted } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { seededRandom, shuffled } from "../support/random.js";
import type { Cell, ClosedLoop } from "./closed-loop.js";

const MOST_STARTS = 2000;
const STEPS = 100;
/** How far from a piece's centre towards each of its corners the loops start. */
const TOWARDS_CORNER = [0.5, 0.999];

/** A state that has an answer, and the next, which has none. */
export interface Escape {
  readonly state: readonly number[];
  readonly next: readonly number[];
}

/** Runs a table as it is emitted, from all over a set that the exact one never leaves. */
export function escapeByRounding(
  automaton: Automaton,
  emitted: Controller,
  { pieces, stateAt }: ClosedLoop,
): Escape | undefined {
  const evaluate = createEvaluator(emitted);
  const plant = new DirectEvaluator(automaton, tolerance.roundedLoopSlack);
  const starts = pieces.flatMap(({ discreteState, polytope }) => {
    const centre = polytope.centre();
    return polytope.corners().flatMap((corner) =>
      TOWARDS_CORNER.map((share) => ({
        discreteState,
        point: centre.map((entry, axis) => entry + share * (corner[axis] - entry)),
      })),
    );
  });
  for (const { discreteState, point } of shuffled(starts, seededRandom(1)).slice(0, MOST_STARTS)) {
    const input: number[] = [];
    let state: readonly number[] = stateAt(discreteState, point);
    if (evaluate(state, input) !== Status.Ok) continue;
    for (let step = 0; step < STEPS; step++) {
      const next = plant.advance(0, state, input)?.state;
      if (!next) break;
      if (evaluate(next, input) !== Status.Ok) return { state, next };
      state = next;
    }
  }
  return undefined;
}

/** The states within rounding of those that have no answer, or of the end of a range. */
export function edgeBandsOf({ ranges, pieces, dead }: ClosedLoop, { rounded }: Controller): Cell[] {
  const width = Math.max(tolerance.verifiedMargin, 2 * (rounded?.bound.boundary ?? 0));
  const box = VertexPolytope.unitBox(ranges.length);
  const beyondEnds = [...new Set(pieces.map(({ discreteState }) => discreteState))].flatMap(
    (discreteState) => box.facets.map((end) => ({ discreteState, sides: [negated(end)] })),
  );
  const unanswered = dead.map(({ discreteState, polytope }) => ({
    discreteState,
    sides: polytope.facets,
  }));
  return [...beyondEnds, ...unanswered].flatMap(({ discreteState, sides }) => {
    const polytope = box.clipAll(sides.map((side) => shifted(side, -width)));
    return polytope ? [{ discreteState, polytope }] : [];
  });
}
