import { exactOf, type Table } from "../../../runtime/controller.js";
import { createEvaluator, Status } from "../../../runtime/index.js";
import type { Automaton } from "../../automaton/automaton.js";
import {
  combinationsOf,
  interleave,
  isReal,
  middleOf,
  ofTableOutputs,
  radiusOf,
} from "../../automaton/signal.js";
import { clampedPartsOf, type PlainTable, plainTableOf } from "../../forms/table/plain-table.js";
import { leafCellsOf } from "../../forms/table/walk.js";
import { offCentre } from "../../geometry/ball.js";
import { difference } from "../../geometry/difference.js";
import { outerFacets, type Polytope } from "../../geometry/polytope.js";
import { MOST_ENUMERATED, VertexPolytope } from "../../geometry/vertex-polytope.js";
import { fromUnitBox, onUnitBox } from "../../hybrid/pwa-system.js";
import {
  feasibilityBoundOf,
  halfspacesOf,
  type OptimalPlan,
  optimalPlanOf,
} from "../../oracle/certificates.js";
import type { Mismatch } from "../../oracle/finding.js";
import type { PosedCase } from "../../oracle/horizon-case.js";
import { allowedGapOf } from "../../oracle/pointwise-problem.js";
import { QuadraticProblem } from "../../oracle/quadratic-problem.js";
import { type Affine, scaled, shifted, subtracted, valueAt } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { ProgressListener } from "../../support/threads/job.js";
import { type ControlLaw, OUTSIDE } from "../../synthesis/control-law.js";
import { liftedLaw } from "../../synthesis/subspace/lifting.js";

export interface OptimalityProof {
  /** On how many parts multipliers prove the law, and a Farkas certificate proves "outside". */
  readonly multipliers: number;
  readonly farkas: number;
  /** Empty if every leaf is proved. */
  readonly mismatches: readonly Mismatch[];
}

/** Where one law is claimed. It takes the scaled parameters, and is undefined where the problem is to be infeasible. */
interface ClaimedCell {
  readonly combination: number;
  readonly polytope: Polytope;
  readonly law: readonly Affine[] | undefined;
}

/** A cell that takes more certificates than this counts as not proved. */
const MOST_PARTS = 20_000;

/** Covers the cells of one combination of the finite-valued parameters with certificates. */
class Prover {
  multipliers = 0;
  farkas = 0;
  private readonly plans = new Map<string, OptimalPlan | undefined>();

  constructor(
    private readonly automaton: Automaton,
    private readonly table: Table,
    private readonly problem: QuadraticProblem,
    private readonly posed: PosedCase,
    private readonly finiteValues: readonly number[],
    /** The part of an output's tolerance that another proof has used, in half ranges. */
    private readonly spent: number,
  ) {}

  faultOf({ polytope: cell, law }: ClaimedCell): Mismatch | undefined {
    const { solver } = this.posed;
    const inner = cell.clipAll(
      cell.sides
        .filter((side) => !outerFacets(cell.dimension).includes(side))
        .map((side) => shifted(side, tolerance.provedDistance)),
    );
    const open = inner ? [inner] : [];
    for (let part = open.pop(), count = 0; part; part = open.pop(), count++) {
      const ball = part.largestBall();
      if (!ball || (part.dimension > 0 && ball.radius <= tolerance.provedDistance)) continue;
      const point = offCentre(ball);
      const exact = solver.method.solve(point);
      // Rounding can make the two rows of an equality miss each other.
      const isInDoubt = law !== undefined && exact.status !== "optimal";
      const result = isInDoubt ? solver.method.solve(point, tolerance.roundoff) : exact;
      if (result.status === "undecided" || count > MOST_PARTS)
        return this.mismatchAt("undecided", point);
      if ((result.status === "optimal") !== (law !== undefined))
        return this.mismatchAt(law ? "infeasible" : "hole", point);
      const rest =
        result.status === "infeasible"
          ? this.besideInfeasible(part, feasibilityBoundOf(solver, result.weights))
          : this.besideOptimal(part, law ?? []);
      if (!Array.isArray(rest)) return rest;
      if (rest.includes(part)) return this.mismatchAt("undecided", point);
      open.push(...rest);
    }
    return undefined;
  }

  /** What is left of a part that a certificate of infeasibility does not reach. */
  private besideInfeasible(part: Polytope, bound: Affine): Polytope[] {
    this.farkas++;
    const sides = halfspacesOf([bound]);
    const rest = sides && part.clipAll(sides);
    return rest ? [rest] : [];
  }

  /** What is left of a part beside the region of the plan that was just found, if the law is optimal on that. */
  private besideOptimal(part: Polytope, law: readonly Affine[]): Polytope[] | Mismatch {
    const plan = this.lastPlan();
    const sides = plan && halfspacesOf(plan.conditions);
    if (!plan || !sides) return [part];
    this.multipliers++;
    const common = part.clipAll(sides);
    const isWide = common && (common.largestBall()?.radius ?? 0) > tolerance.provedDistance;
    const fault = isWide ? this.faultOn(common, plan, law) : undefined;
    return (
      fault ??
      difference(
        part,
        sides.map((side) => shifted(side, -tolerance.provedDistance)),
      )
    );
  }

  private lastPlan(): OptimalPlan | undefined {
    const { solver } = this.posed;
    const key = solver.method.activeRows().join();
    if (!this.plans.has(key))
      this.plans.set(key, optimalPlanOf(solver, solver.method.affineSolution()));
    return this.plans.get(key);
  }

