import { exactOf, type Table } from "../../../runtime/controller.js";
import { createEvaluator, Status } from "../../../runtime/index.js";
import { combinationsOf, interleave, isReal, middleOf, radiusOf } from "../../automaton/signal.js";
import { plainTableOf } from "../../forms/table/plain-table.js";
import { roundingMismatches } from "../../forms/table/rounding-check.js";
import { leavesBelow, listAt, outsideOf, sidesOf } from "../../forms/table/walk.js";
import { type Ball, largestBall } from "../../geometry/ball.js";
import { remainderOf } from "../../geometry/difference.js";
import { Polytope } from "../../geometry/polytope.js";
import { unitBox } from "../../geometry/unit-box.js";
import { fromUnitBox, onUnitBox } from "../../hybrid/pwa-system.js";
import { monomialsOf } from "../../numbers/rows.js";
import { halfspacesOf } from "../../oracle/certificates.js";
import type { Mismatch } from "../../oracle/finding.js";
import {
  type Affine,
  constantAffine,
  constantOf,
  magnitudeOf,
  negated,
  scaled,
  shifted,
  slopeOf,
  subtracted,
  valueAt,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { ProgressListener } from "../../support/threads/job.js";
import {
  type ControlLaw,
  isSaturated,
  OUTSIDE,
  type PartitionSelector,
  type Region,
  UNUSED,
} from "../../synthesis/control-law.js";
import { type CompetingLaws, FIRST_CONTEST } from "../../synthesis/law-pool.js";
import { formAt } from "../../synthesis/quadratic-form.js";
import { liftedLaw } from "../../synthesis/subspace/lifting.js";
import { gapsBetween } from "./gaps.js";

export interface Proof {
  /** The paths through the table's trees, and their common parts with the solution's regions. */
  readonly leaves: number;
  readonly pieces: number;
  /** The radius of the smallest fault that must be found, and the least wrong output, in half ranges. */
  readonly tolerance: { readonly distance: number; readonly output: number };
  /** Empty if the table is the solution. */
  readonly mismatches: readonly Mismatch[];
}

/** One tree of a table, with the partition that it must reproduce. */
interface Claim {
  readonly combination: number;
  readonly root: number;
  readonly partition: number;
  /** The claim is only about the points on these planes. */
  readonly faces: readonly Affine[];
  /** For a run: whether its input and ranks are right. */
  readonly isSound?: boolean;
}

/** A cell of the tree, with what lies in it of the solution's regions. */
interface Part {
  readonly cell: Polytope;
  readonly regions: readonly Region[];
}

class Comparison {
  leaves = 0;
  pieces = 0;
  readonly mismatches: Mismatch[] = [];
  readonly centres: number[][] = [];
  private readonly outside: number;
  private readonly sides: readonly Affine[];
  /** The table's laws, scaled as the solution's are. */
  private readonly laws: readonly (readonly Affine[])[];
  private readonly combinations: readonly (readonly number[])[];

  constructor(
    private readonly solution: ControlLaw,
    private readonly table: Table,
  ) {
    const ranges = table.parameters.filter(isReal);
    this.outside = outsideOf(table);
    this.sides = sidesOf(table);
    this.combinations = combinationsOf(table.parameters);
    this.laws = table.laws.map((law) =>
      law.map((row, index) => {
        const [output, affine] = [solution.outputs[index], onUnitBox(row, ranges)];
        return isReal(output)
          ? scaled(shifted(affine, -middleOf(output)), 1 / radiusOf(output))
          : affine;
      }),
    );
  }

  claims(): Claim[] {
    const { solution, table } = this;
    const box = unitBox(table.parameters.filter(isReal).length);
    const ofSelector = (
      combination: number,
      { partition, faces }: PartitionSelector,
      on: readonly Affine[],
    ): Claim[] => [
      { combination, root: table.roots[combination], partition, faces: on },
      ...faces.flatMap(({ plane, selector }) => ofSelector(combination, selector, [...on, plane])),
    ];
    return solution.selectors.flatMap((selector, combination) => [
      ...ofSelector(combination, selector, []),
      ...(solution.runs?.[combination] ?? []).map(({ partition, law, ranks }, index) => {
        const run = table.runs?.[combination].at(index);
        const isSound = run?.ranks.join() === ranks.join() && this.isSameLaw(run.law, law, box);
        return { combination, root: run?.root ?? this.outside, partition, faces: [], isSound };
      }),
    ]);
  }

  /** Sends all the regions down the tree together, and cuts them as it cuts the range. */
  check(claim: Claim): void {
    const sides = this.sides.map((side, literal) =>
      literal % 2 === 0
        ? decidedOn(claim.faces, side)
        : negated(decidedOn(claim.faces, this.sides[literal - 1])),
    );
    const divide = ({ cell, regions }: Part, plane: number): (Part | undefined)[] => {
      const [minus, plus] = [sides[2 * plane], sides[2 * plane + 1]];
      const halves = regions.map(({ polytope }) =>
        polytope.split(minus, tolerance.provedDistance, plus),
      );
      return cell.split(minus, tolerance.onPlane, plus).map((half, side) => {
        const reaching = regions.flatMap(({ law }, index) => {
          const polytope = halves[index][side];
          return polytope ? [{ law, polytope }] : [];
        });
        return half && { cell: half, regions: reaching };
      });
    };
    const box = unitBox(this.table.parameters.filter(isReal).length);
    const partition = this.solution.partitions[claim.partition];
    const whole = { cell: box, regions: partition };
    for (const [link, { cell, regions }] of leavesBelow<Part>(
      this.table,
      claim.root,
      whole,
      divide,
    )) {
      const list = listAt(this.table, sides, link);
      if (list) this.checkList(claim, list, cell, regions);
      else this.checkLeaf(claim, link, cell, regions);
    }
    // What all the regions leave of a list's cell has far too many parts to work out.
    for (const point of this.table.lists ? gapsBetween(partition) : [])
      this.mismatches.push({ kind: "uncovered", parameters: this.pointAt(claim, point) });
  }

  /** The regions of a list and those of the solution must cover each other, law by law. */
  private checkList(
    claim: Claim,
    list: readonly { link: number; sides: Affine[] }[],
    cell: Polytope,
    regions: readonly Region[],
  ): void {
    const box = unitBox(cell.dimension);
    const agreeing = list.map(({ link }) =>
      regions.filter(({ law }) => this.agrees(link, law, box)),
    );
    list.forEach(({ link, sides }, entry) => {
      const part = cell.clipAll(sides);
      if (part) this.checkLeaf(claim, link, part, agreeing[entry]);
    });
    for (const region of regions) {
      const own = list.filter((_, entry) => agreeing[entry].includes(region));
      const missed = remainderOf(
        region.polytope,
        own.map(({ sides }) => thickened(sides)),
      );
      missed.some((part) => this.report(claim, list[0].link, part, region.law));
    }
  }

  /** Notes a fault on a polytope, unless that is too thin to count. */
  private report(claim: Claim, link: number, polytope: Polytope, law?: number): boolean {
    const onFaces = claim.faces.flatMap((face) => [face, negated(face)]);
    const ball = largestBall(
      polytope.dimension,
      polytope.facets,
      onFaces,
      tolerance.provedDistance,
    );
    if (ball) this.mismatches.push(this.mismatchAt(claim, link, polytope, ball, law));
    return ball !== undefined;
  }

  private checkLeaf(claim: Claim, link: number, cell: Polytope, regions: readonly Region[]): void {
    this.leaves++;
    this.pieces += regions.length;
    this.centres.push(this.pointAt(claim, cell.centre()));
    const report = (polytope: Polytope, law?: number): boolean =>
      this.report(claim, link, polytope, law);
    const isWrong = regions.some(({ law, polytope }) => {
      const faults = claim.isSound === false ? [polytope] : this.faultsOn(polytope, link, law);
      return faults.some((fault) => report(fault, law));
    });
    // Where no region reaches, nothing has been compared.
    const cover = regions.map(({ polytope }) => thickened(polytope.sides));
    if (!isWrong) remainderOf(cell, cover).some((gap) => report(gap));
  }

  /**
   * The parts of a piece on which a leaf's answer is not that of a law. A piece reaches a hair into its neighbours,
   * where a steep law is far off, so only the part that is off has its width measured.
   */
  private faultsOn(piece: Polytope, link: number, law: number): Polytope[] {
    if (this.agrees(link, law, piece)) return [];
    if (law <= OUTSIDE || law >= FIRST_CONTEST || link >= this.outside) return [piece];
    return this.laws[link - this.table.nodes.length].flatMap((found, output) =>
      [1, -1].flatMap((sign) => {
        const wanted = this.solution.laws[law][output];
        // A real output is clamped, so it is off only where the solution also keeps away from that limit.
        const limit = isReal(this.solution.outputs[output])
          ? [constantAffine(piece.dimension, sign)]
          : [];
        const rows = [found, ...limit].map((given) =>
          shifted(scaled(subtracted(wanted, given), sign), tolerance.provedOutput),
        );
        const sides = halfspacesOf(rows);
        return (sides && piece.clipAll(sides)) ?? [];
      }),
    );
  }

  private agrees(link: number, law: number, piece: Polytope): boolean {
    const { outside, table } = this;
    if (law === UNUSED) return true;
    if (law <= OUTSIDE) return link === outside + OUTSIDE - law;
    if (law < FIRST_CONTEST)
      return link < outside && this.isSameLaw(link - table.nodes.length, law, piece);
    const entries = link > outside ? table.contests?.at(link - outside - 1) : undefined;
    const contest = this.contestOf(law);
    return (
      entries?.length === contest.length &&
      entries.every(
        ([own, cost], index) =>
          this.isSameLaw(own, contest[index].law, piece) && this.isSameCost(cost, contest[index]),
      )
    );
  }

  private contestOf(law: number): CompetingLaws {
    return this.solution.contests?.[law - FIRST_CONTEST] ?? [];
  }

  /** Outputs are clamped, so a law may lie beyond a limit where the solution is on it. */
  private isSameLaw(own: number, law: number, piece: Polytope): boolean {
    return this.laws[own].every((affine, output) => {
      const wanted = this.solution.laws[law][output];
      const error = subtracted(affine, wanted);
      const isAtLimit = isReal(this.solution.outputs[output]) && isSaturated(wanted);
      const signs = ([1, -1] as const).filter(
        (sign) => !isAtLimit || sign * constantOf(wanted) < 0,
      );
      return !signs.some((sign) => piece.exceeds(error, sign, tolerance.provedOutput));
    });
  }

  /** A quadratic function is fixed by its values at one point for each of its monomials. */
  private isSameCost(own: number, { cost }: CompetingLaws[number]): boolean {
    const ranges = this.table.parameters.filter(isReal);
    const monomials = monomialsOf(ranges.length);
    const size = Math.max(...cost.map(magnitudeOf));
    return monomials.every((axes) => {
      const point = new Float64Array(ranges.length);
      for (const axis of axes) point[axis] += 0.5;
      const reals = fromUnitBox(point, ranges);
      const value = monomials.reduce(
        (sum, factors, entry) =>
          sum +
          factors.reduce((term, axis) => term * reals[axis], this.table.costs?.[own][entry] ?? NaN),
        0,
      );
      return Math.abs(value - formAt(cost, point)) <= tolerance.provedOutput * size;
    });
  }

  private pointAt({ combination }: Claim, point: Float64Array): number[] {
    const { parameters } = this.table;
    return interleave(
      parameters,
      fromUnitBox(point, parameters.filter(isReal)),
      this.combinations[combination],
    );
  }

  private mismatchAt(
    claim: Claim,
    link: number,
    piece: Polytope,
    { centre }: Ball,
    law?: number,
  ): Mismatch {
    const isAffine = law !== undefined && law > OUTSIDE && law < FIRST_CONTEST;
    const wanted = isAffine ? this.solution.laws[law] : undefined;
    const found = link < this.outside ? this.laws[link - this.table.nodes.length] : undefined;
    const point =
      wanted && found && claim.faces.length === 0
        ? mostTelling(centre, piece, wanted, found)
        : centre;
    const parameters = this.pointAt(claim, point);
    const outputs: number[] = [];
    const isAnswered = createEvaluator(exactOf(this.table))(parameters, outputs) === Status.Ok;
    const optimalOutputs = wanted?.map((affine, index) => {
      const [output, value] = [this.solution.outputs[index], valueAt(affine, point)];
      return isReal(output) ? middleOf(output) + radiusOf(output) * value : value;
    });
    const kindOf = (): Mismatch["kind"] => {
      if (law === undefined) return "uncovered";
      if (claim.isSound !== undefined) return "different";
      if (law === OUTSIDE) return "infeasible";
      return isAnswered ? "different" : "hole";
    };
    return {
      kind: kindOf(),
      parameters,
      ...(isAnswered && { outputs }),
      ...(optimalOutputs && { optimalOutputs }),
    };
  }
}

function thickened(sides: readonly Affine[]): Affine[] {
  return sides.map((side) => shifted(side, -tolerance.provedDistance));
}

/** Two laws may cross at a piece's centre. This is half-way to the vertex where they differ most. */
function mostTelling(
  centre: Float64Array,
  piece: Polytope,
  wanted: readonly Affine[],
  found: readonly Affine[],
): Float64Array {
  const errorAt = (point: Float64Array): number =>
    Math.max(
      ...wanted.map((affine, output) =>
        Math.abs(valueAt(affine, point) - valueAt(found[output], point)),
      ),
    );
  let best = centre;
  for (const corner of piece.corners()) {
    const point = centre.map((entry, axis) => (entry + corner[axis]) / 2);
    if (errorAt(point) > errorAt(best)) best = point;
  }
  return best;
}

/** On a face, a plane that coincides with it has one sign, which becomes its value everywhere. */
function decidedOn(faces: readonly Affine[], plane: Affine): Affine {
  const offset = faces
    .flatMap((face) => [face, negated(face)])
    .map((side) => subtracted(plane, side))
    .find(
      (difference) => slopeOf(difference) + Math.abs(constantOf(difference)) <= tolerance.interior,
    );
  return offset ? constantAffine(plane.length - 1, constantOf(offset) <= 0 ? -1 : 1) : plane;
}

/**
 * Proves, with no sampling, that a table is the unmerged solution: each part of each leaf has the
 * law of the region that it lies in, or no answer where that region is infeasible.
 */
export function proveTable(
  solution: ControlLaw,
  table: Table,
  onProgress?: ProgressListener,
): Proof {
  const comparison = new Comparison(liftedLaw(solution), plainTableOf(table));
  comparison.claims().forEach((claim, index, all) => {
    comparison.check(claim);
    onProgress?.((index + 1) / all.length);
  });
  const { leaves, pieces, mismatches, centres } = comparison;
  return {
    leaves,
    pieces,
    tolerance: { distance: tolerance.provedDistance, output: tolerance.provedOutput },
    mismatches: [...mismatches, ...roundingMismatches(table, centres)],
  };
}
