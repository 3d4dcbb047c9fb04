import { reachOf } from "../../automaton/intervals.js";
import type { Interval } from "../../automaton/signal.js";
import { constantAffine } from "../../solvers/affine.js";
import { type Bounds, combine, type Linear } from "../../solvers/linear.js";
import { FreeProgram } from "../../solvers/lp/free-program.js";
import { type LinearProgram, programOnUnitBox } from "../../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../../solvers/lp/solve.js";
import { ConvexProgram } from "../../solvers/qp/convex-program.js";
import type { Rows, Vector } from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { sumOf } from "../../support/lists.js";
import { seededRandom } from "../../support/random.js";

/** Minimise ½ zᵀHz + (c + Fθ)ᵀz. A row is a function of θ and z, with its constant last. */
export interface BareProgram {
  readonly parameters: readonly Interval[];
  readonly isBinary: readonly boolean[];
  readonly inequalities: Rows;
  readonly equalities: Rows;
  readonly H: Rows;
  readonly F: Rows;
  readonly c: readonly number[];
}

/** At how many extreme parameters, for each of them, the optimum is found. */
const SAMPLES_PER_PARAMETER = 12;
/** How far from zero an optimum is looked for, in a variable's own unit. */
const SEARCHED = 1e4;
/** A bound this many times further out than any optimum would spoil the scaling, and is not used. */
const USELESS_BOUND = 100;
const HUGE_BOUND = 1e6;
/** An estimated range reaches at least this many of a variable's units beyond the optima. */
const LEAST_MARGIN = 0.5;
/** A range that the rows only imply is this much wider, so that no optimum lies on its end. */
const PADDING = 0.01;

/**
 * A finite range for each variable, since all of them are scaled to one. It is the range that the rows
 * allow or, where they allow far more, the span of zero and of sampled optima, with as much again on each side.
 */
export function rangesOf(
  program: BareProgram,
  unbounded: (variable: number, sign: number) => never,
): (Interval & { isUnbounded: boolean })[] {
  const scaled = new ScaledProgram(program);
  const allowed = scaled.allowedRanges();
  const needsOptima = allowed.some(({ min, max }) => max - min > USELESS_BOUND);
  const optima = needsOptima ? scaled.sampledOptima(unbounded) : [];
  return allowed.map((bounds, variable) => {
    const values = [0, ...optima.map((optimum) => optimum[variable])];
    const [least, largest] = [Math.min(...values), Math.max(...values)];
    const margin = Math.max(largest - least, LEAST_MARGIN);
    const isNear = (end: number): boolean =>
      !needsOptima || Math.abs(end) <= USELESS_BOUND * margin;
    const used = {
      min: isNear(bounds.min) ? bounds.min : least - margin,
      max: isNear(bounds.max) ? bounds.max : largest + margin,
    };
    const isLoose = !isNear(bounds.min) || !isNear(bounds.max);
    return { ...scaled.inOwnUnits(variable, used), isUnbounded: isLoose };
  });
}

/** The largest magnitude among the finite entries. */
export function largestOf(entries: Vector): number {
  return entries
    .filter(Number.isFinite)
    .reduce((size, entry) => Math.max(size, Math.abs(entry)), 0);
}

export function columnSizesOf(rows: Rows): number[] {
  return (rows.at(0) ?? []).map((_, column) => largestOf(rows.map((row) => row[column])));
}

/** For guessing units, which one speck of rounding would throw off. The rows themselves keep every entry. */
function withoutSpecks(rows: Rows): Rows {
  const columnSizes = columnSizesOf(rows);
  return rows.map((row) => {
    const own = largestOf(row.slice(0, -1));
    return row.map((entry, column) =>
      Math.abs(entry) <= tolerance.importedNoise * Math.min(own, columnSizes[column]) ? 0 : entry,
    );
  });
}

/** The program with θ in the unit box, each variable in a typical unit, and rows of unit size. */
class ScaledProgram {
  private readonly units: readonly number[];
  private readonly rows: Rows;
  private readonly bounds: readonly Bounds[];
  private readonly count: number;

  constructor(private readonly program: BareProgram) {
    const { parameters, isBinary, inequalities, equalities } = program;
    this.count = parameters.length;
    const given = [
      ...inequalities,
      ...equalities,
      ...equalities.map((row) => row.map((entry) => -entry)),
    ].filter((row) => row.every(Number.isFinite));
    const rows = given.map((row) => this.onUnitBox(row));
    this.units = this.typicalUnits(withoutSpecks(given).map((row) => this.onUnitBox(row)));
    this.rows = rows.map((row) => {
      const inUnits = row.map((entry, column) => entry * (this.units[column - this.count] ?? 1));
      const size = Math.max(...inUnits.slice(0, -1).map(Math.abs)) || 1;
      return inUnits.map((entry) => entry / size);
    });
    this.bounds = [
      ...parameters.map(() => ({ min: -1, max: 1 })),
      ...isBinary.map((binary) =>
        binary ? { min: 0, max: 1 } : { min: -Infinity, max: Infinity },
      ),
    ];
  }

