// Each path through the events is factored once for all points. Where no step can cost less than nothing, a path ends
// once its first steps are too dear.
import type { Automaton } from "../automaton/automaton.js";
import { sizesOf } from "../automaton/evaluation.js";
import { isReal, ofTableOutputs } from "../automaton/signal.js";
import { combine, type Linear } from "../solvers/linear.js";
import { tolerance } from "../solvers/tolerances.js";
import { cached } from "../support/lists.js";
import type { TangentsAt } from "./case-encoder.js";
import { costsNeverFall } from "./cost-sign.js";
import { convexCase, posedCase, type PosedCase, ScriptedCase } from "./horizon-case.js";
import {
  allowedGapOf,
  type LocalOptimum,
  type OnlineResult,
  planValuesOf,
  type PointwiseProblem,
} from "./pointwise-problem.js";

type Solved = Extract<OnlineResult, { status: "optimal" }>;

/** A path that needs the solver's tolerance, as a big M can, counts only if there is no other. */
function isBetter(first: Solved, second: Solved): boolean {
  return first.isBorderline === second.isBorderline
    ? first.cost < second.cost
    : second.isBorderline;
}

/**
 * A control problem with a quadratic or piecewise affine cost, solved on line: one convex program for each
 * feasible path through the events that is not too dear from its start. It shares no code with mode enumeration or mp-QP.
 */
export class QuadraticProblem implements PointwiseProblem {
  readonly costUnit: number;
  private readonly sizes: readonly number[];
  private readonly convexCases = new Map<string, PosedCase | undefined>();
  private canBound: boolean | undefined;

  /** A state with more paths than `mostPaths` stays undecided. */
  constructor(
    private readonly automaton: Automaton,
    private readonly mostPaths = Infinity,
  ) {
    this.sizes = sizesOf(automaton);
    this.costUnit = Math.max(this.sizes[automaton.stageCost], this.sizes[automaton.terminalCost]);
  }

  solve(state: readonly number[], outputs?: readonly number[]): OnlineResult {
    // A fixed first input may be off by rounding, which the rows must allow for.
    const allowance = outputs ? tolerance.verifiedInput : tolerance.highs;
    const convex = this.convexCaseAt(state, outputs !== undefined);
    if (!convex) return this.bestOfAllPaths(state, outputs, allowance);
    const reals = state.filter((_, index) => isReal(this.automaton.states[index]));
    return this.resultOf(convex, [...reals, ...(outputs ?? [])], allowance);
  }

  /** A nonlinear problem with its curves replaced by their tangents at each step. */
  solveAlong(state: readonly number[], tangents: TangentsAt): OnlineResult {
    return this.bestOfAllPaths(state, undefined, tolerance.highs, tangents);
  }

  /** Where there is one path only, its program is posed and factored once. */
  convexCaseAt(state: readonly number[], fixesOutputs = false): PosedCase | undefined {
    const { automaton, sizes, convexCases } = this;
    const values = state.filter((_, index) => !isReal(automaton.states[index]));
    const key = [fixesOutputs, ...values].join();
    return cached(convexCases, key, () => convexCase(automaton, sizes, values, fixesOutputs));
  }

  private bestOfAllPaths(
    state: readonly number[],
    outputs: readonly number[] | undefined,
    allowance: number,
    tangents?: TangentsAt,
  ): OnlineResult {
    const constant = (value: number): Linear => combine([], value);
    const [initial, fixed] = [state.map(constant), outputs?.map(constant)];
    const localOptima: LocalOptimum[] = [];
    let best: OnlineResult = { status: "infeasible" };
    let script: number[] | undefined = [];
    for (let count = 0; script; count++) {
      if (count === this.mostPaths) return { status: "undecided" };
      const path: ScriptedCase = new ScriptedCase(
        script,
        outputs !== undefined,
        this.ceilingFrom(best),
        tangents,
      );
      const posed = posedCase(this.automaton, this.sizes, path, initial, fixed);
      const result = posed && this.resultOf(posed, [], allowance, tangents !== undefined);
      if (result?.status === "undecided") return result;
      if (result?.status === "optimal") {
        localOptima.push(...(result.localOptima ?? []));
        // After a fixed input, which may be off by rounding, such a path is as good as any.
        if (
          best.status !== "optimal" ||
          (outputs ? result.cost < best.cost : isBetter(result, best))
        )
          best = result;
      }
      script = path.nextScript();
    }
    return best.status === "optimal" ? { ...best, localOptima } : best;
  }

  /** Paths that tie with the best still count, since the table may answer with any of them. */
  private ceilingFrom(best: OnlineResult): number {
    if (best.status !== "optimal" || best.isBorderline) return Infinity;
    this.canBound ??= costsNeverFall(this.automaton);
    return this.canBound ? best.cost + 2 * allowedGapOf(best, this.costUnit) : Infinity;
  }

  private resultOf(
    { solver, plan, trajectory }: PosedCase,
    parameters: readonly number[],
    allowance: number,
    showsStates = false,
  ): OnlineResult {
    const { inputs } = this.automaton;
    const result = solver.solve(parameters, allowance);
    if (result.status !== "optimal") return result;
    const { cost, isBorderline, valueOf } = result;
    const values = planValuesOf(this.automaton, plan, valueOf);
    const determined = values[0].map((value, index) =>
      solver.isDetermined(plan[0][index]) ? value : undefined,
    );
    const localOptima = [
      { cost, outputs: ofTableOutputs(inputs, determined), resolution: solver.resolution },
    ];
    const states = showsStates && { states: trajectory.map((state) => state.map(valueOf)) };
    return { status: "optimal", cost, plan: values, ...states, isBorderline, localOptima };
  }
}
