import type { Controller } from "../../runtime/controller.js";
import { UNBOUNDED } from "../automaton/intervals.js";
import { stretched, VALID_REACH, type Interval } from "../automaton/signal.js";
import {
  changedVariablesOf,
  type Command,
  type Expression,
  expressionsIn,
  flattened,
  type Instruction,
  LIBRARY_FUNCTIONS,
  type LibraryFunction,
  type Operator,
  type StepProgram,
} from "../automaton/step-program.js";
import type { Dialect, Lines } from "./dialect.js";
import type { StoredStep } from "./numbers/stored-step.js";
import { distinctIdentifiers } from "./source-text.js";

/** The squares of these are just too large for their formats. */
const OVERFLOWING_ROOT = { f32: 1.01 * 2 ** 64, f64: 1.01 * 2 ** 512 };

/** The operators that are functions of the emitted file. */
const OWN_FUNCTIONS: readonly Operator[] = ["min", "max", "abs", "narrow", "quotient", "root"];
const ARITHMETIC: readonly Operator[] = ["+", "-", "*"];

/** Writes the body of a step function. All languages then do the same operations in the same order. */
export class StepWriter {
  /** The identifier of each variable. */
  readonly names: readonly string[];
  readonly hasLookup: boolean;
  private readonly expressions: readonly Expression[];
  private readonly fail: string;
  private readonly changed: ReadonlySet<number>;
  private readonly read: ReadonlySet<number>;

  private readonly program: StepProgram;

  constructor(
    private readonly step: StoredStep,
    private readonly dialect: Dialect,
  ) {
    const { program } = step;
    this.program = program;
    this.names = distinctIdentifiers(program.variables, (tail) => dialect.variable(tail));
    this.fail = dialect.returning(`${dialect.own("fail")}(state, commands)`, ["commands", "state"]);
    const instructions = flattened(program.body);
    this.expressions = instructions.flatMap(expressionsIn);
    this.hasLookup = instructions.some(({ kind }) => kind === "lookup");
    this.changed = changedVariablesOf(program);
    this.read = new Set(
      this.expressions.flatMap((part) => (part.kind === "variable" ? [part.index] : [])),
    );
  }

  uses(operator: string): boolean {
    return this.expressions.some((part) => part.kind === "operation" && part.operator === operator);
  }

  /** The constant tables that are read. */
  arrays(): string[] {
    const used = new Set(
      this.expressions.flatMap((part) => (part.kind === "entry" ? [part.table] : [])),
    );
    return Array.from(used, (index) =>
      this.dialect.array({
        name: `constants${index}`,
        comment: "Constants of the step function.",
        rows: this.program.tables[index].map((entry) => [entry]),
      }),
    );
  }

  /** What `body` needs for its lookups, in a language whose workspaces are local. */
  lookupLocals({ parameters, outputs }: Pick<Controller, "parameters" | "outputs">): Lines {
    const { dialect } = this;
    if (!this.hasLookup) return [];
    return [
      ...dialect.workspace("parameters", parameters.length).locals,
      ...dialect.workspace("outputs", outputs.length).locals,
      ...["answer", "status"].map((name) => dialect.declaration("status", name, "0", true)),
    ];
  }

  /** Works on copies of the memory, so that a step that fails changes nothing. */
  body(): string[] {
    const { program, dialect, names } = this;
    const { commands, memory } = program;
    const read = memory.filter(
      ({ variable }) => this.read.has(variable) || this.changed.has(variable),
    );
    // The memory of a command gets what is returned.
    const written = memory.filter(
      ({ variable, command }) => this.changed.has(variable) && command === undefined,
    );
    return [
      ...(program.status === undefined ? this.checksOfMeasurements() : []),
      ...read.map(({ variable }) => this.declaration(variable, dialect.state + names[variable])),
      "",
      ...this.instructions(program.body),
      "",
      ...commands.flatMap((command, index) => this.checkOfValue(command, index)),
      ...this.finiteChecks(
        [...commands.filter(({ values }) => !values), ...written].map(
          ({ variable }) => names[variable],
        ),
      ),
      ...written.map(({ variable }) =>
        this.assigning(dialect.state + names[variable], names[variable]),
      ),
      ...this.ownStatus(),
      ...this.returning(commands.map((command, index) => this.returned(command, index))),
      dialect.returning(this.hasLookup ? "status" : "0"),
    ];
  }

  /** A bad sample outranks the status of any lookup. */
  private ownStatus(): Lines {
    const { program, dialect, names } = this;
    if (program.status === undefined) return [];
    const own = names[program.status];
    const is = (status: number): string => dialect.equality(own, "==", dialect.number(status));
    const isOk = dialect.equality("status", "==", "0");
    return [
      dialect.guard(`${is(1)} ${dialect.and} ${isOk}`, this.assigning("status", "1")),
      dialect.guard(is(2), this.assigning("status", "2")),
    ];
  }