  /** For a program that no parameter makes feasible, any range will do. */
  allowedRanges(): Bounds[] {
    const region = this.boxedProgram() ?? new FreeProgram(this.rows, this.bounds);
    const isFeasible = region.minimise(this.bounds.map(() => 0)).status === "optimal";
    const ranges = this.units.map((_, variable) => {
      const [min, negatedMax] = [1, -1].map((sign) => {
        if (!isFeasible) return -1;
        const solution = region.minimise(
          this.bounds.map((_bound, column) => (column === this.count + variable ? sign : 0)),
        );
        return solution.status === "optimal" ? solution.value : -Infinity;
      });
      return { min, max: -negatedMax };
    });
    region.dispose();
    return ranges;
  }

  /** Where rows of their own keep all the variables near, the dense kernel can take the programs, and HiGHS need not start. */
  private boxedProgram(): Pick<FreeProgram, "minimise" | "dispose"> | undefined {
    const isKeptNear = (column: number, sign: number): boolean =>
      this.rows.some(
        (row) =>
          Math.abs(row[row.length - 1]) < USELESS_BOUND &&
          row.slice(0, -1).every((entry, other) => entry === (other === column ? sign : 0)),
      );
    const isBoxed = this.bounds.every(
      ({ max }, column) => max < Infinity || (isKeptNear(column, 1) && isKeptNear(column, -1)),
    );
    if (!isBoxed) return undefined;
    const program = {
      lower: Float64Array.from(this.bounds, ({ min }) => Math.max(min, -USELESS_BOUND)),
      upper: Float64Array.from(this.bounds, ({ max }) => Math.min(max, USELESS_BOUND)),
      rowCount: this.rows.length,
      matrix: Float64Array.from(this.rows.flat()),
    };
    return {
      minimise: (cost) => solveLinearProgram({ ...program, cost: Float64Array.from(cost) }),
      dispose: () => undefined,
    };
  }

  sampledOptima(unbounded: (variable: number, sign: number) => never): number[][] {
    const random = seededRandom(1);
    const { isBinary } = this.program;
    const optima: number[][] = [];
    const region = new FreeProgram(this.rows, this.bounds);
    const rays = this.rays();
    let previous: Float64Array | undefined;
    const sampleCount = SAMPLES_PER_PARAMETER * (this.count + isBinary.filter(Boolean).length);
    for (let sample = 0; sample < sampleCount; sample++) {
      // Pushing the binary variables too tends to make them whole.
      const push = this.bounds.map(({ max }) => (max < Infinity ? (random() - 0.5) ** 3 : 0));
      const corner = region.minimise(push);
      if (corner.status !== "optimal") continue;
      // The optimum can be largest inside the feasible set, where the segment between two corners runs.
      const share = random();
      const between = corner.point.map(
        (entry, column) => entry + share * ((previous?.[column] ?? entry) - entry),
      );
      previous = corner.point;
      for (const point of [corner.point, between]) {
        const slopes = this.slopesAt(point);
        this.checkBounded(slopes, rays, unbounded);
        const optimum = this.optimumAt(point, slopes);
        if (optimum) optima.push(optimum);
      }
    }
    region.dispose();
    return optima;
  }

  /** An end that a row states by itself is exact. Any other gets some room. */
  inOwnUnits(variable: number, { min, max }: Bounds): Interval {
    const unit = this.units[variable];
    // A variable that the rows fix still needs a range.
    const size = Math.max(1, Math.abs(max));
    const padding = PADDING * (max - min > tolerance.verifiedMargin * size ? max - min : size);
    const column = this.count + variable;
    const sizes = [...this.program.parameters.map(reachOf), ...this.units, 1];
    const counts = (row: readonly number[], other: number): boolean =>
      Math.abs(row[other]) * sizes[other] > tolerance.importedNoise * Math.abs(row[column]) * unit;
    const stated = this.program.inequalities
      .filter(
        (row) =>
          row[column] !== 0 &&
          row.slice(0, -1).every((_, other) => other === column || !counts(row, other)),
      )
      .map((row) => ({
        isUpper: row[column] > 0,
        end: counts(row, row.length - 1) ? -row[row.length - 1] / row[column] : 0,
      }));
    const padded = { min: (min - padding) * unit, max: (max + padding) * unit };
    const exact = {
      min: Math.max(padded.min, ...stated.filter(({ isUpper }) => !isUpper).map(({ end }) => end)),
      max: Math.min(padded.max, ...stated.filter(({ isUpper }) => isUpper).map(({ end }) => end)),
    };
    return exact.max - exact.min >= padding * unit ? exact : padded;
  }

  private onUnitBox(row: readonly number[]): number[] {
    const { parameters } = this.program;
    const constant = parameters.reduce(
      (sum, { min, max }, axis) => sum + (row[axis] * (min + max)) / 2,
      row[row.length - 1],
    );
    return [
      ...parameters.map(({ min, max }, axis) => (row[axis] * (max - min)) / 2),
      ...row.slice(this.count, -1),
      constant,
    ];
  }

