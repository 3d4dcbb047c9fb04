import { LIBRARY_FUNCTIONS } from "../automaton/expression.js";
import {
  type Arithmetic,
  type Block,
  type ConstantArray,
  type CountedLoop,
  isNumeric,
  operandsOf,
  type Relation,
  type Statement,
  type Value,
  type ValueType,
} from "./form.js";
import { Code, Linked } from "./link.js";
import { literal, value } from "./template.js";

export type Lines = readonly string[];
/** The head of a compound statement, or of one of its branches, and the lines under it. */
export type Clause = readonly [head: string, body: Lines];

/** How tightly the text of a value holds together. */
export const Binding = {
  Choice: 0,
  Or: 1,
  And: 2,
  Relation: 3,
  Sum: 4,
  Product: 5,
  Sign: 6,
  Atom: 7,
};
export type Printed = readonly [text: string, binding: number];

/** The words and signs that differ between languages. */
export interface Spelling {
  readonly and: string;
  readonly or: string;
  readonly not: string;
  readonly elseIf: string;
  readonly terminator: string;
  readonly comment: readonly [before: string, after: string];
  /** Ends a line within a statement. */
  readonly lineBreak: string;
  /** Between the state and one of its fields. */
  readonly member: string;
  /** Before a parameter that is not used, where a compiler would warn of that. */
  readonly ignoring?: string;
  /** How many operations may nest, in a language that limits its brackets and declares no variables. */
  readonly deepest?: number;
}

export const C_SPELLING: Spelling = {
  and: "&&",
  or: "||",
  not: "!",
  elseIf: "else if",
  terminator: ";",
  comment: ["/* ", " */"],
  lineBreak: "\n    ",
  member: "->",
  ignoring: "(void)",
};

const LONGEST_CONDITION = 100;

/** Some statements, each of one line or several, one level further in. */
export function indented(statements: Lines, indent: string): string[] {
  return statements.flatMap((text) => text.split("\n")).map((line) => (line ? indent + line : ""));
}

/** A compound statement of C or TypeScript. */
export function braced(clauses: readonly Clause[], indent: string): string[] {
  const lines = clauses.flatMap(([head, body], at) => [
    `${at > 0 ? "} " : ""}${head.replace(/^(if|else if|while) (.*)/s, "$1 ($2)")} {`,
    ...indented(body, indent),
  ]);
  return [...lines, "}"];
}

/** Prints the code form. It does the same operations in the same order in every language, and a subclass spells them. */
export abstract class Printer {
  protected abstract readonly spelling: Spelling;
  /** The definitions of those native functions that the language lacks, and of any others that its spellings call. */
  protected abstract readonly natives: Readonly<Partial<Record<string, string>>>;
  /** The routine that is being printed. */
  protected scope!: Linked;
  private readonly usedNatives = new Set<string>();
  /** What the counters of unrolled loops stand for. */
  private readonly counters = new Map<string, Value>();
  /** The parts of the current statement that were too deep, each as a statement of its own. */
  private parts: string[] = [];
  private partCount = 0;
  private depth = 0;

  constructor(protected readonly code: Code) {}

  /** The sections of a file with all routines that have a body, each after those that it calls. */
  functions(): string[] {
    const routines = [...this.code.routines.values()].flatMap((linked) => {
      const { body, parameters } = linked.routine;
      this.scope = linked;
      const { ignoring } = this.spelling;
      const isUnused = (name: string): boolean =>
        !linked.read.has(name) && !linked.written.has(name);
      const unused = parameters.map(({ name }) => name).filter(isUnused);
      const opening = ignoring ? unused.map((name) => `${ignoring}${name};`) : [];
      return body ? this.routine([...opening, ...this.block(body)]) : [];
    });
    const natives = [...this.usedNatives].flatMap((name) => this.natives[name] ?? []);
    return [...natives, ...routines];
  }

  arrays(): string[] {
    return Array.from(this.code.arrays, (array) => this.array(array));
  }

  /** The identifier of one of the file's own functions or arrays. */
  abstract own(name: string): string;
  protected abstract array(array: ConstantArray): string;
  protected abstract routine(body: Lines): string;
  protected abstract compound(clauses: readonly Clause[]): Lines;
  protected abstract loopHead(counter: string, first: Value, end: Value, stride?: number): string;
  protected abstract allocation(type: ValueType, name: string, length: number): Lines;
  /** The name of a native function that the language has. */
  protected abstract builtIn(name: string): string;

