import type { Comparison } from "../../automaton/expression.js";
import { FormulaError } from "../../support/diagnostics.js";
import { refusalOf } from "../../support/limits.js";
import type { BinaryOperator, Syntax } from "./syntax.js";
import { type Token, tokenise } from "./tokens.js";

const COMPARISONS: readonly Comparison[] = ["<=", ">=", "<", ">", "==", "!="];

/** Recursive descent, with one method per level of precedence from the loosest to the tightest. */
class Parser {
  private position = 0;
  private insertedCount = 0;
  private depth = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  formula(): Syntax {
    const left = this.expression();
    const result = this.accept(["="]) ? binary("=", left, this.expression()) : left;
    if (this.current.kind !== "end") throw this.unexpected("an operator");
    return result;
  }

  private expression(): Syntax {
    return this.nested(() => this.groupLeftwards(["<->"], () => this.implication()));
  }

  private nested(parse: () => Syntax): Syntax {
    const refusal = refusalOf("nesting", this.depth++);
    if (refusal) throw new FormulaError(refusal, this.current);
    const syntax = parse();
    this.depth--;
    return syntax;
  }

  private implication(): Syntax {
    const left = this.groupLeftwards(["or"], () => this.conjunction());
    if (!this.accept(["->"])) return left;
    const right = this.nested(() => this.implication());
    return binary("->", left, right);
  }

  private conjunction(): Syntax {
    return this.groupLeftwards(["and"], () => this.negation());
  }

  private negation(): Syntax {
    const { start } = this.current;
    if (!this.accept(["not"])) return this.comparison();
    const operand = this.nested(() => this.negation());
    return { kind: "unary", operator: "not", operand, start, end: operand.end };
  }

  private comparison(): Syntax {
    const { start } = this.current;
    const operands = [this.sum()];
    const operators: Comparison[] = [];
    for (let operator = this.accept(COMPARISONS); operator; operator = this.accept(COMPARISONS)) {
      operators.push(operator);
      operands.push(this.sum());
    }
    if (operators.length === 0) return operands[0];
    return { kind: "comparison", operators, operands, start, end: this.previousEnd };
  }

  private sum(): Syntax {
    return this.groupLeftwards(["+", "-"], () => this.product());
  }

  private product(): Syntax {
    return this.groupLeftwards(["*", "/"], () => this.signed());
  }

  private signed(): Syntax {
    const { start } = this.current;
    const sign = this.accept(["-", "+"]);
    if (!sign) return this.power();
    const operand = this.nested(() => this.signed());
    return sign === "+"
      ? operand
      : { kind: "unary", operator: "-", operand, start, end: operand.end };
  }

  private power(): Syntax {
    let base = this.primary();
    while (this.accept(["["])) {
      const index = this.expression();
      this.expect("]");
      base = { kind: "element", vector: base, index, start: base.start, end: this.previousEnd };
    }
    if (!this.accept(["^"])) return base;
    const exponent = this.nested(() => this.signed());
    return binary("^", base, exponent);
  }

  private primary(): Syntax {
    const { kind, text, start, end } = this.current;
    if (this.accept(["if"])) return this.conditional(start);
    if (this.accept(["true", "false"]))
      return { kind: "truth", value: text === "true", start, end };
    if (this.accept(["["]))
      return { kind: "list", items: this.items("]"), start, end: this.previousEnd };
    if (this.accept(["("])) {
      const inner = this.expression();
      this.expect(")");
      return { ...inner, start, end: this.previousEnd };
    }
    if (kind === "symbol" || kind === "end") throw this.unexpected("a value");
    this.position++;
    if (kind === "number") return { kind, value: Number(text), start, end };
    if (kind === "inserted") return { kind, index: this.insertedCount++, start, end };
    if (!this.accept(["("])) return { kind, name: text, start, end };
    return { kind: "call", name: text, operands: this.items(")"), start, end: this.previousEnd };
  }

  private conditional(start: number): Syntax {
    const condition = this.expression();
    this.expect("then");
    const whenTrue = this.expression();
    this.expect("else");
    const whenFalse = this.expression();
    return { kind: "if", condition, whenTrue, whenFalse, start, end: whenFalse.end };
  }

  private items(closing: string): Syntax[] {
    const items = [this.expression()];
    while (this.accept([","])) items.push(this.expression());
    this.expect(closing);
    return items;
  }

  private groupLeftwards(operators: readonly BinaryOperator[], operand: () => Syntax): Syntax {
    let left = operand();
    for (let operator = this.accept(operators); operator; operator = this.accept(operators)) {
      left = binary(operator, left, operand());
    }
    return left;
  }

  private get current(): Token {
    return this.tokens[this.position];
  }

  private get previousEnd(): number {
    return this.tokens[this.position - 1].end;
  }

  private accept<Symbol extends string>(symbols: readonly Symbol[]): Symbol | undefined {
    const { kind, text } = this.current;
    const symbol = kind === "symbol" ? symbols.find((other) => other === text) : undefined;
    if (symbol) this.position++;
    return symbol;
  }

  private expect(symbol: string): void {
    if (!this.accept([symbol])) throw this.unexpected(`"${symbol}"`);
  }

  private unexpected(wanted: string): FormulaError {
    const { kind, text } = this.current;
    const found = kind === "end" ? "the formula ends" : `found "${text}"`;
    const advice = text === "=" ? ' Write "==" to compare.' : "";
    return new FormulaError(`Expected ${wanted}, but ${found}.${advice}`, this.current);
  }
}

function binary(operator: BinaryOperator, left: Syntax, right: Syntax): Syntax {
  return { kind: "binary", operator, left, right, start: left.start, end: right.end };
}

export function parseFormula(formula: string): Syntax {
  return new Parser(tokenise(formula)).formula();
}