  /** The median size at which a variable balances the known terms of its rows, or else of its cost. */
  private typicalUnits(rows: Rows): number[] {
    const { isBinary, H, F, c } = this.program;
    const stationarity = H.map((row, variable) =>
      this.onUnitBox([...F[variable], ...row, c[variable]]),
    );
    let units = isBinary.map(Number);
    // A huge bound is more often a stand-in for infinity than a sign of size, so it is asked last.
    const usual = rows.filter(
      (row) =>
        Math.abs(row[row.length - 1]) < HUGE_BOUND * Math.max(...row.slice(0, -1).map(Math.abs)),
    );
    for (const source of [usual, usual, usual, stationarity, usual, stationarity, rows]) {
      const known = [...this.program.parameters.map(() => 1), ...units, 1];
      const sizes = source.map((row) =>
        sumOf(row, (entry, column) => Math.abs(entry) * known[column]),
      );
      units = units.map((unit, variable) => {
        const ratios = source
          .map((row, index) => sizes[index] / Math.abs(row[this.count + variable]))
          .filter((ratio) => ratio > 0 && ratio < Infinity);
        return unit || (ratios.sort((left, right) => left - right).at(ratios.length / 2) ?? 0);
      });
    }
    return units.map((unit) => unit || 1);
  }

  /** c + Fθ, for the scaled variables. */
  private slopesAt(point: Float64Array): number[] {
    const { F, c } = this.program;
    return F.map((row, variable) => {
      const slope = this.onUnitBox([...row, c[variable]]);
      return (
        this.units[variable] * sumOf(row, (_, axis) => slope[axis] * point[axis], slope[this.count])
      );
    });
  }

  /** The directions of the variables that no row and no curvature stops, within the unit box. */
  private rays(): LinearProgram {
    const { H, isBinary } = this.program;
    const curvatures = H.flatMap((row, first) => {
      const inUnits = row.map((entry, second) =>
        isBinary[first] ? 0 : (entry + H[second][first]) * this.units[second],
      );
      const size = Math.max(...inUnits.map(Math.abs)) || 1;
      return [1, -1].map((sign) => inUnits.map((entry) => (sign * entry) / size));
    });
    const rows = [...this.rows.map((row) => row.slice(this.count, -1)), ...curvatures];
    return {
      ...programOnUnitBox(
        constantAffine(isBinary.length, 0),
        rows.map((row) => Float64Array.of(...row, 0)),
      ),
      lower: Float64Array.from(isBinary, (binary) => (binary ? 0 : -1)),
      upper: Float64Array.from(isBinary, (binary) => (binary ? 0 : 1)),
    };
  }

  /** A convex program is unbounded if its cost falls along one of those. */
  private checkBounded(
    slopes: readonly number[],
    rays: LinearProgram,
    unbounded: (variable: number, sign: number) => never,
  ): void {
    const size = Math.max(...slopes.map(Math.abs)) || 1;
    const steepest = solveLinearProgram({
      ...rays,
      cost: Float64Array.from(slopes, (slope) => slope / size),
    });
    if (steepest.status !== "optimal" || steepest.value > -tolerance.verifiedCost) return;
    const gains = slopes.map((slope, variable) => slope * steepest.point[variable]);
    const variable = gains.indexOf(Math.min(...gains));
    unbounded(variable, steepest.point[variable]);
  }

  /** The binary variables keep the point's values. Of several optima, a faint pull picks one near zero. */
  private optimumAt(point: Float64Array, slopes: readonly number[]): number[] | undefined {
    const { H, isBinary } = this.program;
    const qp = new ConvexProgram();
    const all = this.bounds.map(({ max }, column) => {
      const reach = Math.max(SEARCHED, 2 * Math.abs(point[column]));
      return max < Infinity ? combine([], point[column]) : qp.real({ min: -reach, max: reach }, 1);
    });
    const weighted = (weights: readonly number[], terms: readonly Linear[], constant = 0): Linear =>
      combine(
        terms.map((term, index) => [weights[index], term]),
        constant,
      );
    // An extreme parameter is feasible only just, so each row gets some room.
    for (const row of this.rows)
      qp.requireAtMostZero(weighted(row, all, row[row.length - 1] - tolerance.verifiedMargin), 1);
    const z = all.slice(this.count);
    const curvatures = H.map((row, first) =>
      row.map((entry, second) => (entry * this.units[first] * this.units[second]) / 2),
    );
    const pull =
      tolerance.interior * (Math.max(...[...slopes, ...curvatures.flat()].map(Math.abs)) || 1);
    const products = z.map((variable, first): [Linear, Linear] => [
      variable,
      weighted(
        curvatures[first].map(
          (entry, second) => entry + (first === second && !isBinary[first] ? pull : 0),
        ),
        z,
      ),
    ]);
    const result = qp.minimise(weighted(slopes, z), products).solve([]);
    return result.status === "optimal" ? z.map(result.valueOf) : undefined;
  }
}
