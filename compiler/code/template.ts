// Methods are written in tagged templates that read like C, and are parsed into the code form. A `${…}` holds a
// number, a name, a value, or statements; those may be nested in lists, and `false` stands for none.
//
//   sum dot(index start, array point) {
//     row weights = planes[start];      // The constant array from that entry on.
//     real copy[${length}];             // An array on the stack.
//     for axis in 0..${length} unrolled { … }
//     while (link < ${count}) most ${depth} { … }
//   }
import {
  type Arithmetic,
  type Block,
  type CountedLoop,
  type ParameterType,
  type Relation,
  type Routine,
  type Statement,
  type Value,
  VALUE_TYPES,
} from "./form.js";

export type Statements = Statement | false | undefined | readonly Statements[];
type Inserted = number | string | Value | Statements;
/** A word or a sign of the text, or what was inserted. */
type Token = { readonly text: string } | { readonly inserted: Exclude<Inserted, string> };

const TOKEN = /\/\/.*|\w+|\.\.|[-+*/<>=!]=|&&|\|\||\S/g;
/** From the loosest to the tightest. */
const LEVELS = [["||"], ["&&"], ["<", "<=", ">", ">=", "==", "!="], ["+", "-"], ["*", "/", "%"]];

export function value(strings: TemplateStringsArray, ...inserted: Inserted[]): Value {
  return new Parser(strings, inserted).value();
}

export function block(strings: TemplateStringsArray, ...inserted: Inserted[]): Block {
  return new Parser(strings, inserted).statements();
}

export function routine(strings: TemplateStringsArray, ...inserted: Inserted[]): Routine {
  return new Parser(strings, inserted).routine();
}

export function literal(number: number): Value {
  return { kind: "literal", value: number };
}

/** The condition that all of some hold, or any. There must be one. */
export function joined(kind: "and" | "or", conditions: readonly Value[]): Value {
  return conditions.length === 1 ? conditions[0] : { kind, operands: conditions };
}

function flattened(statements: Statements): Statement[] {
  if (!statements) return [];
  return "kind" in statements ? [statements] : statements.flatMap(flattened);
}

class Parser {
  private readonly tokens: Token[];
  private position = 0;

  constructor(strings: readonly string[], inserted: readonly Inserted[]) {
    const tokenOf = (part: Inserted): Token =>
      typeof part === "string" ? { text: part } : { inserted: part };
    this.tokens = strings
      .flatMap((text, at) => [...(text.match(TOKEN) ?? []), ...inserted.slice(at, at + 1)])
      .map(tokenOf);
  }

  routine(): Routine {
    const isInline = this.accept("inline");
    const [result, name] = [this.next() as Routine["result"], this.next()];
    const parameters = this.list(() => ({ type: this.next() as ParameterType, name: this.next() }));
    const body = this.accept(";") ? undefined : this.body();
    return { kind: "routine", name, parameters, result, body, isInline };
  }

  statements(): Statement[] {
    const statements: Statements[] = [];
    while (this.position < this.tokens.length && this.peek() !== "}")
      statements.push(this.statement());
    return flattened(statements);
  }

  private body(): Block {
    if (!this.accept("{")) return flattened(this.statement());
    return this.before("}", this.statements());
  }

  private statement(): Statements {
    const token = this.tokens[this.position];
    if ("inserted" in token) return this.inserted() as Statements;
    if (token.text.startsWith("//")) return { kind: "comment", text: this.next().slice(2).trim() };
    if (this.accept("nanGuard")) return { kind: "nanGuard", body: this.body() };
    if (this.accept("for")) return this.countedLoop();
    if (this.accept("while"))
      return { kind: "while", condition: this.atom(), most: this.most(), body: this.body() };
    if (this.accept("if")) {
      const [condition, body] = [this.atom(), this.body()];
      return { kind: "if", condition, body, otherwise: this.accept("else") ? this.body() : [] };
    }
    return this.before(";", this.simpleStatement());
  }

  private countedLoop(): CountedLoop {
    const counter = this.before("in", this.next());
    const [first, end] = [this.before("..", this.value()), this.value()];
    let chunk: number | undefined;
    if (this.accept("unrolled")) chunk = this.accept("by") ? this.number() : numberIn(end);
    return { kind: "for", counter, first, end, chunk, most: this.most(), body: this.body() };
  }

