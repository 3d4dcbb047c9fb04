// Nonlinear MPC by sequential quadratic programming, with multiple shooting and the Gauss–Newton Hessian. Each
// iteration takes the tangents of the true equations along the last plan, and solves that problem over the whole horizon.
import type { Automaton } from "../automaton/automaton.js";
import { previousOf, unitOf } from "../automaton/derived/linear-plant.js";
import { positionsOf } from "../automaton/derived/roles.js";
import { isAffineWhileHeld } from "../automaton/nonlinear/scheduling-signals.js";
import { Tangents } from "../automaton/nonlinear/tangents.js";
import { nearestAllowed, restOf, stretched } from "../automaton/signal.js";
import { Members } from "../design/scheduling/members.js";
import { withTrueTarget } from "../design/scheduling/true-target.js";
import type { TangentsAt } from "../oracle/case-encoder.js";
import type { OnlineResult, PointwiseProblem } from "../oracle/pointwise-problem.js";
import { QuadraticProblem } from "../oracle/quadratic-problem.js";
import type { Rows, Vector } from "../solvers/subspaces.js";
import { cached } from "../support/lists.js";

const MOST_ITERATIONS = 10;
/** A plan has converged once no input or state moves by more than this, in half ranges. */
const CONVERGED = 1e-3;
/** An input's tangent is taken within this share of its range. At an end it may be flat, as u² is at zero, and the plan would stay there. */
const INPUT_REACH = 0.98;

/** The states at steps 0 … N, and the inputs at steps 0 … N − 1. */
interface Trajectory {
  readonly states: Rows;
  readonly inputs: Rows;
}

/** It starts each solve from its last plan, one step on. */
export class SequentialProblem implements PointwiseProblem {
  readonly costUnit: number;
  private readonly members: Members;
  /** The problem as it was posed for the last parameters, since a steady-state target follows those. */
  private posed: { automaton: Automaton; problem: QuadraticProblem; key?: string };
  /** With constant parameters the equations are then linear, and one iteration is exact. */
  private readonly isAffine: boolean;
  private last: Trajectory | undefined;

  constructor(private readonly automaton: Automaton) {
    this.members = new Members(automaton);
    this.posed = { automaton, problem: new QuadraticProblem(automaton) };
    this.costUnit = this.posed.problem.costUnit;
    const { graph, list } = this.members.curves;
    const parameters = positionsOf(automaton.states, "parameter");
    this.isAffine = list.every((curve) => isAffineWhileHeld(graph.nodes, curve, parameters));
  }

  solve(state: readonly number[]): OnlineResult {
    this.poseFor(state);
    const { last } = this;
    this.last = undefined;
    const warm =
      last && this.iterated(state, { states: shifted(last.states), inputs: shifted(last.inputs) });
    return warm?.status === "optimal" ? warm : this.iterated(state, this.restingAt(state));
  }

  /** Returns the model whose cost it minimises at some states. */
  poseFor(state: readonly number[]): Automaton {
    const moving = positionsOf(this.automaton.states, "plant", "previous");
    const key = state.filter((_, index) => !moving.includes(index)).join();
    if (key === this.posed.key) return this.posed.automaton;
    const automaton = withTrueTarget(this.members, state);
    const isSame = automaton === this.posed.automaton;
    const problem = isSame ? this.posed.problem : new QuadraticProblem(automaton);
    this.posed = { automaton, problem, key };
    return automaton;
  }

  private restingAt(state: readonly number[]): Trajectory {
    const { inputs, horizon = 0 } = this.automaton;
    const input = inputs.map((signal, index) => {
      const previous = previousOf(this.automaton, index);
      return previous < 0 ? restOf(signal) : state[previous];
    });
    return {
      states: new Array<Vector>(horizon + 1).fill(state),
      inputs: new Array<Vector>(horizon).fill(input),
    };
  }

  private iterated(state: readonly number[], guess: Trajectory): OnlineResult {
    let trajectory = guess;
    let best: OnlineResult = { status: "undecided" };
    for (let count = 0, share = 1, before = Infinity; count < MOST_ITERATIONS; count++) {
      const result = this.posed.problem.solveAlong(state, this.tangentsAlong(trajectory));
      if (result.status !== "optimal") return best.status === "optimal" ? best : result;
      const planned = { states: result.states ?? [], inputs: result.plan };
      [best, this.last] = [result, planned];
      const distance = this.distanceBetween(trajectory, planned);
      if (this.isAffine || distance <= CONVERGED) break;
      // Full steps can go round in a cycle.
      if (distance > 0.9 * before) share /= 2;
      before = distance;
      trajectory = {
        states: between(trajectory.states, planned.states, share),
        inputs: between(trajectory.inputs, planned.inputs, share),
      };
    }
    return best;
  }

  /** The formulas are only known to have values within the ranges, so that is where their tangents are taken. */
  private tangentsAlong(trajectory: Trajectory): TangentsAt {
    const { automaton } = this.posed;
    const known = new Map<string, Tangents>();
    return (given) => {
      const { step } = given;
      // What no variable has a part in is known exactly, as the present state and the parameters are.
      const [state, input] = (["states", "inputs"] as const).map((key) =>
        given[key].map(({ terms, constant }, index) => {
          const signal = automaton[key][index];
          if (terms.size === 0) return nearestAllowed(signal, constant);
          const range =
            key === "inputs" ? { ...signal, ...stretched(signal, INPUT_REACH) } : signal;
          return nearestAllowed(range, trajectory[key][step][index]);
        }),
      );
      return cached(
        known,
        [step, state, input].join(),
        () => new Tangents(automaton.nodes, { step, state, input }),
      );
    };
  }

  private distanceBetween(first: Trajectory, second: Trajectory): number {
    const distancesIn = (key: keyof Trajectory): number[] =>
      first[key].flatMap((values, step) =>
        this.automaton[key].map(
          (signal, at) => Math.abs(values[at] - second[key][step][at]) / unitOf(signal),
        ),
      );
    return Math.max(...distancesIn("states"), ...distancesIn("inputs"));
  }
}

function shifted(rows: Rows): Rows {
  return [...rows.slice(1), rows[rows.length - 1]];
}

function between(from: Rows, to: Rows, share: number): Rows {
  return from.map((row, step) => row.map((value, at) => value + share * (to[step][at] - value)));
}
