import type { Expression } from "../automaton/expression.js";
import { exactly, hullOf, includes, reachOf, spanOf, UNBOUNDED } from "../automaton/intervals.js";
import type { Interval } from "../automaton/signal.js";
import { type Instruction, isSquare, type StepProgram } from "../automaton/step-program.js";
import { aroundZero, type Enclosure, enclosureOf, plus, shared, within } from "./enclosure.js";
import { errorOf, type Join, NO_ERROR, type Traced } from "./operation-error.js";
import { intervalOf, isExact } from "./operation-range.js";

/** All that one call of a step function reads. */
export interface Given {
  readonly measurements: readonly Interval[];
  readonly outputs: readonly Interval[];
  /** Whether a lookup has an answer, and whether a measurement is good. */
  readonly found: Interval;
  readonly memories: readonly Interval[];
}

/** The most that a number format adds to the value of an expression, beyond what its operands bring along. */
export type Rounding = (expression: Expression, value: Interval) => number;

export interface ErrorModel {
  readonly rounding: Rounding;
  /** What each memory starts with. */
  readonly errors: readonly Enclosure[];
  readonly join: Join;
}

/** After so many passes a loop is followed on intervals alone, which show when it has settled. */
const TRACED_PASSES = 1000;

/** Follows one call of a step function on enclosures of its values, and of their rounding errors. */
export class Survey {
  /** All that each variable is given. */
  readonly hulls = new Map<number, Interval>();
  readonly current = new Map<number, Traced>();
  /** The largest error that each parameter has in a lookup. */
  readonly parameterErrors: number[] = [];
  private readonly declared: ReadonlyMap<number, Interval | undefined>;
  /** What the variables held before the innermost `when` or pass of a loop changed them. */
  private earlier = new Map<number, Traced | undefined>();

  constructor(
    private readonly program: StepProgram,
    private readonly given: Given,
    private readonly model?: ErrorModel,
  ) {
    this.declared = new Map(program.memory.map(({ variable, range }) => [variable, range]));
    program.memory.forEach(({ variable }, index) =>
      this.assign(variable, {
        value: within(given.memories[index]),
        error: model?.errors[index] ?? NO_ERROR,
      }),
    );
    this.run(program.body);
  }

  private assign(variable: number, { value, error }: Traced): void {
    const declared = this.declared.get(variable);
    const held = declared && !includes(declared, value) ? within(clipped(value, declared)) : value;
    if (!this.earlier.has(variable)) this.earlier.set(variable, this.current.get(variable));
    this.current.set(variable, { value: shared(held), error: shared(error) });
    this.hulls.set(variable, declared ?? hullOf(this.hulls.get(variable) ?? held, held));
  }

  private run(body: readonly Instruction[]): void {
    for (const instruction of body) {
      if (instruction.kind === "repeat") this.repeat(instruction);
      else if (instruction.kind === "when") this.perhaps(instruction);
      else if (instruction.kind === "lookup") this.lookUp(instruction.parameters);
      else this.assign(instruction.variable, this.rounded(instruction.value));
    }
  }

  /** Runs a block, and returns the variables from outside it that it has changed. */
  private changesBy(
    body: readonly Instruction[],
  ): { variable: number; before: Traced; after: Traced }[] {
    const [outer, inner] = [this.earlier, new Map<number, Traced | undefined>()];
    this.earlier = inner;
    this.run(body);
    this.earlier = outer;
    return [...inner].flatMap(([variable, before]) => {
      if (!outer.has(variable)) outer.set(variable, before);
      return before ? [{ variable, before, after: this.tracedOf(variable) }] : [];
    });
  }

  private perhaps({ condition, body }: Extract<Instruction, { kind: "when" }>): void {
    const holds = this.traced(condition).value;
    for (const { variable, before, after } of this.changesBy(body)) {
      const value = enclosureOf("if", [holds, after.value, before.value]);
      this.assign(variable, {
        value,
        error: this.model?.join(before.error, after.error) ?? NO_ERROR,
      });
    }
  }

