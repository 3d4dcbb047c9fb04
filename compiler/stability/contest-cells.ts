import type { Polytope } from "../geometry/polytope.js";
import { type Affine, largestMagnitude, negated, normalised, slopeOf } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { sortedBy } from "../support/lists.js";
import type { CompetingLaws } from "../synthesis/law-pool.js";
import {
  formAt,
  formDifference,
  polarAt,
  type QuadraticForm,
  staysAbove,
} from "../synthesis/quadratic-form.js";

/** Each cut can double the pieces of the loop. */
const MOST_CUTS = 3;
const BISECTIONS = 50;

/** Parts of a polytope, each with the laws that may win on it. Curved boundaries leave some in doubt. */
export function contestCellsOf(
  polytope: Polytope,
  all: CompetingLaws,
  cuts = MOST_CUTS,
): { polytope: Polytope; laws: number[] }[] {
  const floor = -tolerance.sameCost * largestMagnitude(all.flatMap(({ cost }) => cost));
  let entrants = all;
  // Of equal costs the first wins, so the later ones are dropped first.
  for (const entrant of all.toReversed()) {
    const loses = entrants.some(
      (rival) =>
        rival !== entrant && staysAbove(formDifference(entrant.cost, rival.cost), polytope, floor),
    );
    if (loses) entrants = entrants.filter((other) => other !== entrant);
  }
  const laws = [...new Set(entrants.map(({ law }) => law))];
  const rival = entrants.find(({ law }) => law !== laws[0]);
  const plane =
    rival && cuts > 0 && tangentOf(formDifference(entrants[0].cost, rival.cost), polytope);
  if (!plane) return [{ polytope, laws }];
  return [plane, negated(plane)].flatMap((side) => {
    const part = polytope.clip(side);
    return part ? contestCellsOf(part, entrants, cuts - 1) : [];
  });
}

/** The plane that touches the zeros of a form between its least vertex and its largest. */
function tangentOf(form: QuadraticForm, polytope: Polytope): Affine | undefined {
  const points = sortedBy([...polytope.corners(), polytope.centre()], (at) => formAt(form, at));
  let [below, above] = [points[0], points[points.length - 1]];
  if (formAt(form, below) >= 0 || formAt(form, above) <= 0) return undefined;
  for (let count = 0; count < BISECTIONS; count++) {
    const middle = below.map((entry, axis) => (entry + above[axis]) / 2);
    if (formAt(form, middle) < 0) below = middle;
    else above = middle;
  }
  const tangent = polarAt(form, below, 0);
  return slopeOf(tangent) > 0 ? normalised(tangent) : undefined;
}
