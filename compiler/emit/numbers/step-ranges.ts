import { exactly, hullOf, includes, spanOf, UNBOUNDED } from "../../automaton/intervals.js";
import type { Interval } from "../../automaton/signal.js";
import {
  type Expression,
  type Instruction,
  isSquare,
  type StepProgram,
} from "../../automaton/step-program.js";
import { intervalOf } from "./operation-range.js";

/** One memory's bound can follow from another's, as along a delay line. */
const EXTRA_ROUNDS = 2;

/** Follows a step function on intervals, and notes all that each variable is given. */
class Survey {
  readonly hulls = new Map<number, Interval>();
  readonly current = new Map<number, Interval>();

  constructor(
    private readonly program: StepProgram,
    private readonly outputs: readonly Interval[],
  ) {}

  assign(variable: number, value: Interval): void {
    const declared = this.program.memory.find((memory) => memory.variable === variable)?.range;
    const held = declared ?? value;
    this.current.set(variable, held);
    this.hulls.set(variable, hullOf(this.hulls.get(variable) ?? held, held));
  }

  run(body: readonly Instruction[]): void {
    for (const instruction of body) {
      if (instruction.kind === "repeat") this.repeat(instruction);
      else if (instruction.kind === "when") this.perhaps(instruction.body);
      else if (instruction.kind !== "lookup")
        this.assign(instruction.variable, this.rangeOf(instruction.value));
    }
  }

  private perhaps(body: readonly Instruction[]): void {
    const before = new Map(this.current);
    this.run(body);
    for (const [variable, range] of before)
      this.current.set(variable, hullOf(range, this.current.get(variable) ?? range));
  }

  private repeat({ counter, count, body }: Extract<Instruction, { kind: "repeat" }>): void {
    this.assign(counter, spanOf([0, count - 1]));
    for (let pass = 0; pass < count; pass++) {
      const before = new Map(this.current);
      this.run(body);
      const isSettled = [...this.current].every(([variable, range]) => {
        const earlier = before.get(variable);
        return earlier && includes(earlier, range) && includes(range, earlier);
      });
      if (isSettled) return;
    }
  }

  private rangeOf(expression: Expression): Interval {
    switch (expression.kind) {
      case "number":
        return exactly(expression.value);
      case "variable":
        return this.current.get(expression.index) ?? UNBOUNDED;
      case "measurement":
        return this.program.measurements[expression.index].range ?? UNBOUNDED;
      case "output":
        return this.outputs[expression.index];
      case "found":
        return spanOf([0, 1]);
      case "entry":
        return spanOf(this.program.tables[expression.table]);
      case "operation": {
        const operands = expression.operands.map((operand) => this.rangeOf(operand));
        return intervalOf(expression.operator, operands, isSquare(expression));
      }
    }
  }
}

/** An interval for each variable that holds in every call. Memory starts unbounded, and narrows. */
export function rangesOfVariables(
  program: StepProgram,
  outputs: readonly Interval[],
): ReadonlyMap<number, Interval> {
  const { memory, commands, body } = program;
  let atStart = memory.map(({ command }) =>
    command === undefined ? UNBOUNDED : commands[command],
  );
  for (let round = 0; ; round++) {
    const survey = new Survey(program, outputs);
    memory.forEach(({ variable }, index) => survey.assign(variable, atStart[index]));
    survey.run(body);
    if (round === memory.length + EXTRA_ROUNDS) return survey.hulls;
    atStart = memory.map(({ variable, initial }) =>
      hullOf(exactly(initial), survey.current.get(variable) ?? UNBOUNDED),
    );
  }
}
