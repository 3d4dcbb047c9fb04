import {
  type Automaton,
  type Interval,
  type Input,
  nearestAllowed,
  tabulated,
} from "../language/automaton.js";
import { ConvexProgram } from "../solvers/convex-program.js";
import { combine, type Linear, minus, unitOf } from "../solvers/linear.js";
import { tolerance } from "../solvers/tolerances.js";
import { type Case, CaseEncoder } from "./case-encoder.js";
import { sizesOf } from "./direct-evaluation.js";
import { type OnlineResult, type Problem, searchedRangeOf } from "./problem.js";

/** A case whose decisions follow a script, and then take their first alternative. */
class ScriptedCase implements Case {
  readonly program = new ConvexProgram();
  readonly strict: Linear[] = [];
  readonly products: [Linear, Linear][] = [];
  /** Each decision so far, and how many alternatives it had. */
  readonly made: { choice: number; alternatives: number }[] = [];
  /** How many decisions had been made when the rows were found to have no solution. */
  deadAfter: number | undefined;

  constructor(private readonly script: readonly number[]) {}

  decide(alternatives: number): number {
    const index = this.made.length;
    if (index >= this.script.length && index > 0 && this.deadAfter === undefined && this.isDead())
      this.deadAfter = index;
    const choice = this.script.at(index) ?? 0;
    this.made.push({ choice, alternatives });
    return choice;
  }

  isDead(): boolean {
    return this.program.leastViolation(this.strict) > tolerance.highs;
  }

  /** The script of the next case that differs in a decision that mattered. */
  nextScript(): number[] | undefined {
    const made = this.made.slice(0, this.deadAfter);
    const last = made.findLastIndex(({ choice, alternatives }) => choice + 1 < alternatives);
    return last < 0
      ? undefined
      : [...made.slice(0, last).map(({ choice }) => choice), made[last].choice + 1];
  }
}

const MOST_GAIN = 10;
/** How far from its range such a state is looked for, in half ranges. */
const FARTHEST = 1e4;

/** An unstable plant magnifies early inputs. A state that this has swamped becomes a variable of its own. */
function anchored(program: ConvexProgram, state: Linear, { min, max }: Interval): Linear {
  const unit = (max - min) / 2;
  if (unitOf(state) <= MOST_GAIN * unit) return state;
  const variable = program.real({ min: min - FARTHEST * unit, max: max + FARTHEST * unit }, unit);
  program.requireAtMostZero(minus(state, variable));
  program.requireAtMostZero(minus(variable, state));
  return variable;
}

/**
 * A control problem with a quadratic cost, solved on line: one interior-point solve for each feasible
 * path through the events. It shares no code with mode enumeration or mp-QP.
 */
export class QuadraticProblem implements Problem {
  readonly costUnit: number;
  private readonly sizes: readonly number[];

  constructor(private readonly automaton: Automaton) {
    this.sizes = sizesOf(automaton);
    this.costUnit = Math.max(this.sizes[automaton.stageCost], this.sizes[automaton.terminalCost]);
  }

  solve(state: readonly number[], outputs?: readonly number[]): OnlineResult {
    let best: OnlineResult = { status: "infeasible" };
    for (let script: number[] | undefined = []; script;) {
      const path: ScriptedCase = new ScriptedCase(script);
      const result = this.solveCase(path, state, outputs);
      if (result.status === "undecided") return result;
      if (result.status === "optimal" && (best.status !== "optimal" || result.cost < best.cost))
        best = result;
      script = path.nextScript();
    }
    return best;
  }

  dispose(): void {
    // It holds nothing outside the JavaScript heap.
  }

  private solveCase(
    path: ScriptedCase,
    state: readonly number[],
    outputs?: readonly number[],
  ): OnlineResult {
    const { automaton } = this;
    const { horizon = 0, heldSteps } = automaton;
    const plan: Linear[][] = [];
    const costs: Linear[] = [];
    let states: readonly Linear[] = state.map((value) => combine([], value));
    for (let step = 0; step <= horizon; step++) {
      const isTerminal = step === horizon;
      if (!isTerminal)
        plan.push(
          heldSteps.includes(step)
            ? plan[step - 1]
            : this.inputsOf(path, step === 0 ? outputs : undefined),
        );
      const encoder = new CaseEncoder(automaton, this.sizes, path, {
        step,
        states,
        inputs: plan.at(step) ?? [],
      });
      const conditions = isTerminal ? automaton.terminalSet : automaton.constraints;
      if (!conditions.every(({ node }) => encoder.require(node)) || path.deadAfter !== undefined)
        return { status: "infeasible" };
      costs.push(encoder.cost(isTerminal ? automaton.terminalCost : automaton.stageCost));
      if (!isTerminal)
        states = automaton.states.map((signal) =>
          anchored(path.program, encoder.value(signal.next.node), signal),
        );
    }
    if (path.strict.length > 0 && path.isDead()) return { status: "infeasible" };
    const result = path.program.minimise(combine(costs.map((cost) => [1, cost])), path.products);
    if (result.status !== "optimal") return result;
    const valuesOf = (applied: readonly Linear[]): number[] =>
      automaton.inputs.map((input, index) =>
        nearestAllowed({ ...input, ...searchedRangeOf(input) }, result.valueOf(applied[index])),
      );
    return { ...result, plan: plan.map(valuesOf) };
  }

  private inputsOf(path: Case, outputs?: readonly number[]): Linear[] {
    const { inputs } = this.automaton;
    const fixed = new Map(
      tabulated(inputs, inputs).map((input, index) => [input, outputs?.[index]]),
    );
    return inputs.map((input: Input) => {
      const value = fixed.get(input) ?? input.values?.[path.decide(input.values.length)];
      return value === undefined
        ? path.program.real(searchedRangeOf(input), (input.max - input.min) / 2)
        : combine([], value);
    });
  }
}
