// The worst case of the solver, after Arnström and Axehill (2022). Along one path through the method, the vector,
// the multipliers and every step are affine in the parameters, and the factors are constant. So each decision
// divides a polytope into polytopes, and following all of them partitions the parameters by the path.
import { Factors } from "../../../runtime/solver/factors.js";
import {
  paddedLength,
  SOLVER_TOLERANCES,
  type SolverProgram,
  UNLIMITED,
} from "../../../runtime/solver/program.js";
import { HELD } from "../../../runtime/solver/solver.js";
import { Polytope } from "../../geometry/polytope.js";
import { unitBox } from "../../geometry/unit-box.js";
import {
  added,
  type Affine,
  composed,
  constantOf,
  magnitudeOf,
  maximumOnUnitBox,
  negated,
  normalised,
  scaled,
  shifted,
  slopeOf,
  subtracted,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { inParameters, type Subspace } from "../../synthesis/subspace/subspace.js";

/** A level at its limit, or on its way there. */
interface Slot {
  readonly row: number;
  /** The one that it lay in before. */
  readonly segment: number;
  readonly side: number;
  readonly multiplier: Affine;
}

type Entering = Slot & { readonly excess: Affine };

/** The solver's own state, on the states that have led to it. */
interface Path {
  readonly cell: Polytope;
  readonly iterations: number;
  readonly factors: Factors;
  readonly vector: readonly Affine[];
  readonly segments: readonly number[];
  readonly slots: readonly Slot[];
  readonly entering?: Entering;
}

/** The paths that go on from one, and the part of its cell on which it ends. */
interface Fork {
  readonly next: Path[];
  readonly ended?: Path;
}

const TOLERANCES = SOLVER_TOLERANCES.f64;
/** A cell with more sides has its redundant ones taken out. */
const MOST_SIDES = 48;

class PathPartition {
  /** About the number of linear programs so far. */
  work = 0;
  private readonly zero: Affine;
  private readonly bases: readonly Affine[];

  constructor(
    private readonly program: SolverProgram,
    subspace: Subspace,
  ) {
    this.bases = program.levels.map((level) =>
      inParameters(subspace, Float64Array.of(...level, 0)),
    );
    this.zero = scaled(this.bases[0], 0);
  }

  start(): Path {
    const { program, zero } = this;
    const factors = new Factors(program, "f64");
    factors.multiplications = program.levels.flat().length;
    const vector = Array.from(factors.across, () => zero);
    return {
      cell: unitBox(zero.length - 1),
      iterations: 0,
      factors,
      vector,
      segments: program.normals.map(() => 0),
      slots: [],
    };
  }

  picked(path: Path): Fork {
    const { normals, limits } = this.program;
    const { cell, segments, vector } = path;
    const factors = path.factors.copy();
    const broken = segments.flatMap((segment, row) => {
      if (segment === HELD) return [];
      if (path.iterations > 0)
        factors.multiplications += paddedLength(this.program, normals[row].length);
      const normal = Float64Array.of(...normals[row], 0);
      const ofVector = composed(normal, vector.slice(0, normals[row].length), cell.dimension);
      const level = added(this.bases[row], ofVector);
      const slack =
        TOLERANCES.ofUnit * limits[row][2] + tolerance.roundoff * magnitudeOf(this.bases[row]);
      return (segment === 0 ? [1, -1] : [-segment]).flatMap((side) => {
        const limit = limits[row][2 * segment + side > 0 ? 1 : 0];
        const excess = scaled(shifted(level, -limit), side);
        if (Math.abs(limit) >= UNLIMITED || !this.isPositiveOn(cell, shifted(excess, -slack)))
          return [];
        return [{ row, segment, side, excess, multiplier: this.zero }];
      });
    });
    // The last option is that nothing is broken.
    const cells = this.wonBy(cell, [...broken.map(({ excess }) => negated(excess)), this.zero]);
    const next = broken.flatMap((entering, index) => {
      const part = cells[index];
      return part ? [{ ...path, cell: part, factors, entering }] : [];
    });
    const solved = cells[broken.length];
    return { next, ended: solved && { ...path, cell: solved, factors } };
  }

  advanced(path: Path, entering: Entering): Fork {
    const { normals, prices } = this.program;
    const { slots } = path;
    const factors = path.factors.copy();
    const isIndependent = factors.express(normals[entering.row], entering.side);
    const { weights, across, rate, noise } = factors;
    factors.multiplications += 4 * slots.length + 2 + (isIndependent ? across.length : 0);
    const stepFor = ({ row, multiplier }: Slot, weight: number): Affine | undefined => {
      const price = prices?.[row] ?? UNLIMITED;
      if (weight < 0 && price >= UNLIMITED) return undefined;
      return scaled(shifted(multiplier, weight > 0 ? 0 : -price), 1 / weight);
    };
    const options = [
      { blocker: undefined, step: isIndependent ? scaled(entering.excess, 1 / rate) : undefined },
      { blocker: slots.length, step: stepFor(entering, -1) },
      ...slots.map((slot, blocker) => ({
        blocker,
        step: weights[blocker] ** 2 > noise ? stepFor(slot, weights[blocker]) : undefined,
      })),
    ].flatMap(({ blocker, step }) => (step ? [{ blocker, step }] : []));
    const iterations = path.iterations + 1;
    if (options.length === 0) return { next: [], ended: { ...path, iterations, factors } };

    const steps = options.map(({ step }) => step);
    const cells = this.wonBy(path.cell, steps);
    const next = options.flatMap(({ blocker, step }, index): Path[] => {
      const cell = cells[index];
      if (!cell) return [];
      const moved = {
        cell,
        iterations,
        factors: factors.copy(),
        vector: isIndependent
          ? path.vector.map((entry, axis) => added(entry, step, -across[axis]))
          : path.vector,
        segments: path.segments,
        slots: slots.map((slot, at) => ({
          ...slot,
          multiplier: added(slot.multiplier, step, -weights[at]),
        })),
      };
      const pushed = {
        ...entering,
        multiplier: added(entering.multiplier, step),
        excess: isIndependent ? added(entering.excess, step, -rate) : entering.excess,
      };
      return [changed(moved, pushed, blocker)];
    });
    return { next };
  }

  /** For each of some functions, the part of a cell where it is the least. Of equal ones the first is. */
  private wonBy(whole: Polytope, functions: readonly Affine[]): (Polytope | undefined)[] {
    if (functions.length === 1) return [whole];
    const isCrowded = whole.sides.length > MOST_SIDES;
    if (isCrowded) this.work += 2 * whole.sides.length;
    const cell = isCrowded ? whole.tidied() : whole;
    const sizes = functions.map(magnitudeOf);
    return functions.map((own, index) => {
      const sides: Affine[] = [];
      for (const [at, other] of functions.entries()) {
        if (at === index) continue;
        const lead = subtracted(own, other);
        const noise = (TOLERANCES.lead - 1) * Math.min(sizes[index], sizes[at]);
        if (slopeOf(lead) > noise) sides.push(normalised(lead));
        else if (Math.abs(constantOf(lead)) > noise ? constantOf(lead) > 0 : at < index)
          return undefined;
      }
      this.work += 2;
      return cell.clipAll(sides);
    });
  }

  private isPositiveOn(cell: Polytope, affine: Affine): boolean {
    if (maximumOnUnitBox(affine) <= 0) return false;
    this.work++;
    return cell.exceeds(affine, 1, tolerance.feasibility * slopeOf(affine));
  }
}

/** What a step does to the working set: the entering level is held, or passes its limit, or another is let go. */
function changed(path: Path, entering: Entering, blocker: number | undefined): Path {
  const { factors, segments, slots } = path;
  if (blocker === undefined) {
    factors.add();
    return { ...path, segments: segments.with(entering.row, HELD), slots: [...slots, entering] };
  }
  if (blocker === slots.length)
    return { ...path, segments: segments.with(entering.row, entering.segment + entering.side) };
  const { row, segment, side } = slots[blocker];
  const freed = segment + (factors.weights[blocker] > 0 ? 0 : side);
  factors.remove(blocker);
  return {
    ...path,
    segments: segments.with(row, freed),
    slots: slots.toSpliced(blocker, 1),
    entering,
  };
}

/** What the paths that were followed show. */
export interface PathWorstCase {
  /** Whether those are all that there are. */
  readonly isComplete: boolean;
  readonly iterations: number;
  readonly multiplications: number;
  /** For some of the paths with the most iterations, a point well inside their states, on the scaled parameters. */
  readonly dearest: readonly Float64Array[];
}

/** Rounding can send the point of a thin polytope down another path, so several are kept. */
const MOST_KEPT = 200;

/** Follows every path. It gives up if that takes more than `work`, or if a path passes the cap. */
export function pathWorstCaseOf(
  program: SolverProgram,
  subspace: Subspace,
  work: number,
): PathWorstCase {
  let [iterations, multiplications] = [0, 0];
  let dearest: Float64Array[] = [];
  const partition = new PathPartition(program, subspace);
  const open = [partition.start()];
  // A program costs more with more parameters, and a path with more variables.
  const weight =
    Math.max(1, (open[0].cell.dimension / 10) ** 2) +
    Math.max(program.variableCount / 10, (program.variableCount / 10) ** 2);
  let path = open.pop();
  for (; path; path = open.pop()) {
    if (partition.work * weight > work || path.iterations > program.cap) break;
    const { next, ended } = path.entering
      ? partition.advanced(path, path.entering)
      : partition.picked(path);
    open.push(...next);
    if (!ended) continue;
    multiplications = Math.max(multiplications, ended.factors.multiplications);
    if (ended.iterations > iterations) [iterations, dearest] = [ended.iterations, []];
    if (ended.iterations === iterations && dearest.length < MOST_KEPT)
      dearest.push(ended.cell.centre());
  }
  return { isComplete: !path, iterations, multiplications, dearest };
}