  private simpleStatement(): Statement {
    if (this.accept("break")) return { kind: "break" };
    if (this.accept("continue")) return { kind: "continue" };
    if (this.accept("return")) return { kind: "return", value: this.value() };
    if (this.accept("row")) {
      const [name, array] = [this.before("=", this.next()), this.before("[", this.next())];
      return { kind: "row", name, array, start: this.before("]", this.value()) };
    }
    const type = VALUE_TYPES.find((word) => this.accept(word));
    if (type) {
      const name = this.next();
      if (this.accept("["))
        return { kind: "allocate", type, name, length: this.before("]", this.number()) };
      this.expect("=");
      return { kind: "declare", type, name, value: this.value(), most: this.most() };
    }
    const target = this.atom();
    if (target.kind === "call") return { kind: "do", value: target };
    if (this.accept("=")) return { kind: "assign", target, value: this.value() };
    const operator = this.next().replace("=", "");
    return { kind: "assign", target, value: combined(operator, target, this.value()) };
  }

  value(): Value {
    const condition = this.binary(0);
    if (!this.accept("?")) return condition;
    return { kind: "choice", operands: [condition, this.before(":", this.value()), this.value()] };
  }

  private binary(level: number): Value {
    if (level === LEVELS.length) return this.atom();
    let result = this.binary(level + 1);
    while (LEVELS[level].includes(this.peek()))
      result = combined(this.next(), result, this.binary(level + 1));
    return result;
  }

  private atom(): Value {
    if ("inserted" in this.tokens[this.position]) {
      const inserted = this.inserted() as number | Value;
      return typeof inserted === "number" ? literal(inserted) : inserted;
    }
    if (this.accept("(")) return this.before(")", this.value());
    if (this.accept("!")) return { kind: "not", operand: this.atom() };
    if (this.accept("-")) {
      const operand = this.atom();
      return operand.kind === "literal" ? literal(-operand.value) : { kind: "negative", operand };
    }
    const name = this.next();
    if (/^\d/.test(name)) return literal(Number(name));
    if (this.accept(".")) return { kind: "field", name: this.next() };
    if (this.accept("["))
      return { kind: "element", array: name, position: this.before("]", this.value()) };
    if (this.peek() !== "(") return { kind: "variable", name };
    const operands = this.list(() => this.value());
    const type = VALUE_TYPES.find((word) => word === name);
    return type ? { kind: "cast", type, operand: operands[0] } : { kind: "call", name, operands };
  }

  private list<Item>(item: () => Item): Item[] {
    this.expect("(");
    const items = [item()];
    while (this.accept(",")) items.push(item());
    return this.before(")", items);
  }

  private most(): number | undefined {
    return this.accept("most") ? this.number() : undefined;
  }

  private number(): number {
    return numberIn(this.atom());
  }

  private inserted(): Inserted {
    const token = this.tokens[this.position++];
    return "inserted" in token ? token.inserted : token.text;
  }

  private peek(): string {
    const token = this.tokens.at(this.position);
    return token && "text" in token ? token.text : "";
  }

  private next(): string {
    const text = this.peek();
    this.position++;
    return text;
  }

  private accept(text: string): boolean {
    if (this.peek() !== text) return false;
    this.position++;
    return true;
  }

  private expect(text: string): void {
    if (!this.accept(text))
      throw new Error(`A template has "${this.peek()}" in place of "${text}"`);
  }

  /** Passes on what was just read, once the word that must follow it has been. */
  private before<Read>(text: string, read: Read): Read {
    this.expect(text);
    return read;
  }
}

function numberIn(given: Value): number {
  if (given.kind !== "literal") throw new Error("A template needs a number here");
  return given.value;
}

export function combined(operator: string, left: Value, right: Value): Value {
  const operands = [left, right];
  if (operator === "&&" || operator === "||") {
    const kind = operator === "&&" ? "and" : "or";
    return { kind, operands: left.kind === kind ? [...left.operands, right] : operands };
  }
  return "+-*/%".includes(operator)
    ? { kind: "arithmetic", operator: operator as Arithmetic, operands }
    : { kind: "relation", operator: operator as Relation, operands };
}
