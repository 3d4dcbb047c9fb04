import type { Automaton } from "../automaton/automaton.js";
import { exactly } from "../automaton/intervals.js";
import type { Strategy } from "../solvers/milp/mixed-integer-solver.js";
import { OnlineProblem } from "./online-problem.js";
import type { OnlineResult, PointwiseProblem } from "./pointwise-problem.js";
import type { Cuts } from "./step-encoder.js";

/**
 * The mixed-integer program, posed anew for each state. That makes its big-M values far smaller, drops the events
 * that are out of reach, and turns a price into a number.
 */
export class StateProblem implements PointwiseProblem {
  costUnit = 1;

  constructor(
    private readonly automaton: Automaton,
    private readonly cuts?: Cuts,
    private readonly strategy?: Strategy,
  ) {}

  solve(state: readonly number[], outputs?: readonly number[]): OnlineResult {
    const states = this.automaton.states.map((signal, index) => ({
      ...signal,
      ...exactly(state[index]),
      values: signal.values && [state[index]],
    }));
    const problem = new OnlineProblem(
      { ...this.automaton, states },
      false,
      this.cuts,
      this.strategy,
    );
    this.costUnit = problem.costUnit;
    const result = problem.solve(state, outputs);
    problem.dispose();
    return result;
  }

  dispose(): void {
    // Each program is gone once it is solved.
  }
}
