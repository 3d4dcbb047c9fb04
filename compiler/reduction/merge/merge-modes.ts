import { AffinePool } from "../../geometry/affine-pool.js";
import { differenceOfAll } from "../../geometry/difference.js";
import { unitBox } from "../../geometry/unit-box.js";
import { type Mode, type PwaSystem, type Stage, termsOf } from "../../hybrid/pwa-system.js";
import {
  type Affine,
  constantAffine,
  constantOf,
  isSameHalfspace,
  largestMagnitude,
  maximumOnUnitBox,
  negated,
  scaled,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { groupBy } from "../../support/lists.js";
import { OUTSIDE, type Region } from "../../synthesis/control-law.js";
import { mergePartition, type PartitionProblem } from "./merge-partition.js";
import { workFor } from "./merge.js";

type Method = PartitionProblem["method"];

/** Before synthesis the search gets this share of its usual work, over the whole horizon. */
const BUDGET_BEFORE_SYNTHESIS = 0.2;

/** Joins the modes that behave alike (section 4.7.1). Those with no volume stay as they are. */
export function mergedModes(modes: readonly Mode[], method: Method, budget: number): Mode[] {
  const groups = groupsOf(modes);
  return groups.flatMap((group) => {
    const merged = mergedGroup(group, method, workFor(groups.length, budget));
    return merged ? [...merged.solid, ...merged.flat] : group;
  });
}

/** The same control problem on fewer modes, which spares dynamic programming a factor at every step. */
export function withMergedModes(system: PwaSystem): PwaSystem {
  const budget = BUDGET_BEFORE_SYNTHESIS / system.stages.length;
  const mergedStage = ({ box, modes }: Stage): Stage => {
    const groups = groupsOf(modes);
    const merged = groups.flatMap((group) => {
      const result = mergedGroup(group, "disjoint", workFor(groups.length, budget));
      // A threshold with a behaviour of its own must not vanish inside a larger mode.
      return result?.flat.length === 0 && hasPlainThresholds(group) ? result.solid : group;
    });
    return { box, modes: merged };
  };
  return {
    ...system,
    stages: system.stages.map(mergedStage),
    terminal: mergedStage(system.terminal),
  };
}

function groupsOf(modes: readonly Mode[]): Mode[][] {
  return [
    ...groupBy(modes, (mode) => [mode.discreteState, ...mode.discreteInputs].join()).values(),
  ];
}

/** Whether each strict threshold belongs to the same one of its sides everywhere. */
function hasPlainThresholds(modes: readonly Mode[]): boolean {
  if (modes.some(({ isBesideFlatGap }) => isBesideFlatGap)) return false;
  const strict = modes.flatMap((mode) => mode.strict);
  // Nor may one lie on the end of a range, where no facet of a merged mode would keep it.
  const jumpsAtEnd = ({ guard, jumps }: Mode): boolean =>
    guard.some((row) => jumps.includes(row) && maximumOnUnitBox(row) <= tolerance.onPlane);
  if (modes.some(jumpsAtEnd)) return false;
  const closed = modes.flatMap(({ jumps, strict: own }) =>
    jumps.filter((row) => !own.includes(row)),
  );
  return strict.every((row) => !includes(strict, negated(row)) && !includes(closed, row));
}

function includes(halfspaces: readonly Affine[], halfspace: Affine): boolean {
  return halfspaces.some((other) => isSameHalfspace(other, halfspace));
}

/** Undefined if that leaves no fewer modes. */
function mergedGroup(
  modes: readonly Mode[],
  method: Method,
  work: PartitionProblem["work"],
): { solid: Mode[]; flat: Mode[] } | undefined {
  const behaviours = behaviourNumbers(modes);
  if (new Set(behaviours).size === modes.length) return undefined;
  // Geometry is costly in many dimensions, and thresholds tend to involve few signals.
  const guards = modes.flatMap(({ guard }) => guard);
  const dimension = guards[0].length - 1;
  const axes = [...guards[0].keys()]
    .slice(0, -1)
    .filter((axis) => guards.some((guard) => guard[axis] !== 0));
  const projected = (guard: Affine): Affine =>
    Float64Array.of(...axes.map((axis) => guard[axis]), constantOf(guard));
  const lifted = (facet: Affine): Affine => {
    const guard = constantAffine(dimension, constantOf(facet));
    axes.forEach((axis, index) => (guard[axis] = facet[index]));
    return guard;
  };

  const box = unitBox(axes.length);
  const regions: Region[] = [];
  const flat: Mode[] = [];
  modes.forEach((mode, index) => {
    const polytope = box.clipAll(mode.guard.map(projected));
    if (polytope?.largestBall()) regions.push({ polytope, law: behaviours[index] });
    else flat.push(mode);
  });
  const admissible = regions.map(({ polytope }) => polytope.facets);
  const outside = differenceOfAll(box, admissible).map((polytope) => ({ polytope, law: OUTSIDE }));
  const merged = mergePartition({ regions: [...regions, ...outside], method, work })
    .regions.filter(({ law }) => law !== OUTSIDE)
    .sort((left, right) => left.law - right.law);
  if (merged.length >= regions.length) return undefined;
  const solid = merged.map(({ polytope, law }) => {
    const members = modes.filter((_, index) => behaviours[index] === law);
    return onGuard(members, polytope.innerFacets().map(lifted));
  });
  return { solid, flat };
}

/** The mode that some modes with one behaviour become on a new guard. */
function onGuard(members: readonly Mode[], guard: readonly Affine[]): Mode {
  const [first] = members;
  const jumps = members.flatMap((mode) => mode.jumps);
  const strict = members.flatMap((mode) => mode.strict);
  const rows = [...guard, ...first.constraints];
  return {
    ...first,
    guard,
    jumps: rows.filter((row) => includes(jumps, row)),
    strict: rows.filter((row) => includes(strict, row)),
  };
}

/** For each mode, the first that agrees with it in next state, outputs, constraints and cost. */
function behaviourNumbers(modes: readonly Mode[]): number[] {
  const pool = new AffinePool(tolerance.sameCoefficients);
  const functions = modes.map((mode) => [...mode.next, ...mode.outputs, ...termsOf(mode).flat()]);
  const sizeAt = (index: number): number =>
    largestMagnitude(functions.flatMap((row) => row.slice(index, index + 1))) || 1;
  const sizes: number[] = [];
  const keys = modes.map(({ nextDiscreteState, constraints, strict }, mode) => {
    const unitFunctions = functions[mode].map((affine, index) =>
      scaled(affine, 1 / (sizes[index] ??= sizeAt(index))),
    );
    return JSON.stringify([
      nextDiscreteState,
      termsOf(modes[mode]).map(({ length }) => length),
      constraints.map((row) => strict.includes(row)),
      [...unitFunctions, ...constraints].map((affine) => pool.intern(affine)),
    ]);
  });
  return keys.map((key) => keys.indexOf(key));
}