  protected block(body: Block): string[] {
    const outer = this.parts;
    const lines = body.flatMap((statement) => {
      this.parts = [];
      const own = this.statement(statement);
      return [...this.parts, ...own];
    });
    this.parts = outer;
    return lines;
  }

  protected statement(statement: Statement): Lines {
    const { terminator, comment } = this.spelling;
    switch (statement.kind) {
      case "declare":
        return this.assignment(
          this.declared(statement.type, statement.name),
          statement.value,
          statement.type,
        );
      case "allocate":
        return this.allocation(statement.type, statement.name, statement.length);
      case "row":
        return this.assignment(this.declared("index", statement.name), statement.start, "index");
      case "assign": {
        const { target, value: given } = statement;
        return this.assignment(this.place(target), given, this.scope.typeOf(target));
      }
      case "do":
        return [this.text(statement.value) + terminator];
      case "return":
        return [
          `return ${this.text(statement.value, this.scope.routine.result as ValueType)}${terminator}`,
        ];
      case "if":
        return this.compound(this.branches("if", statement));
      case "while":
        return this.compound([
          [`while ${this.text(statement.condition)}`, this.block(statement.body)],
        ]);
      case "for":
        return this.countedLoop(statement);
      case "nanGuard":
        return [];
      case "comment":
        return [comment.join(statement.text)];
      default:
        return [statement.kind + terminator];
    }
  }

  /** What stands before the first value of a variable. */
  protected declared(_: ValueType, name: string): string {
    return name;
  }

  protected place(target: Value): string {
    return this.text(target);
  }

  protected assignment(target: string, value: Value, type?: ValueType): Lines {
    return [`${target} = ${this.text(value, type)}${this.spelling.terminator}`];
  }

  private branches(
    keyword: string,
    { condition, body, otherwise }: Extract<Statement, { kind: "if" }>,
  ): Clause[] {
    const first: Clause = [`${keyword} ${this.text(condition)}`, this.block(body)];
    if (otherwise.length === 0) return [first];
    const [next] = otherwise;
    return otherwise.length === 1 && next.kind === "if"
      ? [first, ...this.branches(this.spelling.elseIf, next)]
      : [first, ["else", this.block(otherwise)]];
  }

  private countedLoop({ counter, first, end, chunk, body }: CountedLoop): Lines {
    if (chunk === undefined)
      return this.compound([[this.loopHead(counter, first, end), this.block(body)]]);
    const isWhole = end.kind === "literal" && end.value === chunk;
    const lines = Array.from({ length: chunk }).flatMap((_, offset) => {
      if (isWhole) this.counters.set(counter, literal(offset));
      else if (offset > 0) this.counters.set(counter, value`${counter} + ${offset}`);
      return this.block(body);
    });
    this.counters.delete(counter);
    return isWhole ? lines : this.compound([[this.loopHead(counter, first, end, chunk), lines]]);
  }

  /**
   * In parentheses if it binds less tightly than its place needs. No value has a side effect, so a part that nests
   * too deeply is computed just before its statement.
   */
  protected text(value: Value, type: ValueType = "real", least = Binding.Choice): string {
    const { depth } = this;
    const { deepest = Infinity, terminator } = this.spelling;
    const isTooDeep = depth >= deepest && operandsOf(value).some(({ kind }) => kind !== "literal");
    this.depth = isTooDeep ? 1 : depth + 1;
    const [text, binding] = this.value(value, type);
    this.depth = depth;
    if (!isTooDeep) return binding < least ? `(${text})` : text;
    const name = `part${++this.partCount}`;
    this.parts.push(`${name} = ${text}${terminator}`);
    return name;
  }

  /** `type` is what the place asks for. */
  protected value(given: Value, type: ValueType): Printed {
    switch (given.kind) {
      case "literal":
        return [this.literal(given.value, type), given.value < 0 ? Binding.Sign : Binding.Atom];
      case "variable":
        return this.variable(given.name);
      case "field":
        return [`state${this.spelling.member}${given.name}`, Binding.Atom];
      case "element":
        return [this.element(given.array, given.position), Binding.Atom];
      case "negative":
        return [`-${this.text(given.operand, type, Binding.Atom)}`, Binding.Sign];
      case "not":
        return [this.spelling.not + this.text(given.operand, "flag", Binding.Atom), Binding.Sign];
      case "cast":
        return this.cast(given.operand, given.type);
      case "arithmetic": {
        const own = this.scope.typeOf(given) ?? type;
        return this.arithmetic(given.operator, given.operands, isNumeric(own) ? "sum" : own);
      }
      case "relation": {
        const own = this.scope.commonTypeOf(given.operands);
        const [left, right] = given.operands.map((operand) => this.text(operand, own, Binding.Sum));
        return [this.relation(left, given.operator, right), Binding.Relation];
      }
      case "choice": {
        const own = this.scope.typeOf(given) ?? type;
        const [condition, yes, no] = given.operands.map((operand) =>
          this.text(operand, own, Binding.Or),
        );
        return this.choice(condition, yes, no);
      }
      case "call":
        return this.call(given.name, given.operands);
      default:
        return this.logic(given.kind, given.operands);
    }
  }

