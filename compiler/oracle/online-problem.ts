import type { Automaton, NodeId } from "../automaton/automaton.js";
import { heldInputsAt } from "../automaton/move-blocks.js";
import { type Input, isReal, nearestAllowed, ofTableOutputs } from "../automaton/signal.js";
import { combine, type Linear, minus, unitOf, type Variable } from "../solvers/linear.js";
import { lpFileOf } from "../solvers/milp/lp-file.js";
import type {
  MixedIntegerSolver,
  Restriction,
  Strategy,
} from "../solvers/milp/mixed-integer-solver.js";
import { MixedIntegerProgram } from "../solvers/milp/mixed-integer.js";
import { tolerance } from "../solvers/tolerances.js";
import { type OnlineResult, type PointwiseProblem, searchedRangeOf } from "./pointwise-problem.js";
import { type Cuts, Estimate, StepEncoder, variableFor } from "./step-encoder.js";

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
    const result = this.solver.solve([
      ...(state ? fixedAt(this.initialStates, state, 0) : []),
      ...(outputs
        ? fixedAt(
            ofTableOutputs(this.automaton.inputs, this.plan[0]),
            outputs,
            tolerance.verifiedInput,
          )
        : []),
    ]);
    if (result.status !== "optimal") return result;
    const { cost, valueOf, isBorderline } = result;
    const plan = this.plan.map((applied) =>
      this.automaton.inputs.map((signal, index) =>
        nearestAllowed({ ...signal, ...searchedRangeOf(signal) }, valueOf(applied[index])),
      ),
    );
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
      const cost = encoder.encode(
        isTerminal ? automaton.terminalCost : automaton.stageCost,
        Estimate.Above,
      );
      if (this.cuts && !isTerminal && !isStrict) encoder.addCuts(this.cuts);
      return cost;
    });
    return combine(costs.map((cost) => [1, cost]));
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
