import { AffinePool } from "../geometry/affine-pool.js";
import { largestBall } from "../geometry/ball.js";
import { difference } from "../geometry/difference.js";
import { MOST_DIMENSIONS, Polytope } from "../geometry/polytope.js";
import type { Mode } from "../hybrid/pwa-system.js";
import { type Affine, magnitudeOf, scaled } from "../solvers/affine.js";
import { groupBy } from "../solvers/group-by.js";
import { tolerance } from "../solvers/tolerances.js";
import { OUTSIDE, type Region } from "../synthesis/control-law.js";
import { mergePartition } from "./merge.js";

/** How many modes are left when those with the same dynamics are merged (section 4.7.1). */
export function mergedModeCount(
  modes: readonly Mode[],
  method: "disjoint" | "overlapping",
): number {
  const groups = groupBy(modes, (mode) => [mode.discreteState, ...mode.discreteInputs].join());
  return [...groups.values()].reduce((count, group) => count + mergedCount(group, method), 0);
}

function mergedCount(modes: readonly Mode[], method: "disjoint" | "overlapping"): number {
  if (modes.length === 1) return 1;
  // Vertices are costly in many dimensions, and thresholds tend to involve few signals.
  const guards = modes.flatMap(({ guard }) => guard);
  const axes = [...guards[0].keys()]
    .slice(0, -1)
    .filter((axis) => guards.some((guard) => guard[axis] !== 0));
  if (axes.length > MOST_DIMENSIONS) return modes.length;
  const projected = (guard: Affine): Affine =>
    Float64Array.of(...axes.map((axis) => guard[axis]), guard[guard.length - 1]);
  const box = Polytope.unitBox(axes.length);

  const dynamics = dynamicsNumbers(modes);
  const regions: Region[] = [];
  let inadmissible = [box];
  modes.forEach(({ guard }, index) => {
    const polytope = box.clipAll(guard.map(projected));
    if (!polytope || !largestBall(axes.length, polytope.facets)) return;
    regions.push({ polytope, law: dynamics[index] });
    inadmissible = inadmissible.flatMap((part) => difference(part, polytope.facets));
  });
  const outside = inadmissible.map((polytope) => ({ polytope, law: OUTSIDE }));
  const merged = mergePartition([...regions, ...outside], method).filter(
    ({ law }) => law !== OUTSIDE,
  );
  const flatCount = modes.length - regions.length;
  return merged.length + flatCount;
}

/** Modes get the same number if they agree in next state, outputs and constraints. */
function dynamicsNumbers(modes: readonly Mode[]): number[] {
  const pool = new AffinePool(tolerance.sameCoefficients);
  const functions = modes.map(({ next, outputs }) => [...next, ...outputs]);
  const sizes = functions[0].map(
    (_, index) => functions.reduce((size, row) => Math.max(size, magnitudeOf(row[index])), 0) || 1,
  );
  const keys = modes.map(({ nextDiscreteState, constraints }, mode) => {
    const unitFunctions = functions[mode].map((affine, index) => scaled(affine, 1 / sizes[index]));
    return [
      nextDiscreteState,
      ...[...unitFunctions, ...constraints].map((affine) => pool.intern(affine)),
    ].join();
  });
  return keys.map((key) => keys.indexOf(key));
}
