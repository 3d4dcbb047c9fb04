import {
  type Command,
  type Expression,
  expressionsIn,
  flattened,
  type Instruction,
  LIBRARY_FUNCTIONS,
  type LibraryFunction,
  type Operator,
  type StepProgram,
} from "../language/step/program.js";
import { identifierOf, signalLine } from "./source-text.js";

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
  libraryCall(name: LibraryFunction): string;
  declaration(name: string, value: string, isChanged: boolean): string;
  loop(counter: string, count: number): string;
  readonly lookup: string;
  readonly finiteTest: string;
}

/** Writes the body of a step function. Both languages then do the same operations in the same order. */
export class StepWriter {
  /** The identifier of each variable. The prefix keeps them clear of keywords and macros. */
  readonly names: readonly string[];
  readonly hasLookup: boolean;
  private readonly expressions: readonly Expression[];
  private readonly fail: string;
  private readonly changed: ReadonlySet<number>;

  constructor(
    private readonly program: StepProgram,
    private readonly dialect: Dialect,
  ) {
    const taken = new Set<string>();
    this.names = program.variables.map((name) => {
      const stem = `v_${identifierOf(`v${name}`).slice(1)}`;
      let unique = stem;
      for (let suffix = 2; taken.has(unique); suffix++) unique = `${stem}_${suffix}`;
      taken.add(unique);
      return unique;
    });
    this.fail = `return ${dialect.prefix}fail(state, commands);`;
    const instructions = flattened(program.body);
    this.expressions = instructions.flatMap(expressionsIn);
    this.hasLookup = instructions.some(({ kind }) => kind === "lookup");
    this.changed = new Set(
      instructions.flatMap((entry) => (entry.kind === "set" ? [entry.variable] : [])),
    );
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
    const { program, dialect, names, fail } = this;
    const { measurements, commands, memory } = program;
    const isFinite = (value: string): string => `${dialect.finiteTest}(${value})`;
    const isAllowed = ({ variable, values }: Command): string =>
      values
        ? `(${values.map((value) => dialect.equality(names[variable], "==", dialect.number(value))).join(" || ")})`
        : isFinite(names[variable]);
    const limited = ({ variable, min, max, values }: Command): string =>
      values
        ? names[variable]
        : `${dialect.prefix}clamp(${names[variable]}, ${dialect.number(min)}, ${dialect.number(max)})`;
    const read = memory.filter(
      ({ variable }) => this.isRead(variable) || this.changed.has(variable),
    );
    const written = memory.filter(({ variable }) => this.changed.has(variable));
    return [
      ...measurements.map((_, index) => `if (!${isFinite(`measurements[${index}]`)}) ${fail}`),
      ...read.map(({ variable }) => this.declaration(variable, dialect.state + names[variable])),
      "",
      ...this.instructions(program.body),
      "",
      ...commands.map((command) => `if (!${isAllowed(command)}) ${fail}`),
      ...written.map(({ variable }) => `if (!${isFinite(names[variable])}) ${fail}`),
      ...written.map(({ variable }) => `${dialect.state}${names[variable]} = ${names[variable]};`),
      ...this.returning(commands.map(limited)),
      `return ${this.hasLookup ? "status" : "0"};`,
    ];
  }

  /** The statements of a step that fails. */
  failure(): string[] {
    const fallbacks = this.program.commands.map(({ fallback }) => this.dialect.number(fallback));
    return [...this.returning(fallbacks), "return 2;"];
  }

  /** What a caller must know. */
  usageLines(): string[] {
    const { measurements, commands } = this.program;
    return [
      "One sampling period: from the measurements to the commands. Initialise the state first.",
      "",
      "measurements",
      ...measurements.map(signalLine),
      "commands",
      ...commands.map(signalLine),
      "",
      "Returns 0: ok. 1: the table had no answer. 2: a measurement or a result is NaN or infinite.",
      `The commands are always written, within their limits; with 2, as ${commands.map(({ fallback }) => fallback).join(", ")}.`,
    ];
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
          return this.declaration(instruction.variable, this.bare(instruction.value));
        case "set":
          return `${names[instruction.variable]} = ${this.bare(instruction.value)};`;
        case "lookup":
          return [
            ...instruction.parameters.map(
              (value, index) => `parameters[${index}] = ${this.bare(value)};`,
            ),
            `answer = ${dialect.lookup}(parameters, outputs);`,
            `if (answer > 1) ${this.fail}`,
            "if (answer > status) status = answer;",
          ];
        case "repeat": {
          const counter = `count_${names[instruction.counter]}`;
          const inner = [
            ...(this.isRead(instruction.counter)
              ? [this.declaration(instruction.counter, counter)]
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
      case "status":
        return "answer";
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
    if (callee) return `${callee}(${operands.map((operand) => this.bare(operand)).join(", ")})`;
    const [first, second, third] = operands.map((operand) => this.operand(operand));
    if (operator === "if") return `${first} ? ${second} : ${third}`;
    if (operator === "negate") return `-${first}`;
    if (operator === "not") return `!${first}`;
    if (operator === "==" || operator === "!=")
      return this.dialect.equality(first, operator, second);
    const spellings: Partial<Record<Operator, string>> = { and: "&&", or: "||" };
    return `${first} ${spellings[operator] ?? operator} ${second}`;
  }

  private calleeOf(operator: Operator): string | undefined {
    if (operator === "min" || operator === "max" || operator === "abs")
      return this.dialect.prefix + operator;
    return operator in LIBRARY_FUNCTIONS
      ? this.dialect.libraryCall(operator as LibraryFunction)
      : undefined;
  }
}
