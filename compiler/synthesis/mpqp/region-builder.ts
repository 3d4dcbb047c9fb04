import { AffinePool } from "../../geometry/affine-pool.js";
import { Polytope } from "../../geometry/polytope.js";
import { polytopeAround } from "../../geometry/unit-box.js";
import { type Affine, normalised, scaled, subtracted, valueAt } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { boundIn, coverFacet, firstRegion, type PerturbedSolver } from "../exploration.js";
import { ActiveSetSolution, type Partner } from "./active-set.js";
import { pivotTo } from "./pivoting.js";
import type { ActiveSet, QuadraticProgram } from "./program.js";

/** An active set that may be optimal somewhere, and a parameter near where it would be. */
export interface ActiveSetGuess {
  readonly active: ActiveSet;
  readonly near: () => Float64Array;
  /**
   * Conditions as faint as the data's rounding can count for one active set and not for the next, so that no
   * set passes them all. A lenient set ignores them. It is as optimal, but its region may overlap others.
   */
  readonly isLenient?: boolean;
  /** Shared by the sets that were guessed for one facet. It counts those that are not known to be empty. */
  readonly rivals?: { count: number };
}

export function keyOf({ active, isLenient }: Pick<ActiveSetGuess, "active" | "isLenient">): string {
  return `${active.join()}${isLenient ? "?" : ""}`;
}

/** What lies around a region. */
export interface Neighbourhood {
  readonly leads: readonly ActiveSetGuess[];
  /** Half-spaces that bound the feasible parameters. */
  readonly bounds: readonly Affine[];
  /** Whether nothing was found beyond a part of some facet. */
  readonly hasGap?: boolean;
}

export interface BuiltRegion extends ActiveSetGuess {
  readonly polytope: Polytope;
  /** The row whose condition each inner facet is. */
  readonly rows: ReadonlyMap<Affine, number>;
}

/** Builds critical regions from active sets, and finds their neighbours. */
export class RegionBuilder {
  readonly solution: ActiveSetSolution;

  constructor(private readonly program: QuadraticProgram) {
    this.solution = new ActiveSetSolution(program);
  }

  first(): ActiveSetGuess | undefined {
    const { curvature, corner } = this.program;
    const start = curvature.flatDirections.length === 0 ? [] : corner;
    return firstRegion(
      this.program.parameterCount,
      this.looking(start, new Map(), new AffinePool(0)),
    );
  }

  /**
   * Undefined if the set is optimal on no region that can be represented. Leaves its solution loaded. With a
   * `widening`, each condition may fail by that distance, which keeps all the region's facets and gives it volume.
   */
  build({ active, near, isLenient }: ActiveSetGuess, widening = 0): BuiltRegion | undefined {
    const { solution } = this;
    const { stride, conditions, slopes } = solution;
    if (!solution.load(active, isLenient)) return undefined;
    const rows = new Map<Affine, number>();
    for (let row = 0; row < this.program.rowCount; row++) {
      if (solution.isConstant(row)) {
        if (solution.alwaysFails(row)) return undefined;
        continue;
      }
      let largest = conditions[(row + 1) * stride - 1];
      for (let axis = 0; axis < stride - 1; axis++)
        largest += Math.abs(conditions[row * stride + axis]);
      if (largest <= 0) continue;
      const halfspace = new Float64Array(stride);
      for (let index = 0; index < stride; index++)
        halfspace[index] = conditions[row * stride + index] / slopes[row];
      halfspace[stride - 1] -= widening;
      rows.set(halfspace, row);
    }
    const polytope = polytopeAround(near(), [...rows.keys()]);
    return polytope && { active, near, isLenient, polytope, rows };
  }

  /** Whether the conditions that vary decide where a set is optimal, with no tie between sets to be broken. */
  isRegular({ active, isLenient }: ActiveSetGuess): boolean {
    const { solution, program } = this;
    if (isLenient || program.curvature.flatDirections.length > 0 || !solution.load(active))
      return false;
    for (let row = 0; row < program.rowCount; row++) if (solution.isTied(row)) return false;
    return true;
  }

  /**
   * The neighbours of the region just built, if no facet is degenerate: one pivot on each facet's row.
   * Where that fails, one of these leads has no region.
   */
  guessAround({ polytope, rows }: BuiltRegion): Neighbourhood {
    const { solution } = this;
    const leads: ActiveSetGuess[] = [];
    const bounds: Affine[] = [];
    for (const facet of polytope.sides) {
      const row = rows.get(facet);
      if (row === undefined) continue;
      const partners = solution.partnersOf(row);
      if (partners?.length === 0) {
        bounds.push(normalised(solution.conditionOf(row)));
        continue;
      }
      // Most leads are known already, and their facet is never looked at.
      const near = (): Float64Array => polytope.faceOn(facet)?.middle() ?? polytope.centre();
      const sets = partners
        ? this.everFirst(partners, polytope, facet).map((partner) => solution.toggled(row, partner))
        : [solution.toggled(row)];
      const rivals = { count: sets.length };
      for (const active of sets) leads.push({ active, near, rivals });
    }
    return { leads, bounds };
  }

  /** The neighbours of a region whatever its facets are like, by solving the program beyond each. */
  searchAround(lead: ActiveSetGuess): Neighbourhood {
    const region = this.build(lead);
    const found = new Map([[keyOf(lead), region]]);
    const bounds = new AffinePool(tolerance.sameCoefficients);
    const look = this.looking(lead.active, found, bounds);
    const covered = region?.polytope.innerFacets().map((facet) => coverFacet(region, facet, look));
    const leads = [...found.values()].flatMap((built) =>
      built ? [{ active: built.active, near: built.near, isLenient: built.isLenient }] : [],
    );
    return { leads, bounds: bounds.items, hasGap: covered?.includes(false) };
  }

  private looking(
    start: ActiveSet,
    found: Map<string, BuiltRegion | undefined>,
    bounds: AffinePool,
  ): PerturbedSolver<BuiltRegion> {
    return (probe) => {
      const strict = pivotTo(this.solution, probe, start, false);
      const isLenient = strict.status === "stalled";
      const outcome = isLenient ? pivotTo(this.solution, probe, start, true) : strict;
      if (outcome.status === "stalled") return undefined;
      if (outcome.status === "infeasible") return boundIn(bounds, outcome.bound);
      const lead = {
        active: this.solution.active,
        near: (): Float64Array => probe.point,
        isLenient,
      };
      if (!found.has(keyOf(lead))) found.set(keyOf(lead), this.build(lead));
      return found.get(keyOf(lead));
    };
  }

  /** The partners that may win the ratio test somewhere on a facet: no other is ahead on all of it. */
  private everFirst(partners: readonly Partner[], polytope: Polytope, facet: Affine): number[] {
    const face = partners.length > 1 ? polytope.faceOn(facet) : undefined;
    if (!face) return partners.map(({ row }) => row);
    const steps = partners.map(({ row, rate }) =>
      scaled(this.solution.conditionOf(row), -1 / rate),
    );
    const middle = face.middle();
    const isAhead = (first: Affine, second: Affine): boolean => {
      const tie = tolerance.onPlane * (1 + Math.abs(valueAt(second, middle)));
      const lead = subtracted(second, first);
      return !face.exceeds(lead, -1, tie) && face.exceeds(lead, 1, tie);
    };
    return partners
      .filter(
        (_, index) =>
          !steps.some((other) => other !== steps[index] && isAhead(other, steps[index])),
      )
      .map(({ row }) => row);
  }
}