  private repeat({ counter, count, body }: Extract<Instruction, { kind: "repeat" }>): void {
    for (let pass = 0; pass < count; pass++) {
      const counted = pass < TRACED_PASSES ? exactly(pass) : spanOf([pass, count - 1]);
      this.assign(counter, { value: within(counted), error: NO_ERROR });
      const changes = this.changesBy(body);
      if (pass < TRACED_PASSES) continue;
      for (const { variable, after } of changes)
        this.assign(variable, { value: within(after.value), error: within(after.error) });
      const isSettled = changes.every(
        ({ before, after }) =>
          includes(before.value, after.value) && includes(before.error, after.error),
      );
      if (isSettled && pass > TRACED_PASSES) return;
    }
  }

  private lookUp(parameters: readonly Expression[]): void {
    parameters.forEach((parameter, index) => {
      const error = reachOf(this.rounded(parameter).error);
      this.parameterErrors[index] = Math.max(this.parameterErrors[index] ?? 0, error);
    });
  }

  tracedOf(variable: number): Traced {
    return this.current.get(variable) ?? { value: within(UNBOUNDED), error: NO_ERROR };
  }

  private rounded(expression: Expression): Traced {
    const { value, error } = this.traced(expression);
    const added = this.model?.rounding(expression, value) ?? 0;
    return { value, error: added > 0 ? plus(error, aroundZero(added)) : error };
  }

  private traced(expression: Expression): Traced {
    const exact = (range: Interval): Traced => ({ value: within(range), error: NO_ERROR });
    switch (expression.kind) {
      case "number":
        return exact(exactly(expression.value));
      case "variable":
        return this.tracedOf(expression.index);
      case "measurement":
        return exact(this.given.measurements[expression.index]);
      case "output":
        return exact(this.given.outputs[expression.index]);
      case "good":
      case "found":
        return exact(this.given.found);
      case "entry": {
        const entries = this.program.tables[expression.table];
        const position = clipped(
          this.traced(expression.position).value,
          spanOf([0, entries.length - 1]),
        );
        // Rounding can take a position that is not whole to either side.
        const isKnown =
          isExact(position) && (this.model !== undefined || Number.isInteger(position.min));
        return exact(isKnown ? exactly(entries[Math.floor(position.min)]) : spanOf(entries));
      }
      case "operation": {
        const { operator } = expression;
        const operands = expression.operands.map((operand) => this.rounded(operand));
        const values = operands.map(({ value }) => value);
        return {
          value: enclosureOf(operator, values, isSquare(expression)),
          error: this.model ? errorOf(operator, operands, this.model.join) : NO_ERROR,
        };
      }
    }
  }
}

function clipped(value: Interval, { min, max }: Interval): Interval {
  return intervalOf("min", [intervalOf("max", [value, exactly(min)]), exactly(max)]);
}

/** Once all memories that can have a bound have one, these rounds still narrow it. */
const EXTRA_ROUNDS = 2;

/** Intervals that hold in every call. */
export interface StepRanges {
  readonly given: Given;
  /** For each variable, all through the call. */
  readonly variables: ReadonlyMap<number, Interval>;
}

/** Memory without a declared range starts unbounded, and narrows. One bound can follow from another. */
export function rangesOfStep(program: StepProgram, outputs: readonly Interval[]): StepRanges {
  const { memory, commands } = program;
  const measurements = program.measurements.map(({ range }) => range ?? UNBOUNDED);
  const boundedCountOf = (ranges: readonly Interval[]): number =>
    ranges.filter((range) => Number.isFinite(reachOf(range))).length;
  let memories = memory.map(({ command, range }) =>
    command === undefined ? (range ?? UNBOUNDED) : commands[command],
  );
  for (let idleRounds = 0; ;) {
    const given = { measurements, outputs, found: spanOf([0, 1]), memories };
    const survey = new Survey(program, given);
    const before = memories;
    const after = memory.map(({ variable, initial, command, range }, index) =>
      command !== undefined || range
        ? before[index]
        : hullOf(exactly(initial), survey.tracedOf(variable).value),
    );
    const isSettled = after.every((range, index) => includes(range, before[index]));
    if (isSettled || idleRounds > EXTRA_ROUNDS) return { given, variables: survey.hulls };
    idleRounds = boundedCountOf(after) > boundedCountOf(before) ? 0 : idleRounds + 1;
    memories = after;
  }
}