  /** A step in fixed point that carries on through bad samples may have nothing left to fail at. */
  canFail(): boolean {
    const { status, commands } = this.program;
    const checksValues = commands.some(({ values }) => values);
    return this.step.format !== "fixed" || status === undefined || checksValues;
  }

  /** The statements of a step that fails. */
  failure(): string[] {
    const fallbacks = this.program.commands.map((_, index) => this.fallbackOf(index));
    return [...this.returning(fallbacks), this.dialect.returning("2")];
  }

  private fallbackOf(index: number): string {
    const { program, step, dialect, names } = this;
    const { isHeld } = program.commands[index];
    const previous = isHeld && program.memory.find(({ command }) => command === index);
    return previous
      ? dialect.state + names[previous.variable]
      : dialect.literal(step.commands[index].fallback);
  }

  private returned(command: Command, index: number): string {
    const { dialect } = this;
    const value = this.limited(command, index);
    if (!command.fallsBackAtOnce) return value;
    return dialect.choice(dialect.equality("status", "==", "2"), this.fallbackOf(index), value);
  }

  /** One test of the sum settles the usual case. Finite values can still overflow it. */
  private finiteChecks(values: readonly string[]): Lines {
    if (this.step.format === "fixed") return [];
    const { dialect } = this;
    const isFinite = (value: string): string => `${dialect.finiteTest}(${value})`;
    const each = values.map((value) => this.demanding(isFinite(value)));
    return values.length < 2 ? each : dialect.when(dialect.not(isFinite(values.join(" + "))), each);
  }

  /** The step fails unless a condition holds. */
  private demanding(condition: string): string {
    return this.dialect.guard(this.dialect.not(condition), this.fail);
  }

  private assigning(target: string, value: string): string {
    return this.dialect.statement(`${target} = ${value}`);
  }

  private storingIn(array: string, position: number, value: string): string {
    return this.assigning(this.dialect.place(array, position), value);
  }

  /**
   * In floating point, one test of a sum of squares settles the usual case. Each is scaled so that it overflows before its
   * measurement is a bad sample.
   */
  private checksOfMeasurements(): Lines {
    const { dialect, step } = this;
    const indices = [...step.measurements.keys()];
    const check = (index: number): string => this.demanding(`(${this.isGood(index)})`);
    if (step.format === "fixed" || indices.length < 2) return indices.map(check);
    const root = OVERFLOWING_ROOT[step.format];
    const gains = indices.map((index) => {
      const { min, max } = this.validIntervalOf(index);
      return Number.isFinite(max - min) ? root / Math.min(-min, max) : 1;
    });
    // That cannot serve an interval that does not hold zero.
    const summed = indices.filter((index) => gains[index] > 0 && gains[index] < root * 2 ** 32);
    const squares = summed.map((index) => {
      const scaled = `(${dialect.number(gains[index])} * ${this.bare({ kind: "measurement", index })})`;
      return `${scaled} * ${scaled}`;
    });
    const isSmall = `${dialect.finiteTest}(${dialect.rounded(squares.join(` +${dialect.lineBreak}`))})`;
    return [
      ...(summed.length > 0 ? dialect.when(dialect.not(isSmall), summed.map(check)) : []),
      ...indices.filter((index) => !summed.includes(index)).map(check),
    ];
  }

  private validIntervalOf(index: number): Interval {
    const { range, valid = range && stretched(range, VALID_REACH) } =
      this.program.measurements[index];
    return valid ?? UNBOUNDED;
  }

  private isGood(index: number): string {
    const { dialect, step } = this;
    const isFinite = `${dialect.finiteTest}(${this.bare({ kind: "measurement", index })})`;
    const tests = [step.format !== "fixed" && isFinite, this.isWithinBounds(index)];
    return tests.filter(Boolean).join(` ${dialect.and} `);
  }

  /** Fixed point has no room beyond a measurement's range. In floating point, it only must not be far from it. */
  private isWithinBounds(index: number): string | undefined {
    const { dialect, step } = this;
    const value = this.bare({ kind: "measurement", index });
    const isFixed = step.format === "fixed";
    const { min, max } = isFixed ? step.measurements[index] : this.validIntervalOf(index);
    if (!Number.isFinite(Math.fround(max - min))) return undefined;
    const [above, below] = isFixed ? [">=", "<="] : [">", "<"];
    return `${value} ${above} ${dialect.number(min)} ${dialect.and} ${value} ${below} ${dialect.number(max)}`;
  }

  private checkOfValue({ variable }: Command, index: number): string[] {
    const { dialect } = this;
    const options = this.step.commands[index].values?.map((value) =>
      dialect.equality(this.names[variable], "==", dialect.number(value)),
    );
    return options ? [this.demanding(`(${options.join(` ${dialect.or} `)})`)] : [];
  }

  /** A program in fixed point has saturated its commands already. */
  private limited({ variable }: Command, index: number): string {
    const { dialect } = this;
    const { min, max, values } = this.step.commands[index];
    return values || this.step.format === "fixed"
      ? this.names[variable]
      : `${dialect.own("clamp")}(${this.names[variable]}, ${dialect.number(min)}, ${dialect.number(max)})`;
  }

