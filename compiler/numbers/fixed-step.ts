import { fromStored, toStored } from "../../runtime/arithmetic.js";
import type { StoredNumbers, StoredSignal } from "../../runtime/controller.js";
import type { Expression, LibraryFunction } from "../automaton/expression.js";
import { exactly, includes, reachOf, spanOf } from "../automaton/intervals.js";
import type { SmoothOperator } from "../automaton/nonlinear/operators.js";
import type { Interval } from "../automaton/signal.js";
import {
  changedVariablesOf,
  type Command,
  flattened,
  type Instruction,
  isSquare,
  type Memory,
  type StepProgram,
  withoutDeadCode,
} from "../automaton/step-program.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import { shared, within } from "./enclosure.js";
import { comparison } from "./fixed-comparison.js";
import { fixedCurveOf } from "./fixed-curve.js";
import { type Fixed, ScalingError, variableAt } from "./fixed-value.js";
import { fractionBitsFor } from "./signals.js";
import { rangesOfStep, type Rounding, type StepRanges } from "./step-survey.js";
import * as fixed from "./fixed-value.js";

/** The stored form of all that a step function exchanges with its caller and its table. */
export interface Ports extends Pick<StoredNumbers, "parameters" | "outputs"> {
  readonly measurements: readonly StoredSignal[];
  readonly commands: StoredNumbers["outputs"];
}

/** Leaves a value beyond any stored range, but within 32 bits. */
const FAR_OUTSIDE = spanOf([-(2 ** 30), 2 ** 30]);
/** Taylor's series of sin(2πt) in t is within 1e-9 on |t| ≤ 1/4 with this many terms. */
const SINE_TERMS = 7;
/** What the roundings on the way to a sine add up to, for each radian of the largest angle and for 16 more. */
const SINE_ERROR = 2 ** -23;

/**
 * Rewrites a step function on integers. Each value carries an interval that is certain to hold it,
 * and its binary point is placed so that this interval fits. So nothing can overflow.
 */
export class FixedStep {
  private readonly variables: string[];
  private readonly tables: number[][];
  private readonly values = new Map<number, Fixed>();
  private readonly changed: ReadonlySet<number>;
  private readonly declared: ReadonlySet<number>;
  readonly ranges: StepRanges;
  private readonly roundings = new Map<Expression, number>();
  private body: Instruction[] = [];

  constructor(
    private readonly program: StepProgram,
    private readonly ports: Ports,
  ) {
    this.variables = [...program.variables];
    this.tables = program.tables.map(storedTable);
    this.changed = changedVariablesOf(program);
    this.declared = new Set(
      program.memory.flatMap(({ variable, range }) => (range ? [variable] : [])),
    );
    const outputs = ports.outputs.map((output) =>
      spanOf([fromStored(output.min, output), fromStored(output.max, output)]),
    );
    this.ranges = rangesOfStep(program, outputs);
  }

  rewritten(): StepProgram {
    const { program, variables, tables } = this;
    const memory = program.memory.map((entry) => this.remembered(entry));
    this.rewrite(program.body);
    const commands = program.commands.map((command, index) => this.returned(command, index));
    const status = program.status === undefined ? undefined : this.whole(program.status);
    const { body } = this;
    return withoutDeadCode({ ...program, variables, tables, memory, commands, body, status });
  }

  /** The fraction bits of each memory, once the program is rewritten. */
  memoryBits(): number[] {
    return this.program.memory.map(({ variable }) => this.valueOf(variableAt(variable)).bits);
  }

  /** What rounding adds to each expression of the given program, once that is rewritten. */
  readonly rounding: Rounding = (expression) => this.roundings.get(expression) ?? 0;

  private noteRounding(source: Expression, error: number): void {
    this.roundings.set(source, Math.max(error, this.roundings.get(source) ?? 0));
  }

