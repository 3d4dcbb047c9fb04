import {
  type Automaton,
  isReal,
  nearestAllowed,
  type NodeId,
  type Signal,
} from "../language/automaton.js";
import { combine, type Linear, minus, unitOf, type Variable } from "../solvers/linear.js";
import type { MixedIntegerSolver, Restriction } from "../solvers/mixed-integer-solver.js";
import { MixedIntegerProgram } from "../solvers/mixed-integer.js";
import { tolerance } from "../solvers/tolerances.js";
import { Estimate, StepEncoder } from "./step-encoder.js";

export type OnlineResult =
  | {
      readonly status: "optimal";
      readonly cost: number;
      /** The inputs at each step. */
      readonly plan: readonly (readonly number[])[];
      /** Whether this solution exists only thanks to the solver's tolerance. */
      readonly isBorderline: boolean;
    }
  | { readonly status: "infeasible" | "undecided" };

/**
 * The control problem (2.15) as one MILP for HiGHS, posed straight from the automaton. It shares no
 * code with mode enumeration or synthesis, so that it can judge them.
 *
 * On a threshold, big-M rows let an event be true or false, so the plain form is a relaxation. The
 * `rigorous` form asks for a second trajectory through the same modes that keeps clear of every
 * strict threshold. The first is then a limit of true trajectories, and its cost their infimum.
 */
export class OnlineProblem {
  /** The size of the largest cost term. */
  readonly costUnit: number;
  private readonly program = new MixedIntegerProgram();
  private readonly solver: MixedIntegerSolver;
  private readonly initialStates: readonly Variable[];
  private readonly plan: readonly (readonly Variable[])[];
  /** The binary variables of each step, the terminal one included. */
  private readonly switches: readonly Map<NodeId, Linear>[];

  constructor(
    private readonly automaton: Automaton,
    rigorous = false,
  ) {
    const { horizon = 0, states, inputs } = automaton;
    this.initialStates = states.map((signal) => this.variableFor(signal));
    this.plan = Array.from({ length: horizon }, () =>
      inputs.map((signal) => this.variableFor(signal)),
    );
    this.switches = Array.from({ length: horizon + 1 }, () => new Map<NodeId, Linear>());
    const objective = this.encodeTrajectory(this.plan, false);
    if (rigorous) {
      const secondPlan = this.plan.map((applied) =>
        inputs.map((signal, index) => (isReal(signal) ? this.variableFor(signal) : applied[index])),
      );
      this.encodeTrajectory(secondPlan, true);
    }
    this.costUnit = unitOf(objective);
    // Presolve halves the time, but a second opinion should not share its faults.
    this.solver = this.program.minimise(objective, !rigorous);
  }

  /** The optimum from a state, or from any state in range; with `inputs`, after applying them. */
  solve(state?: ArrayLike<number>, inputs?: ArrayLike<number>): OnlineResult {
    const result = this.solver.solve([
      ...(state ? fixedAt(this.initialStates, state, 0) : []),
      ...(inputs ? fixedAt(this.plan[0], inputs, tolerance.verifiedInput) : []),
    ]);
    if (result.status !== "optimal") return result;
    const { cost, valueOf, isBorderline } = result;
    const plan = this.plan.map((applied) =>
      this.automaton.inputs.map((signal, index) => nearestAllowed(signal, valueOf(applied[index]))),
    );
    return { status: "optimal", cost, plan, isBorderline };
  }

  dispose(): void {
    this.solver.dispose();
  }

  /** Adds the dynamics and constraints under a plan, and returns its cost. */
  private encodeTrajectory(plan: readonly (readonly Linear[])[], isStrict: boolean): Linear {
    const { automaton, program, switches } = this;
    let states: readonly Linear[] = this.initialStates;
    const costs = switches.map((ofStep, step) => {
      const isTerminal = step === plan.length;
      const inputs = isTerminal ? [] : plan[step];
      const encoder = new StepEncoder(automaton, program, {
        step,
        states,
        inputs,
        switches: ofStep,
        isStrict,
      });
      for (const { node } of isTerminal ? automaton.terminalSet : automaton.constraints)
        encoder.require(node);
      if (!isTerminal)
        states = automaton.states.map(({ next }) => this.stateFor(encoder.encode(next.node)));
      return encoder.encode(
        isTerminal ? automaton.terminalCost : automaton.stageCost,
        Estimate.Above,
      );
    });
    return combine(costs.map((cost) => [1, cost]));
  }

  /** A signal in its range. A finite-valued one gets a binary variable for each value. */
  private variableFor(signal: Signal): Variable {
    const { program } = this;
    const variable = program.real(signal);
    if (signal.values) {
      const choices = signal.values.map((value) => [value, program.binary()] as const);
      const count = combine(choices.map(([, isChosen]) => [1, isChosen]));
      program.requireZero(combine([[1, count]], -1));
      program.requireZero(minus(variable, combine(choices)));
    }
    return variable;
  }

  /** A predicted state. As a variable of its own it keeps the rows of later steps short. */
  private stateFor(update: Linear): Linear {
    if (update.terms.size <= 1) return update;
    const variable = this.program.real(this.program.boundsOf(update), unitOf(update));
    this.program.requireZero(minus(variable, update));
    return variable;
  }
}

function fixedAt(
  variables: readonly Variable[],
  values: ArrayLike<number>,
  slack: number,
): Restriction[] {
  return variables.map((variable, index) => ({
    variable,
    min: values[index] - slack * variable.unit,
    max: values[index] + slack * variable.unit,
  }));
}