  protected variable(name: string): Printed {
    const counter = this.counters.get(name);
    if (!counter) return [name, Binding.Atom];
    // What a counter stands for may name that counter itself.
    this.counters.delete(name);
    const printed = this.value(counter, "index");
    this.counters.set(name, counter);
    return printed;
  }

  /** A language without pointers has a row as the position of its start. */
  protected element(array: string, position: Value): string {
    const constants = this.scope.constantsOf(array);
    const isRow = this.scope.locals.get(array)?.rowOf !== undefined;
    const start = isRow ? `${array} + ` : "";
    return this.entry(
      constants ? this.constantsNamed(constants) : this.variable(array)[0],
      start + this.text(position, "index"),
    );
  }

  protected constantsNamed({ name }: ConstantArray): string {
    return this.own(name);
  }

  protected entry(array: string, position: string): string {
    return `${array}[${position}]`;
  }

  /** Floating point is not associative, so an operand on the right keeps its parentheses. */
  protected arithmetic(
    operator: Arithmetic,
    [left, right]: readonly Value[],
    type: ValueType,
  ): Printed {
    const binding = operator === "+" || operator === "-" ? Binding.Sum : Binding.Product;
    const text = `${this.text(left, type, binding)} ${operator} ${this.text(right, type, binding + 1)}`;
    const isCut = operator === "/" && (this.code.format === "fixed" || !isNumeric(type));
    return isCut ? this.truncated([text, binding], type) : this.rounded([text, binding], type);
  }

  protected literal(number: number, type: ValueType): string {
    return String(this.code.format === "f32" && isNumeric(type) ? Math.fround(number) : number);
  }

  protected cast(operand: Value, type: ValueType): Printed {
    const printed = this.value(operand, "real");
    return isNumeric(type) ? printed : this.truncated(printed, type);
  }

  /** A language that computes in doubles has to cut a number to an integer itself. */
  protected abstract truncated(result: Printed, type: ValueType): Printed;

  /** Such a language also rounds each result of single precision. */
  protected rounded(result: Printed, type: ValueType): Printed {
    return this.code.format === "f32" && isNumeric(type)
      ? this.native("single", result[0])
      : result;
  }

  protected relation(left: string, operator: Relation, right: string): string {
    return `${left} ${operator} ${right}`;
  }

  protected choice(condition: string, yes: string, no: string): Printed {
    return [`${condition} ? ${yes} : ${no}`, Binding.Choice];
  }

  /** Compilers want parentheses wherever "and" meets "or". */
  private logic(kind: "and" | "or", operands: readonly Value[]): Printed {
    const texts = operands.map((operand) =>
      this.text(operand, "flag", operand.kind === kind ? Binding.Or : Binding.Relation),
    );
    const gap = texts.join("").length > LONGEST_CONDITION ? this.spelling.lineBreak : " ";
    return [texts.join(` ${this.spelling[kind]}${gap}`), kind === "and" ? Binding.And : Binding.Or];
  }

  private call(name: string, operands: readonly Value[]): Printed {
    const callee = this.scope.callee(name);
    const texts = operands.map((operand, at) => {
      const type = callee?.routine.parameters[at].type;
      return this.text(operand, type === "array" || type === "state" ? undefined : type);
    });
    if (callee) return [this.callOf(callee, texts), Binding.Atom];
    if (name === "opaque" && !this.natives.opaque) return this.value(operands[0], "real");
    const result = this.native(name, ...texts);
    return name in LIBRARY_FUNCTIONS ? this.rounded(result, "real") : result;
  }

  protected callOf({ routine }: Linked, operands: readonly string[]): string {
    return `${this.own(routine.name)}(${operands.join(", ")})`;
  }

  protected native(name: string, ...operands: string[]): Printed {
    this.usedNatives.add(name);
    const callee = this.natives[name] ? this.own(name) : this.builtIn(name);
    return [`${callee}(${operands.join(", ")})`, Binding.Atom];
  }

  protected hasUsed(native: string): boolean {
    return this.usedNatives.has(native);
  }
}
