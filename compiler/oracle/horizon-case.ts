import type { Automaton } from "../automaton/automaton.js";
import { heldInputsAt } from "../automaton/move-blocks.js";
import { type Input, type Interval, isReal, ofTableOutputs } from "../automaton/signal.js";
import { combine, type Linear, minus, summed, unitOf } from "../solvers/linear.js";
import { ConvexProgram, type ConvexSolver } from "../solvers/qp/convex-program.js";
import { tolerance } from "../solvers/tolerances.js";
import { CaseEncoder, type EventPath, type TangentsAt } from "./case-encoder.js";
import { searchedRangeOf } from "./pointwise-problem.js";

/** A whole horizon as one convex program. */
export interface PosedCase {
  readonly solver: ConvexSolver;
  /** The inputs at each step. */
  readonly plan: readonly (readonly Linear[])[];
  /** The states at steps 0 … N. */
  readonly trajectory: readonly (readonly Linear[])[];
}

/** A case whose decisions follow a script, and then take their first alternative. */
export class ScriptedCase implements EventPath {
  readonly program = new ConvexProgram();
  readonly strict: Linear[] = [];
  readonly products: [Linear, Linear][] = [];
  /** Each decision so far, and how many alternatives it had. */
  readonly made: { choice: number; alternatives: number }[] = [];
  /** How many decisions had been made when the case was given up. */
  deadAfter: number | undefined;

  /**
   * Without a script, the case is given up at its first decision. A table's answer is only a hair from a
   * strict threshold, so a case that starts with one must allow for rounding.
   */
  constructor(
    private readonly script?: readonly number[],
    readonly allowsRounding = false,
    /** The case is given up once its first steps must cost more than this. */
    private readonly ceiling = Infinity,
    readonly tangents?: TangentsAt,
  ) {}

  decide(alternatives: number): number {
    const index = this.made.length;
    const isNew = index >= (this.script?.length ?? 0) && this.deadAfter === undefined;
    if (isNew && (!this.script || (index > 0 && this.isDead()))) this.deadAfter = index;
    const choice = this.script?.at(index) ?? 0;
    this.made.push({ choice, alternatives });
    return choice;
  }

  isDead(): boolean {
    return !this.program.isFeasible(this.strict, this.allowsRounding);
  }

  /** Takes the cost of the steps so far. The cases before this one have passed those within its script. */
  boundBy(costs: readonly Linear[]): void {
    const { ceiling, made, script = [] } = this;
    if (ceiling === Infinity || made.length < script.length || this.deadAfter !== undefined) return;
    const result = this.program
      .minimise(summed(costs), this.products)
      .solve([], tolerance.verifiedInput);
    if (result.status === "optimal" && result.cost > ceiling) this.deadAfter = made.length;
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

const MOST_GAIN = 1000;

/** An unstable plant magnifies early inputs. A state that this has swamped becomes a variable of its own. */
function anchored(program: ConvexProgram, state: Linear, { min, max }: Interval): Linear {
  const unit = (max - min) / 2;
  if (unitOf(state) <= MOST_GAIN * unit) return state;
  const reached = program.boundsOf(state);
  const reach = 2 * Math.max(-reached.min, reached.max);
  const variable = program.real({ min: -reach, max: reach }, unit);
  program.requireAtMostZero(minus(state, variable));
  program.requireAtMostZero(minus(variable, state));
  return variable;
}

/** The case from a state, with the table's `outputs` as its first inputs. Undefined if it is given up. */
export function posedCase(
  automaton: Automaton,
  sizes: readonly number[],
  path: ScriptedCase,
  initial: readonly Linear[],
  outputs?: readonly Linear[],
): PosedCase | undefined {
  const { horizon = 0 } = automaton;
  const plan: Linear[][] = [];
  const costs: Linear[] = [];
  const trajectory: (readonly Linear[])[] = [];
  let states = initial;
  for (let step = 0; step <= horizon; step++) {
    const isTerminal = step === horizon;
    trajectory.push(states);
    if (!isTerminal) {
      const repeated = heldInputsAt(automaton, step).map((isHeld, index) =>
        isHeld ? plan[step - 1][index] : undefined,
      );
      plan.push(inputsOf(automaton, path, repeated, step === 0 ? outputs : undefined));
    }
    const inputs = plan.at(step) ?? [];
    const encoder = new CaseEncoder(automaton, sizes, path, { step, states, inputs });
    const conditions = isTerminal ? automaton.terminalSet : automaton.constraints;
    if (!conditions.every(({ node }) => encoder.require(node))) return undefined;
    costs.push(encoder.cost(isTerminal ? automaton.terminalCost : automaton.stageCost));
    if (!isTerminal)
      states = automaton.states.map((signal) =>
        anchored(path.program, encoder.value(signal.next.node), signal),
      );
    if (step < horizon - 1) path.boundBy(costs);
    if (path.deadAfter !== undefined) return undefined;
  }
  if (path.strict.length > 0 && path.isDead()) return undefined;
  return { solver: path.program.minimise(summed(costs), path.products), plan, trajectory };
}

/**
 * One program for all states with the given finite values, if no event or finite input makes a choice.
 * Its parameters are the real states and, with `fixesOutputs`, then the table's outputs.
 */
export function convexCase(
  automaton: Automaton,
  sizes: readonly number[],
  finiteValues: readonly number[],
  fixesOutputs: boolean,
): PosedCase | undefined {
  const { states, inputs } = automaton;
  if (!inputs.every(isReal)) return undefined;
  const path = new ScriptedCase();
  const values = [...finiteValues];
  const initial = states.map((state) =>
    isReal(state) ? path.program.parameter(state) : combine([], values.shift()),
  );
  const outputs = fixesOutputs
    ? ofTableOutputs(inputs, inputs).map((input) => path.program.parameter(input))
    : undefined;
  const posed = posedCase(automaton, sizes, path, initial, outputs);
  // Whether a strict limit leaves room depends on the state.
  return path.strict.length === 0 ? posed : undefined;
}

function inputsOf(
  { inputs }: Automaton,
  path: EventPath,
  repeated: readonly (Linear | undefined)[],
  outputs?: readonly Linear[],
): Linear[] {
  const fixed = new Map(
    ofTableOutputs(inputs, inputs).map((input, index) => [input, outputs?.[index]]),
  );
  const freeValueOf = (input: Input): Linear =>
    input.values
      ? combine([], input.values[path.decide(input.values.length)])
      : path.program.real(searchedRangeOf(input), (input.max - input.min) / 2);
  return inputs.map((input, index) => repeated[index] ?? fixed.get(input) ?? freeValueOf(input));
}