  /**
   * Where one set of multipliers holds, the optimal plans form a convex set in the parameters and the
   * variables together. A law that is optimal at the vertices is therefore optimal between them.
   */
  private faultOn(
    region: Polytope,
    plan: OptimalPlan,
    law: readonly Affine[],
  ): Mismatch | undefined {
    const { solver, plan: inputsAt } = this.posed;
    const { inputs } = this.automaton;
    const first = ofTableOutputs(inputs, inputsAt[0]);
    const errors = first.map((input, index) =>
      subtracted(plan.along(solver.dense(input)), law[index]),
    );
    const limits = ofTableOutputs(inputs, inputs).map(
      (input) => (solver.resolution - this.spent) * radiusOf(input),
    );
    const isOff = (error: Affine, index: number): boolean =>
      region.exceeds(error, 1, limits[index]) || region.exceeds(error, -1, limits[index]);
    if (errors.every((error, index) => error.every(Number.isFinite) && !isOff(error, index)))
      return undefined;
    const corners = verticesOf(region);
    if (!corners) return this.mismatchAt("undecided", region.centre());
    for (const point of corners) {
      const differing = first.filter(
        (_, index) => !(Math.abs(valueAt(errors[index], point)) <= limits[index]),
      );
      if (differing.length === 0) continue;
      if (differing.some((input) => solver.isDetermined(input)) || !this.costsNoMore(law, point))
        return this.mismatchAt("suboptimal", point);
    }
    return undefined;
  }

  /** For a law that is another optimum than the solver's. */
  private costsNoMore(law: readonly Affine[], point: Float64Array): boolean {
    const state = this.stateAt(point);
    const outputs = law.map((affine) => valueAt(affine, point));
    const [optimum, applied] = [this.problem.solve(state), this.problem.solve(state, outputs)];
    if (optimum.status !== "optimal" || applied.status !== "optimal") return false;
    return applied.cost - optimum.cost <= allowedGapOf(optimum, this.problem.costUnit);
  }

  private stateAt(point: Float64Array): number[] {
    const { states } = this.automaton;
    return interleave(states, fromUnitBox(point, states.filter(isReal)), this.finiteValues);
  }

  private mismatchAt(kind: Mismatch["kind"], point: Float64Array): Mismatch {
    const parameters = this.stateAt(point);
    const outputs: number[] = [];
    const isAnswered = createEvaluator(this.table)(parameters, outputs) === Status.Ok;
    const optimum = this.problem.solve(parameters);
    return {
      kind,
      parameters,
      ...(isAnswered && { outputs }),
      ...(optimum.status === "optimal" && {
        optimalOutputs: ofTableOutputs(this.automaton.inputs, optimum.plan[0]),
        optimalCost: optimum.cost,
      }),
    };
  }
}

/** Undefined where there would be too many. */
function verticesOf(polytope: Polytope): Float64Array[] | undefined {
  const { knowsVertices, dimension, sides } = polytope;
  if (knowsVertices) return polytope.corners();
  if (dimension > MOST_ENUMERATED) return undefined;
  return VertexPolytope.unitBox(dimension).clipAll(sides)?.corners() ?? [];
}

function cellsOfTable(table: PlainTable): ClaimedCell[] {
  const ranges = table.parameters.filter(isReal);
  return leafCellsOf(table).flatMap(({ combination, link, polytope }) => {
    const law = table.laws.at(link - table.nodes.length)?.map((row) => onUnitBox(row, ranges));
    const parts = law ? clampedPartsOf(table, polytope, law) : [{ polytope, law }];
    return parts.map((part) => ({ combination, ...part }));
  });
}

function cellsOfSolution({ selectors, partitions, laws, outputs }: ControlLaw): ClaimedCell[] {
  const inModelUnits = (row: Affine, at: number): Affine =>
    isReal(outputs[at]) ? shifted(scaled(row, radiusOf(outputs[at])), middleOf(outputs[at])) : row;
  return selectors.flatMap(({ partition }, combination) =>
    partitions[partition].map(({ polytope, law }) => ({
      combination,
      polytope,
      law: law === OUTSIDE ? undefined : laws[law].map(inModelUnits),
    })),
  );
}

/**
 * Proves a table optimal, if its problem is convex: each leaf is covered by regions on which multipliers show
 * that its law is optimal, or Farkas certificates that nothing is feasible. The program is posed from the
 * model's own equations, and synthesis takes no part. Undefined if an event or a finite input makes a choice.
 *
 * If `proveTable` has shown the table to be a `solution`, the regions of that stand in for the leaves. One set of
 * multipliers covers each, where a tree has cut it into dozens of leaves.
 */
export function proveOptimality(
  automaton: Automaton,
  controller: Table,
  onProgress?: ProgressListener,
  solution?: ControlLaw,
): OptimalityProof | undefined {
  const table = plainTableOf(exactOf(controller));
  const { states } = automaton;
  if (automaton.feasibility || table.contests) return undefined;
  const problem = new QuadraticProblem(automaton);
  const provers: Prover[] = [];
  const corner = states.filter(isReal).map(({ min }) => min);
  const spent = solution ? tolerance.provedOutput : 0;
  for (const values of combinationsOf(states)) {
    const posed = problem.convexCaseAt(interleave(states, corner, values));
    if (!posed) return undefined;
    provers.push(new Prover(automaton, table, problem, posed, values, spent));
  }
  const cells = solution ? cellsOfSolution(liftedLaw(solution)) : cellsOfTable(table);
  const mismatches = cells.flatMap((cell, index) => {
    onProgress?.(index / cells.length);
    return provers[cell.combination].faultOf(cell) ?? [];
  });
  return {
    multipliers: provers.reduce((count, prover) => count + prover.multipliers, 0),
    farkas: provers.reduce((count, prover) => count + prover.farkas, 0),
    mismatches,
  };
}
