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
import type { StoredStep } from "./numbers/stored-step.js";
import { distinctIdentifiers } from "./source-text.js";

/** How C or TypeScript spells the parts of a step function. All else is the same in both. */
export interface Dialect {
  readonly indent: string;
  /** Written before the names of the file's own functions and tables. */
  readonly prefix: string;
  /** Written after an array access, and before the field of the state. */
  readonly unchecked: string;
  readonly state: string;
  equality(left: string, operator: "==" | "!=", right: string): string;
  number(value: number): string;
  /** A value as it is assigned, a result as the format rounds it, and an integer in 64 bits. */
  stored(value: string): string;
  rounded(result: string): string;
  wide(value: string): string;
  /** An `int` as a number of the format. */
  converted(name: string): string;
  libraryCall(name: LibraryFunction): string;
  declaration(name: string, value: string, isChanged: boolean): string;
  loop(counter: string, count: number): string;
  readonly lookup: string;
  readonly finiteTest: string;
}

/** The operators that are functions of the emitted file. */
const OWN_FUNCTIONS: readonly Operator[] = ["min", "max", "abs", "narrow", "quotient", "root"];
const ARITHMETIC: readonly Operator[] = ["+", "-", "*", "/"];

/** Writes the body of a step function. Both languages then do the same operations in the same order. */
export class StepWriter {
  /** The identifier of each variable. The prefix keeps them clear of keywords and macros. */
  readonly names: readonly string[];
  readonly hasLookup: boolean;
  private readonly expressions: readonly Expression[];
  private readonly fail: string;
  private readonly changed: ReadonlySet<number>;

  private readonly program: StepProgram;

  constructor(
    private readonly step: StoredStep,
    private readonly dialect: Dialect,
  ) {
    const { program } = step;
    this.program = program;
    this.names = distinctIdentifiers(program.variables, (tail) => `v_${tail}`);
    this.fail = `return ${dialect.prefix}fail(state, commands);`;
    const instructions = flattened(program.body);
    this.expressions = instructions.flatMap(expressionsIn);
    this.hasLookup = instructions.some(({ kind }) => kind === "lookup");
    this.changed = changedVariablesOf(program);
  }

  uses(operator: string): boolean {
    return this.expressions.some((part) => part.kind === "operation" && part.operator === operator);
  }

  /** The positions of the constant tables that are read. */
  tablesInUse(): number[] {
    return [
      ...new Set(this.expressions.flatMap((part) => (part.kind === "entry" ? [part.table] : []))),
    ];
  }

  /** Works on copies of the memory, so that a step that fails changes nothing. */
  body(): string[] {
    const { program, dialect, names } = this;
    const { commands, memory } = program;
    const read = memory.filter(
      ({ variable }) => this.isRead(variable) || this.changed.has(variable),
    );
    const written = memory.filter(({ variable }) => this.changed.has(variable));
    return [
      ...this.checksOfMeasurements(),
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
      ...written.map(({ variable }) => `${dialect.state}${names[variable]} = ${names[variable]};`),
      ...this.returning(commands.map((command, index) => this.limited(command, index))),
      `return ${this.hasLookup ? "status" : "0"};`,
    ];
  }

  /** The statements of a step that fails. */
  failure(): string[] {
    const { program, step, dialect, names } = this;
    const fallbacks = program.commands.map(({ isHeld }, index) => {
      const previous = isHeld && program.memory.find(({ command }) => command === index);
      return previous
        ? dialect.state + names[previous.variable]
        : dialect.number(step.commands[index].fallback);
    });
    return [...this.returning(fallbacks), "return 2;"];
  }

  /** One test of the sum settles the usual case. Finite values can still overflow it. */
  private finiteChecks(values: readonly string[]): string[] {
    if (this.step.format === "fixed") return [];
    const { finiteTest, indent } = this.dialect;
    const each = values.map((value) => `if (!${finiteTest}(${value})) ${this.fail}`);
    if (values.length < 2) return each;
    return [
      `if (!${finiteTest}(${values.join(" + ")})) {`,
      ...each.map((line) => indent + line),
      "}",
    ];
  }

  private checksOfMeasurements(): string[] {
    const { dialect, step, fail } = this;
    const values = step.measurements.map((_, index) => this.bare({ kind: "measurement", index }));
    if (step.format !== "fixed") return this.finiteChecks(values);
    return step.measurements.map(
      ({ min, max }, index) =>
        `if (!(${values[index]} >= ${dialect.number(min)} && ${values[index]} <= ${dialect.number(max)})) ${fail}`,
    );
  }