  /** What a variable holds from here on. */
  private hold(variable: number, value: Fixed): Fixed {
    const held = { ...value, ...shared(value), expression: variableAt(variable), error: 0 };
    this.values.set(variable, held);
    return held;
  }

  private remembered(memory: Memory): Memory {
    const { variable, initial, command } = memory;
    if (command !== undefined) {
      this.hold(variable, read(variableAt(variable), this.ports.commands[command]));
      return memory;
    }
    // What is never set keeps its first value.
    const range = this.changed.has(variable)
      ? this.ranges.variables.get(variable)
      : exactly(initial);
    const value = this.about(variable, () => this.reserved(variable, range));
    const stored = (given: number): number =>
      toStored(given, "fixed", { ...value, fractionBits: value.bits });
    return {
      ...memory,
      initial: stored(initial),
      ...(memory.applied !== undefined && { applied: stored(memory.applied) }),
    };
  }

  /** A new variable with the value of another, and no fraction bits. */
  private whole(source: number): number {
    const value = fixed.floor(this.valueOf(variableAt(source)));
    return this.define(`${this.variables[source]}_out`, value);
  }

  /** Adds a variable, and returns its number. */
  private define(name: string, { expression }: Fixed): number {
    const variable = this.variables.push(name) - 1;
    this.body.push({ kind: "define", variable, value: expression });
    return variable;
  }

  private returned(command: Command, index: number): Command {
    const stored = this.ports.commands[index];
    const result = this.about(command.variable, () => {
      const value = this.valueOf(variableAt(command.variable));
      return stored.values
        ? this.passed(value, stored)
        : fixed.saturated(value, stored, stored.fractionBits ?? 0);
    });
    return { ...command, variable: this.define(`${command.name}_out`, result) };
  }

  private rewrite(body: readonly Instruction[]): void {
    for (const instruction of body) {
      if (instruction.kind === "repeat") {
        const { counter, count } = instruction;
        this.values.set(counter, fixed.held(variableAt(counter), spanOf([0, count - 1]), 0));
        // A later pass reads what an earlier one has set.
        for (const entry of flattened(instruction.body))
          if (entry.kind === "set") this.forget(entry.variable);
        const inner = this.nested(instruction.body);
        this.body.push({ ...instruction, body: inner });
      } else if (instruction.kind === "when") {
        const condition = this.about("a condition", () => this.conditionOf(instruction.condition));
        const inner = this.nested(instruction.body);
        this.body.push({ kind: "when", condition, body: inner });
      } else if (instruction.kind === "lookup") {
        const parameters = instruction.parameters.map((source, index) =>
          this.about(`parameter ${index + 1} of the table`, () => {
            const value = this.valueOf(source);
            this.noteRounding(source, value.error);
            return this.passed(value, this.ports.parameters[index]).expression;
          }),
        );
        this.body.push({ kind: "lookup", parameters });
      } else {
        const { variable } = instruction;
        const value = this.about(variable, () =>
          this.assigned(variable, this.valueOf(instruction.value)),
        );
        this.noteRounding(instruction.value, value.error);
        this.body.push({ ...instruction, value: value.expression });
      }
    }
  }

  private nested(body: readonly Instruction[]): Instruction[] {
    const [outer, inner] = [this.body, new Array<Instruction>()];
    this.body = inner;
    this.rewrite(body);
    this.body = outer;
    return inner;
  }