  private assigned(value: Expression): string {
    const isStored = !["operation", "number", "found", "good"].includes(value.kind);
    return isStored ? this.bare(value) : this.dialect.stored(this.bare(value));
  }

  private returning(values: readonly string[]): string[] {
    const { dialect } = this;
    const remembered = this.program.memory.flatMap(({ variable, command }) =>
      command === undefined
        ? []
        : [
            this.assigning(
              dialect.state + this.names[variable],
              dialect.element("commands", command),
            ),
          ],
    );
    return [
      ...values.map((value, index) => this.storingIn("commands", index, value)),
      ...remembered,
    ];
  }

  private declaration(variable: number, value: string): string {
    return this.dialect.declaration(
      "real",
      this.names[variable],
      value,
      this.changed.has(variable),
    );
  }

  private instructions(body: readonly Instruction[]): string[] {
    const { dialect, names } = this;
    return body.flatMap((instruction) => {
      switch (instruction.kind) {
        case "define":
          return this.declaration(instruction.variable, this.assigned(instruction.value));
        case "set":
          return this.assigning(names[instruction.variable], this.assigned(instruction.value));
        case "lookup":
          return [
            ...instruction.parameters.map((value, index) =>
              this.storingIn("parameters", index, this.assigned(value)),
            ),
            this.assigning(
              dialect.receiving("answer", ["outputs"]),
              `${dialect.lookup}(parameters, outputs)`,
            ),
            ...(this.program.status === undefined
              ? [dialect.guard(dialect.equality("answer", "==", "2"), this.fail)]
              : []),
            dialect.guard("answer > status", this.assigning("status", "answer")),
          ];
        case "when":
          return dialect.when(
            this.bare(instruction.condition),
            this.instructions(instruction.body),
          );
        case "repeat": {
          const counter = `count_${names[instruction.counter]}`;
          const inner = [
            ...(this.read.has(instruction.counter)
              ? [this.declaration(instruction.counter, dialect.converted(counter))]
              : []),
            ...this.instructions(instruction.body),
          ];
          return dialect.countedLoop(counter, instruction.count, inner);
        }
      }
    });
  }

  /** An expression that can stand beside any operator. */
  private operand(expression: Expression): string {
    const text = this.bare(expression);
    const isCall =
      expression.kind === "operation" && this.calleeOf(expression.operator) !== undefined;
    const isCompound = (expression.kind === "operation" && !isCall) || text.startsWith("-");
    return isCompound ? `(${text})` : text;
  }

  private bare(expression: Expression): string {
    const { dialect } = this;
    switch (expression.kind) {
      case "number":
        return dialect.number(expression.value);
      case "variable":
        return this.names[expression.index];
      case "measurement":
        return dialect.element("measurements", expression.index);
      case "output":
        return dialect.element("outputs", expression.index);
      case "found":
        return `(${dialect.choice(dialect.equality("answer", "==", "0"), dialect.number(1), dialect.number(0))})`;
      case "good":
        return `(${dialect.choice(`(${this.isGood(expression.index)})`, dialect.number(1), dialect.number(0))})`;
      case "entry": {
        const last = this.program.tables[expression.table].length - 1;
        const position = `${dialect.own("position")}(${this.bare(expression.position)}, ${last})`;
        return dialect.constant({ name: `constants${expression.table}` }, position);
      }
      case "operation":
        return this.operation(expression.operator, expression.operands);
    }
  }

  private operation(operator: Operator, operands: readonly Expression[]): string {
    // The test of a measurement is a truth value already.
    if (operator === "!=" && operands[0].kind === "good")
      return `(${this.isGood(operands[0].index)})`;
    const callee = this.calleeOf(operator);
    if (callee) {
      const call = `${callee}(${operands.map((operand) => this.bare(operand)).join(", ")})`;
      return OWN_FUNCTIONS.includes(operator) ? call : this.dialect.rounded(call);
    }
    const [first, second, third] = operands.map((operand) => this.operand(operand));
    if (operator === "wide") return this.dialect.wide(first);
    if (operator === "/") return this.dialect.rounded(this.dialect.divided(first, second));
    if (ARITHMETIC.includes(operator))
      return this.dialect.rounded(`${first} ${operator} ${second}`);
    if (operator === "if") return this.dialect.choice(first, second, third);
    if (operator === "negate") return `-${first}`;
    if (operator === "not") return this.dialect.not(first);
    if (operator === "==" || operator === "!=")
      return this.dialect.equality(first, operator, second);
    const symbol = operator === "and" || operator === "or" ? this.dialect[operator] : operator;
    return `${first} ${symbol} ${second}`;
  }

  private calleeOf(operator: Operator): string | undefined {
    if (OWN_FUNCTIONS.includes(operator)) return this.dialect.own(operator);
    return operator in LIBRARY_FUNCTIONS
      ? this.dialect.libraryCall(operator as LibraryFunction)
      : undefined;
  }
}
