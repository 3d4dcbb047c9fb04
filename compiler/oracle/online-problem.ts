import type { Automaton, NodeId } from "../automaton/automaton.js";
import { heldInputsAt } from "../automaton/move-blocks.js";
import { type Input, isReal, ofTableOutputs } from "../automaton/signal.js";
import { combine, type Linear, summed, unitOf, type Variable } from "../solvers/linear.js";
import { lpFileOf } from "../solvers/milp/lp-file.js";
import type {
  MixedIntegerSolver,
  Restriction,
  Strategy,
} from "../solvers/milp/mixed-integer-solver.js";
import { MixedIntegerProgram } from "../solvers/milp/mixed-integer.js";
import { tolerance } from "../solvers/tolerances.js";
import {
  type OnlineResult,
  planValuesOf,
  type PointwiseProblem,
  startingAt,
} from "./pointwise-problem.js";
import { type Cuts, StepEncoder, variableFor } from "./step-encoder.js";

/**
 * The control problem (2.15) as one MILP for HiGHS, posed straight from the automaton. It shares no
 * code with mode enumeration or synthesis, so that it can judge them.
 *
 * On a threshold, big-M rows let an event be true or false, so the plain form is a relaxation. The
 * `rigorous` form asks for a second trajectory through the same modes that keeps clear of every
 * strict threshold. The first is then a limit of true trajectories, and its cost their infimum.
 */
export class OnlineProblem implements PointwiseProblem {
  readonly costUnit: number;
  private readonly program = new MixedIntegerProgram();
  private readonly objective: Linear;
  private readonly solver: MixedIntegerSolver;
  private readonly initialStates: readonly Variable[];
  private readonly plan: readonly (readonly Variable[])[];
  /** The binary variables of each step, the terminal one included. */
  private readonly switches: readonly Map<NodeId, Linear>[];

  constructor(
    private readonly automaton: Automaton,
    rigorous = false,
    private readonly cuts?: Cuts,
    // Presolve halves the time, but a second opinion should not share its faults.
    strategy: Strategy = rigorous ? "plain" : "presolved",
  ) {
    const { horizon = 0, states } = automaton;
    this.initialStates = states.map((signal) => variableFor(this.program, signal));
    this.plan = this.planWith((input) => variableFor(this.program, input));
    this.switches = Array.from({ length: horizon + 1 }, () => new Map<NodeId, Linear>());
    this.objective = this.encodeTrajectory(this.plan, false);
    if (rigorous) {
      const secondPlan = this.planWith((input, step, index) =>
        isReal(input) ? variableFor(this.program, input) : this.plan[step][index],
      );
      this.encodeTrajectory(secondPlan, true);
    }
    this.costUnit = unitOf(this.objective);
    this.solver = this.program.minimise(this.objective, strategy);
  }

  /** The optimum from a state, or from any state in range; with the table's `outputs`, after applying them. */
  solve(state?: ArrayLike<number>, outputs?: ArrayLike<number>): OnlineResult {
    const restrictions = state ? fixedAt(this.initialStates, state, 0) : [];
    if (outputs) {
      const firstInputs = ofTableOutputs(this.automaton.inputs, this.plan[0]);
      restrictions.push(...fixedAt(firstInputs, outputs, tolerance.verifiedInput));
    }
    const result = this.solver.solve(restrictions);
    if (result.status !== "optimal") return result;
    const { cost, valueOf, isBorderline } = result;
    const plan = planValuesOf(this.automaton, this.plan, valueOf);
    return { status: "optimal", cost, plan, isBorderline };
  }

  /** The program for other solvers. `x_<name>` is an initial state, and `u<step>_<name>` an input. */
  lpFile(state: readonly (number | undefined)[]): string {
    const { states, inputs } = this.automaton;
    const plain = (name: string): string =>
      name.replace(/\W/gu, (letter) => `.${letter.codePointAt(0) ?? 0}.`);
    return lpFileOf(this.program, this.objective, [
      ...states.map(({ name }, index) => ({
        name: `x_${plain(name)}`,
        expression: this.initialStates[index],
        value: state[index],
      })),
      ...this.plan.flatMap((applied, step) =>
        inputs.map(({ name }, index) => ({
          name: `u${step}_${plain(name)}`,
          expression: applied[index],
        })),
      ),
    ]);
  }

  dispose(): void {
    this.solver.dispose();
  }

  /** A variable for each input at each step, which a held step shares with the step before. */
  private planWith(
    variableOf: (input: Input, step: number, index: number) => Variable,
  ): Variable[][] {
    const { horizon = 0, inputs } = this.automaton;
    const plan: Variable[][] = [];
    for (let step = 0; step < horizon; step++) {
      const held = heldInputsAt(this.automaton, step);
      plan.push(
        inputs.map((input, index) =>
          held[index] ? plan[step - 1][index] : variableOf(input, step, index),
        ),
      );
    }
    return plan;
  }

  /** Adds the dynamics and constraints under a plan, and returns its cost. */
  private encodeTrajectory(plan: readonly (readonly Linear[])[], isStrict: boolean): Linear {
    const { automaton, program, switches } = this;
    let states: readonly Linear[] = automaton.states.map(({ min, max }, index) =>
      min === max ? combine([], min) : this.initialStates[index],
    );
    const costs = switches.map((ofStep, step) => {
      const isTerminal = step === plan.length;
      const inputs = isTerminal ? [] : plan[step];
      const variables = { step, states, inputs, switches: ofStep, isStrict };
      const encoder = new StepEncoder(automaton, program, variables);
      if (isTerminal) return encoder.terminalCost();
      const { next, cost } = encoder.transition(isStrict ? undefined : this.cuts);
      states = next;
      return cost;
    });
    return summed(costs);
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

/** The mixed-integer program, posed anew for each state. That turns a price into a number. */
export class StateProblem implements PointwiseProblem {
  costUnit = 1;

  constructor(
    private readonly automaton: Automaton,
    private readonly cuts?: Cuts,
    private readonly strategy?: Strategy,
  ) {}

  solve(state: readonly number[], outputs?: readonly number[]): OnlineResult {
    const { automaton, cuts, strategy } = this;
    const problem = new OnlineProblem(startingAt(automaton, state), false, cuts, strategy);
    this.costUnit = problem.costUnit;
    const result = problem.solve(state, outputs);
    problem.dispose();
    return result;
  }
}