  /** Turns a `ScalingError` into a message that names the value that caused it. */
  private about<Result>(subject: number | string, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof ScalingError)) throw error;
      const name = typeof subject === "string" ? subject : `"${this.variables[subject]}"`;
      throw new InputError(`In fixed point, ${name} ${error.message}.`, this.program.place);
    }
  }

  /** A variable that is set more than once has one binary point for all its values. */
  private reserved(variable: number, range: Interval | undefined): Fixed {
    if (!range || !Number.isFinite(reachOf(range)))
      throw new ScalingError(
        "has no bound that follows from the ranges. Clamp it, or give its memory a range, as in s.memory(name, 0, { range: [-1, 1] })",
      );
    const bits = fractionBitsFor(range);
    const limits = spanOf([Math.floor(range.min * 2 ** bits), Math.ceil(range.max * 2 ** bits)]);
    return this.hold(variable, fixed.held(variableAt(variable), limits, bits));
  }

  /** A variable that is set no longer has to do with the values that were computed from it. */
  private forget(variable: number): void {
    const value = this.values.get(variable);
    if (value) this.hold(variable, { ...value, ...within(value) });
  }

  /** The value as the variable stores it. */
  private assigned(variable: number, value: Fixed): Fixed {
    if (!this.changed.has(variable)) {
      const stored = fixed.fitted(value);
      this.hold(variable, stored);
      return stored;
    }
    const place =
      this.values.get(variable) ?? this.reserved(variable, this.ranges.variables.get(variable));
    this.forget(variable);
    const kept = this.declared.has(variable)
      ? value
      : fixed.coarsened(value, Math.min(value.bits, place.bits));
    return fixed.saturated(kept, place, place.bits);
  }

  /** Holds a value in a variable of its own, so that it can be read twice. */
  private named(value: Fixed): Fixed {
    if (value.expression.kind === "variable" || value.expression.kind === "number") return value;
    return { ...value, expression: variableAt(this.define("part", value)) };
  }

  /** A value for the table or the caller. What misses an allowed value only by rounding becomes it. */
  private passed(value: Fixed, signal: StoredSignal): Fixed {
    const { min, max, values, fractionBits: bits = 0 } = signal;
    const margin = bits === 0 ? 0 : Math.ceil(tolerance.fixedNearMiss * reachOf(signal));
    const converted = fixed.saturated(value, FAR_OUTSIDE, bits);
    if (margin === 0) return converted;
    if (!values && includes(spanOf([min - margin, max + margin]), converted))
      return fixed.saturated(converted, signal, bits);
    const given = this.named(converted);
    const at = (stored: number): Fixed => fixed.constant(stored / 2 ** bits, bits);
    const allowed = values?.map(at) ?? [this.named(fixed.saturated(given, signal, bits))];
    return allowed.reduce((otherwise, candidate) => {
      const distance = fixed.signed("abs", fixed.sum("-", given, candidate));
      const isNear = fixed.operation("<=", distance.expression, fixed.integer(margin));
      return fixed.chosen("if", candidate, otherwise, isNear);
    }, given);
  }

  private valueOf(expression: Expression): Fixed {
    switch (expression.kind) {
      case "number":
        return fixed.constant(expression.value);
      case "variable": {
        const value = this.values.get(expression.index);
        if (!value) throw new Error("A variable is read before it is defined");
        return value;
      }
      case "measurement": {
        const value = read(expression, this.ports.measurements[expression.index]);
        return { ...value, error: 0.5 / 2 ** value.bits };
      }
      case "output":
        return read(expression, this.ports.outputs[expression.index]);
      case "good":
      case "found":
        return fixed.held(expression, spanOf([0, 1]), 0);
      case "entry":
        return this.entryAt(
          expression.table,
          this.program.tables[expression.table],
          this.valueOf(expression.position),
        );
      case "operation": {
        const result = this.resultOf(expression);
        const operands = expression.operands.slice(expression.operator === "if" ? 1 : 0);
        result.operandErrors?.forEach((error, index) => this.noteRounding(operands[index], error));
        return result;
      }
    }
  }

  private entryAt(table: number, entries: readonly number[], place: Fixed): Fixed {
    const position = fixed.saturated(fixed.floor(place), FAR_OUTSIDE, 0).expression;
    const bits = fixed.leastBitsFor(entries);
    const errors = entries.map((entry) => fixed.constant(entry, bits).error);
    return {
      ...fixed.held({ kind: "entry", table, position }, spanOf(this.tables[table]), bits),
      error: spanOf(errors).max,
    };
  }

  private curve(operator: SmoothOperator & LibraryFunction, argument: Fixed, exponent = 0): Fixed {
    return fixedCurveOf(operator, argument, exponent, {
      named: (value) => this.named(value),
      entryOf: (entries, position) =>
        this.entryAt(this.tableOf(storedTable(entries)), entries, position),
    });
  }

  private tableOf(stored: number[]): number {
    const known = this.tables.findIndex((table) => table.join() === stored.join());
    return known >= 0 ? known : this.tables.push(stored) - 1;
  }

  private resultOf(expression: Extract<Expression, { kind: "operation" }>): Fixed {
    const { operator, operands } = expression;
    if (operator === "if") {
      const condition = this.conditionOf(operands[0]);
      return fixed.chosen("if", this.valueOf(operands[1]), this.valueOf(operands[2]), condition);
    }
    const [first, second] = operands.map((operand) => this.valueOf(operand));
    switch (operator) {
      case "+":
      case "-":
        return fixed.sum(operator, first, second);
      case "*":
        return fixed.product(first, second, isSquare(expression));
      case "/":
        return fixed.quotient(first, second);
      case "negate":
      case "abs":
        return fixed.signed(operator, first);
      case "min":
      case "max":
        return fixed.chosen(operator, first, second);
      case "sqrt":
        return fixed.root(first);
      case "floor":
        return fixed.floor(first);
      case "sin":
      case "cos":
        return this.sine(first, operator === "cos" ? 0.25 : 0);
      case "exp":
      case "log":
      case "tan":
      case "atan":
      case "tanh":
        return this.curve(operator, first);
      default:
        if (operator === "pow" && second.exact !== undefined)
          return this.curve(operator, first, second.exact);
        throw new ScalingError(
          `needs ${operator}, which only f32 and f64 have. Use a polynomial or an array of constants`,
        );
    }
  }

  private conditionOf(expression: Expression): Expression {
    if (expression.kind !== "operation") throw new Error("A condition is no operation");
    const { operator, operands } = expression;
    if (["and", "or", "not"].includes(operator))
      return fixed.operation(operator, ...operands.map((operand) => this.conditionOf(operand)));
    const [left, right] = operands.map((operand) => this.valueOf(operand));
    return comparison(operator, left, right, (value) => this.named(value));
  }

  /** The sine of an angle plus a part of a turn. */
  private sine(angle: Fixed, lead: number): Fixed {
    const { constant, sum, product, signed } = fixed;
    const inTurns = product(angle, constant(1 / (2 * Math.PI)));
    const turns = this.named(fixed.fitted(sum("+", inTurns, constant(lead + 0.25))));
    // A triangle wave of the angle has the same sine, and stays within a quarter turn of zero.
    const part = fixed.chosen(
      "min",
      signed("abs", sum("-", sum("-", turns, fixed.floor(turns)), constant(0.5))),
      constant(0.5),
    );
    const reduced = this.named(fixed.fitted(sum("-", constant(0.25), part)));
    const square = this.named(fixed.fitted(product(reduced, reduced, true)));
    const coefficients = [2 * Math.PI];
    for (let order = 3; coefficients.length < SINE_TERMS; order += 2)
      coefficients.unshift((-coefficients[0] * (2 * Math.PI) ** 2) / (order * (order - 1)));
    const series = coefficients
      .map((value) => constant(value))
      .reduce((higher, own) => sum("+", product(higher, square), own));
    const error = SINE_ERROR * (16 + fixed.sizeOf(angle));
    return { ...product(series, reduced), detail: 1, error, operandErrors: [angle.error] };
  }
}

function storedTable(entries: readonly number[]): number[] {
  const bits = fixed.leastBitsFor(entries);
  return entries.map((entry) => fixed.constant(entry, bits).min);
}

function read(expression: Expression, signal: StoredSignal): Fixed {
  return fixed.held(expression, signal, signal.fractionBits ?? 0);
}
