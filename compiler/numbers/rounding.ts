// Rounding a table so that it still does what was planned.
// 1. A law that comes too near a jump or a limit is moved off it (clearance, correction).
// 2. The errors of the laws give the margin (margin).
// 3. An edge beyond which a law would cross a jump, or break a limit badly, gets no margin (edges).
// 4. The rows are rounded, and the errors bounded (rounded-table).
import { fromStored } from "../../runtime/arithmetic.js";
import { type Correction, type RoundedNumbers, WIDEST_MARGIN } from "../../runtime/controller.js";
import { type Interval, isReal, radiusOf } from "../automaton/signal.js";
import { offUnitBox } from "../hybrid/pwa-system.js";
import type { Ownership } from "../reduction/tree/plane-tests.js";
import type { SearchTree } from "../reduction/tree/search-tree.js";
import {
  type Affine,
  composed,
  identityOn,
  magnitudeOf,
  negated,
  scaled,
  slopeOf,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import { groupBy, sumOf } from "../support/lists.js";
import { inParameters } from "../synthesis/subspace/subspace.js";
import {
  type Approach,
  clearingChange,
  type JumpApproach,
  jumpsNear,
  limitsOf,
  type PlannedLaw,
} from "./clearance.js";
import { changedSlack, type ChangeSpace } from "./correction.js";
import { Edges } from "./edges.js";
import { marginsOf } from "./margin.js";
import { resolutionOf } from "./rounded-row.js";
import { roundedLawsOf, roundedNumbersOf, roundedUp } from "./rounded-table.js";
import type { ExactRows } from "./rows.js";

/** Where the rows of a table come from. */
export interface TableSource {
  readonly tree: SearchTree;
  /** The number in the tree of each plane and law. */
  readonly planes: readonly number[];
  readonly laws: readonly number[];
  /** Of what the rows take. */
  readonly ranges: readonly Interval[];
}

/** A constant that is moved gets a rounding error, even if it had none. */
const LEAST_ERROR_STEPS = 2;

/** Throws an `InputError` if the format cannot keep an optimum on its side of a jump. */
export function roundTable(
  exact: ExactRows,
  format: "f32" | "fixed",
  source: TableSource,
): RoundedNumbers {
  return new Rounding(exact, format, source).rounded();
}

interface ClearedLaw {
  readonly law: PlannedLaw;
  readonly change: readonly Affine[];
  readonly jumps: readonly JumpApproach[];
  readonly blocked: readonly JumpApproach[];
  /** Along the law as it was changed. */
  readonly limits: readonly Approach[];
}

class Rounding {
  private readonly space: ChangeSpace;
  private readonly ownerships: readonly Ownership[];
  /** How far rounding alone can move a boundary. */
  private readonly distance: number;

  constructor(
    private readonly exact: ExactRows,
    private readonly format: "f32" | "fixed",
    private readonly source: TableSource,
  ) {
    const { tree, planes, ranges } = source;
    const { projection } = tree;
    const coordinates =
      projection && !projection.isEntered ? projection.coordinates : identityOn(ranges.length);
    const dimension = (coordinates.at(0)?.length ?? 1) - 1;
    this.space = { outputCount: exact.outputs.length, coordinates, dimension };
    this.ownerships = planes.map((plane) => tree.ownerships[plane]);
    const planesAlone = { ...exact, laws: [], costs: undefined };
    this.distance = Math.max(
      roundedNumbersOf(planesAlone, format, this.ownerships).bound.boundary,
      ...exact.parameters.filter(isReal).map((range) => resolutionOf(range, format)),
    );
  }

  rounded(): RoundedNumbers {
    const { exact, format, source } = this;
    const laws = this.plannedLaws().map((law) => this.cleared(law));
    const corrections = laws.flatMap((law, number) => this.correctionsOf(law, number));
    const margins = marginsOf(exact, format, source.tree.outputReach ?? [], corrections);

    const edges = new Edges(
      source.planes.map((plane) => this.onRegions(source.tree.planes[plane])),
      this.ownerships,
      source.tree.mirror !== undefined,
      (affine) => this.growthWithin(margins, affine),
    );
    const limits = laws.flatMap((law) => law.limits);
    for (const { slack } of laws.flatMap((law) => law.jumps)) edges.holdBack(slack);
    for (const limit of limits) edges.holdBackFor(limit);

    const rounded = roundedNumbersOf(exact, format, edges.ownerships, margins, corrections);
    laws.forEach((law, number) => this.checkBlocked(law, number, rounded));
    if (limits.length === 0) return rounded;
    const constraints = roundedUp(edges.largestExcess(limits, rounded.bound.boundary));
    return { ...rounded, bound: { ...rounded.bound, constraints } };
  }

  private plannedLaws(): PlannedLaw[] {
    const { exact, format, source } = this;
    const regions = groupBy(source.tree.planned ?? [], ({ law }) => law);
    return roundedLawsOf(exact, format).map((rows, number) => ({
      outputs: source.tree.laws[source.laws[number]].map((output) => this.onRegions(output)),
      errors: exact.outputs.map((output, at) =>
        isReal(output)
          ? Math.max(
              rows[at].error / radiusOf(output),
              LEAST_ERROR_STEPS * resolutionOf(output, format),
            )
          : 0,
      ),
      regions: regions.get(source.laws[number]) ?? [],
    }));
  }

  private cleared(law: PlannedLaw): ClearedLaw {
    const { distance, space } = this;
    const jumps = jumpsNear(law, distance, this.exact.parameters.filter(isReal));
    const limits = limitsOf(law, distance);
    const { change = [], blocked } = clearingChange(law, { jumps, limits, distance }, space);
    const changed = limits.map((limit) => ({
      ...limit,
      slack: changedSlack(limit, change, space),
    }));
    return { law, change, jumps, blocked, limits: changed };
  }

  private correctionsOf({ law, change }: ClearedLaw, number: number): Correction[] {
    return change.flatMap((affine, output) => {
      if (magnitudeOf(affine) === 0) return [];
      const inUnits = scaled(affine, radiusOf(this.exact.outputs[output]));
      const local = this.onRegions(inUnits);
      const largest = law.regions.reduce(
        (most, { polytope }) =>
          Math.max(most, polytope.maximumOf(local), polytope.maximumOf(negated(local))),
        0,
      );
      // The law also answers within the margin around its regions.
      const size = roundedUp(largest + WIDEST_MARGIN * slopeOf(local));
      return [{ law: number, output, row: offUnitBox(inUnits, this.source.ranges), size }];
    });
  }

  /** A law that has no room beside a jump must lie on it exactly. */
  private checkBlocked({ blocked }: ClearedLaw, number: number, rounded: RoundedNumbers): void {
    const { exact, format } = this;
    const fault = blocked.find(({ isAlong, jump, normal }) => {
      if (!isAlong || jump.isAhead) return false;
      const shift = sumOf(
        normal,
        (entry, at) => entry * constantErrorOf(exact, rounded, number, at),
      );
      return jump.isStrict || shift > tolerance.roundoff;
    });
    if (!fault) return;
    const { name } = exact.outputs[fault.normal.findIndex((entry) => entry !== 0)];
    throw new InputError(
      `With --number ${format}, the optimal "${name}" would fall on the wrong side of a threshold, and there is no room to move it. ` +
        "Leave room beside the threshold, put it at a number that the format holds exactly, or use f64.",
    );
  }

  /** The most that a function on the regions gains within the margins. */
  private growthWithin(margins: readonly number[], affine: Affine): number {
    const { projection } = this.source.tree;
    const lifted = projection?.isEntered ? inParameters(projection, affine) : affine;
    return margins.reduce((sum, margin, axis) => sum + margin * Math.abs(lifted[axis]), 0);
  }

  /** A function of the table's coordinates as one on the regions. */
  private onRegions(affine: Affine): Affine {
    return composed(affine, this.space.coordinates, this.space.dimension);
  }
}

/** What rounding has added to a constant output, in half ranges. Zero for any other. */
function constantErrorOf(
  exact: ExactRows,
  rounded: RoundedNumbers,
  law: number,
  output: number,
): number {
  const row = exact.laws[law][output];
  const last = row.length - 1;
  const stored = rounded.laws[law][output];
  if (!isReal(exact.outputs[output]) || stored.slice(0, last).some((entry) => entry !== 0))
    return 0;
  const value = fromStored(stored[last], rounded.outputs[output]);
  return (value - row[last]) / radiusOf(exact.outputs[output]);
}