  private checkOfValue({ variable }: Command, index: number): string[] {
    const { dialect } = this;
    const options = this.step.commands[index].values?.map((value) =>
      dialect.equality(this.names[variable], "==", dialect.number(value)),
    );
    return options ? [`if (!(${options.join(" || ")})) ${this.fail}`] : [];
  }

  /** A program in fixed point has saturated its commands already. */
  private limited({ variable }: Command, index: number): string {
    const { dialect } = this;
    const { min, max, values } = this.step.commands[index];
    return values || this.step.format === "fixed"
      ? this.names[variable]
      : `${dialect.prefix}clamp(${this.names[variable]}, ${dialect.number(min)}, ${dialect.number(max)})`;
  }

  private assigned(value: Expression): string {
    const isStored = !["operation", "number", "found"].includes(value.kind);
    return isStored ? this.bare(value) : this.dialect.stored(this.bare(value));
  }

  private isRead(variable: number): boolean {
    return this.expressions.some((part) => part.kind === "variable" && part.index === variable);
  }

  private returning(values: readonly string[]): string[] {
    const { state, unchecked } = this.dialect;
    const remembered = this.program.memory.flatMap(({ variable, command }) =>
      command === undefined
        ? []
        : [`${state}${this.names[variable]} = commands[${command}]${unchecked};`],
    );
    return [...values.map((value, index) => `commands[${index}] = ${value};`), ...remembered];
  }

  private declaration(variable: number, value: string): string {
    return this.dialect.declaration(this.names[variable], value, this.changed.has(variable));
  }

  private instructions(body: readonly Instruction[]): string[] {
    const { dialect, names } = this;
    return body.flatMap((instruction) => {
      switch (instruction.kind) {
        case "define":
          return this.declaration(instruction.variable, this.assigned(instruction.value));
        case "set":
          return `${names[instruction.variable]} = ${this.assigned(instruction.value)};`;
        case "lookup":
          return [
            ...instruction.parameters.map(
              (value, index) => `parameters[${index}] = ${this.assigned(value)};`,
            ),
            `answer = ${dialect.lookup}(parameters, outputs);`,
            `if (answer > 1) ${this.fail}`,
            "if (answer > status) status = answer;",
          ];
        case "when":
          return [
            `if (${this.bare(instruction.condition)}) {`,
            ...this.instructions(instruction.body).map((line) => dialect.indent + line),
            "}",
          ];
        case "repeat": {
          const counter = `count_${names[instruction.counter]}`;
          const inner = [
            ...(this.isRead(instruction.counter)
              ? [this.declaration(instruction.counter, dialect.converted(counter))]
              : []),
            ...this.instructions(instruction.body),
          ];
          return [
            dialect.loop(counter, instruction.count),
            ...inner.map((line) => dialect.indent + line),
            "}",
          ];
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
        return `measurements[${expression.index}]${dialect.unchecked}`;
      case "output":
        return `outputs[${expression.index}]${dialect.unchecked}`;
      case "found":
        return `(${dialect.equality("answer", "==", "0")} ? ${dialect.number(1)} : ${dialect.number(0)})`;
      case "entry": {
        const last = this.program.tables[expression.table].length - 1;
        const position = `${dialect.prefix}position(${this.bare(expression.position)}, ${last})`;
        return `${dialect.prefix}constants${expression.table}[${position}]${dialect.unchecked}`;
      }
      case "operation":
        return this.operation(expression.operator, expression.operands);
    }
  }

  private operation(operator: Operator, operands: readonly Expression[]): string {
    const callee = this.calleeOf(operator);
    if (callee) {
      const call = `${callee}(${operands.map((operand) => this.bare(operand)).join(", ")})`;
      return OWN_FUNCTIONS.includes(operator) ? call : this.dialect.rounded(call);
    }
    const [first, second, third] = operands.map((operand) => this.operand(operand));
    if (operator === "wide") return this.dialect.wide(first);
    if (ARITHMETIC.includes(operator))
      return this.dialect.rounded(`${first} ${operator} ${second}`);
    if (operator === "if") return `${first} ? ${second} : ${third}`;
    if (operator === "negate") return `-${first}`;
    if (operator === "not") return `!${first}`;
    if (operator === "==" || operator === "!=")
      return this.dialect.equality(first, operator, second);
    const spellings: Partial<Record<Operator, string>> = { and: "&&", or: "||" };
    return `${first} ${spellings[operator] ?? operator} ${second}`;
  }

  private calleeOf(operator: Operator): string | undefined {
    if (OWN_FUNCTIONS.includes(operator)) return this.dialect.prefix + operator;
    return operator in LIBRARY_FUNCTIONS
      ? this.dialect.libraryCall(operator as LibraryFunction)
      : undefined;
  }
}
