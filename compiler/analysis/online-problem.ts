import {
  type Automaton,
  isReal,
  type NodeId,
  type Signal,
  type Statement,
} from "../language/automaton.js";
import { combine, type Linear, minus, unitOf, type Variable } from "../solvers/linear.js";
import type { MixedIntegerSolver, Restriction } from "../solvers/mixed-integer-solver.js";
import { MixedIntegerProgram } from "../solvers/mixed-integer.js";
import { tolerance } from "../solvers/tolerances.js";
import { Estimate, StepEncoder, type StepVariables } from "./step-encoder.js";

export type OnlineResult =
  | {
      readonly status: "optimal";
      readonly cost: number;
      readonly inputs: readonly number[];
      /** Whether this solution exists only thanks to the solver's tolerance. */
      readonly isBorderline: boolean;
    }
  | { readonly status: "infeasible" | "undecided" };

/**
 * The control problem (2.15) as one MILP for HiGHS, posed straight from the automaton. It shares no
 * code with mode enumeration or synthesis, so that it can judge them.
 *
 * On a threshold, big-M rows let an event be true or false, and so admit combinations of events that
 * no state and input produce. The `rigorous` form rules those out by asking, at each step, for a
 * second point that does produce the combination. It is exact, but twice as large.
 */
export class OnlineProblem {
  /** The size of a typical cost term. */
  readonly costUnit: number;
  private readonly program = new MixedIntegerProgram();
  private readonly solver: MixedIntegerSolver;
  private readonly initialStates: readonly Variable[];
  private readonly firstInputs: readonly Variable[];

  constructor(
    private readonly automaton: Automaton,
    private readonly rigorous = false,
  ) {
    const {
      horizon = 0,
      states,
      inputs,
      constraints,
      stageCost,
      terminalSet,
      terminalCost,
    } = automaton;
    this.initialStates = states.map((signal) => this.variableFor(signal));
    this.firstInputs = inputs.map((signal) => this.variableFor(signal));
    const updates = states.map(({ next }) => next.node);
    const costs: Linear[] = [];
    let current: readonly Linear[] = this.initialStates;
    for (let step = 0; step < horizon; step++) {
      const applied =
        step === 0 ? this.firstInputs : inputs.map((signal) => this.variableFor(signal));
      const encoder = this.encodeStep(
        { step, states: current, inputs: applied },
        constraints,
        stageCost,
        updates,
      );
      costs.push(encoder.encode(stageCost, Estimate.Above));
      current = updates.map((update) => this.stateFor(encoder.encode(update)));
    }
    const last = this.encodeStep(
      { step: horizon, states: current, inputs: [] },
      terminalSet,
      terminalCost,
      [],
    );
    costs.push(last.encode(terminalCost, Estimate.Above));

    const objective = combine(costs.map((cost) => [1, cost]));
    this.costUnit = unitOf(objective);
    // Presolve halves the time, but a second opinion should not share its faults.
    this.solver = this.program.minimise(objective, !rigorous);
  }

  /** The optimum from a state, or from any state in range; with `inputs`, after applying them. */
  solve(state?: ArrayLike<number>, inputs?: ArrayLike<number>): OnlineResult {
    const near = (
      variables: readonly Variable[],
      values: ArrayLike<number> | undefined,
      slack: number,
    ): Restriction[] =>
      values
        ? variables.map((variable, index) => ({
            variable,
            min: values[index] - slack * variable.unit,
            max: values[index] + slack * variable.unit,
          }))
        : [];
    const result = this.solver.solve([
      ...near(this.initialStates, state, 0),
      ...near(this.firstInputs, inputs, tolerance.verifiedInput),
    ]);
    if (result.status !== "optimal") return result;
    const { cost, valueOf, isBorderline } = result;
    return { status: "optimal", cost, inputs: this.firstInputs.map(valueOf), isBorderline };
  }

  dispose(): void {
    this.solver.dispose();
  }

  private encodeStep(
    point: Pick<StepVariables, "step" | "states" | "inputs">,
    constraints: readonly Statement[],
    cost: NodeId,
    updates: readonly NodeId[],
  ): StepEncoder {
    const events = new Map<NodeId, Linear>();
    const encodeAt = (variables: typeof point, isStrict: boolean): StepEncoder => {
      const encoder = new StepEncoder(this.automaton, this.program, {
        ...variables,
        events,
        isStrict,
      });
      for (const { node } of constraints) encoder.require(node);
      for (const update of updates) encoder.encode(update);
      encoder.encode(cost, Estimate.Above);
      return encoder;
    };
    const encoder = encodeAt(point, false);
    if (this.rigorous && events.size > 0) {
      const { states, inputs } = this.automaton;
      const witness = {
        step: point.step,
        states: point.states.map((state, index) =>
          isReal(states[index])
            ? this.variableAround(
                state,
                point.step === 0 ? 0 : states[index].max - states[index].min,
              )
            : state,
        ),
        inputs: point.inputs.map((input, index) =>
          isReal(inputs[index]) ? this.variableAround(input, 0) : input,
        ),
      };
      encodeAt(witness, true);
    }
    return encoder;
  }

  /** A signal in its range. A finite-valued one gets a binary variable for each value. */
  private variableFor(signal: Signal): Variable {
    const { program } = this;
    const variable = program.real(signal);
    if (signal.values) {
      const choices = signal.values.map((value) => [value, program.binary()] as const);
      program.requireZero(
        combine(
          choices.map(([, isChosen]) => [1, isChosen]),
          -1,
        ),
      );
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

  /** A free variable that reaches `extra` beyond the values of an expression. */
  private variableAround(expression: Linear, extra: number): Variable {
    const { min, max } = this.program.boundsOf(expression);
    return this.program.real({ min: min - extra, max: max + extra }, unitOf(expression) || extra);
  }
}
