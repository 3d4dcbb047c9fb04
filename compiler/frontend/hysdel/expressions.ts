import type { NodeId } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import { didYouMean, FormulaError } from "../../support/diagnostics.js";
import { refusalOf } from "../../support/limits.js";
import type { Token, Tokens } from "./tokens.js";

/** A number or a condition, with the token at which it starts. */
interface Typed {
  readonly isBoolean: boolean;
  readonly node: NodeId;
  readonly start: Token;
}

/** A name as formulas see it. An output has no node, since it cannot be read. */
export type Scope = ReadonlyMap<string, { readonly isBoolean: boolean; readonly node?: NodeId }>;

const FUNCTIONS = new Map([
  ["exp", Math.exp],
  ["log", Math.log],
  ["sqrt", Math.sqrt],
  ["sin", Math.sin],
  ["cos", Math.cos],
]);
const NEWER_FUNCTIONS = /^(sum|all|any|abs|norm_?(1|inf)|tan|log2|log10|round|ceil|floor)$/;
const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["MLD_epsilon", 1e-6],
]);

/** Reads HYSDEL's expressions. Numbers and conditions share no operator, so one ladder serves both. */
export class Expressions {
  private nesting = 0;

  constructor(
    private readonly tokens: Tokens,
    private readonly graph: Graph,
    private readonly scope: Scope,
  ) {}

  of(isBoolean: boolean): NodeId {
    return this.checked(this.disjunction(), isBoolean);
  }

  constant(): number {
    return this.valueOf(this.disjunction(), "This");
  }

  comparison(left = this.disjunction()): NodeId {
    const first = this.checked(left, false);
    const operator = this.tokens.expect("<=", ">=");
    const second = this.of(false);
    return this.built(operator, () =>
      operator.text === "<=" ? this.graph.atMost(first, second) : this.graph.atMost(second, first),
    );
  }

  /** An item of MUST: one comparison, or one Boolean formula. */
  requirement(): NodeId {
    const first = this.disjunction();
    return first.isBoolean ? first.node : this.comparison(first);
  }

  /** It is looser than the arrows. */
  private disjunction(): Typed {
    return this.chain(
      ["|", "||"],
      true,
      () => this.implication(),
      (_, ...sides) => this.graph.or(sides),
    );
  }

  private implication(): Typed {
    const { graph } = this;
    const implies = (premise: NodeId, result: NodeId): NodeId =>
      graph.or([graph.not(premise), result]);
    return this.chain(
      ["->", "<-", "<->"],
      true,
      () => this.conjunction(),
      ({ text }, left, right) =>
        graph.and([
          ...(text === "<-" ? [] : [implies(left, right)]),
          ...(text === "->" ? [] : [implies(right, left)]),
        ]),
    );
  }

  private conjunction(): Typed {
    return this.chain(
      ["&", "&&"],
      true,
      () => this.sum(),
      (_, ...sides) => this.graph.and(sides),
    );
  }

  private sum(): Typed {
    return this.chain(
      ["+", "-"],
      false,
      () => this.product(),
      ({ text }, left, right) =>
        text === "+" ? this.graph.sum([left, right]) : this.graph.difference(left, right),
    );
  }

  private product(): Typed {
    const { graph, tokens } = this;
    return this.chain(
      ["*", "/"],
      false,
      () => this.power(),
      (operator, left, right) => {
        const [first, second] = [left, right].map((node) => graph.constantValue(node));
        if (operator.text === "*") {
          if (first !== undefined) return graph.scale(first, right);
          if (second !== undefined) return graph.scale(second, left);
          return tokens.fail(
            "A product of two variables is not affine. For a Boolean factor, use a DA item.",
            operator,
          );
        }
        if (second === undefined) return tokens.fail("A divisor must be constant.", operator);
        if (second === 0) return tokens.fail("This divides by zero.", operator);
        return first === undefined
          ? graph.scale(1 / second, left)
          : this.number(first / second, operator);
      },
    );
  }

  private power(): Typed {
    return this.chain(
      ["^"],
      false,
      () => this.unary(),
      (start, ...sides) => {
        const [base, exponent] = sides.map((node) =>
          this.valueOf({ node, start, isBoolean: false }, "Each side of a power"),
        );
        return this.number(base ** exponent, start);
      },
    );
  }

  private unary(): Typed {
    const { tokens, graph } = this;
    const start = tokens.peek();
    const refusal = refusalOf("nesting", this.nesting++);
    if (refusal) tokens.fail(refusal, start);
    let result: Omit<Typed, "start">;
    if (tokens.accept("-"))
      result = { isBoolean: false, node: graph.scale(-1, this.checked(this.unary(), false)) };
    else if (tokens.accept("~", "!"))
      result = { isBoolean: true, node: graph.not(this.checked(this.unary(), true)) };
    else result = this.atom();
    this.nesting--;
    return { ...result, start };
  }

  private atom(): Omit<Typed, "start"> {
    const { tokens, graph } = this;
    const token = tokens.peek();
    if (token.text === "[") tokens.refuseNewer("A matrix", token);
    if (tokens.accept("(")) {
      const inner = tokens.accept("REAL")
        ? { isBoolean: false, node: graph.indicator(this.of(true)) }
        : this.disjunction();
      if (["<=", ">="].includes(tokens.peek().text))
        tokens.fail(
          "A comparison stands alone, in an AD or MUST item. Name it in AD, and use that name here.",
          tokens.peek(),
        );
      tokens.expect(")");
      return inner;
    }
    if (token.kind === "number")
      return { isBoolean: false, node: this.number(Number(token.text), tokens.next()) };
    if (tokens.accept("TRUE", "FALSE"))
      return { isBoolean: true, node: graph.truth(token.text === "TRUE") };
    return token.kind === "name" ? this.named(tokens.next()) : tokens.unexpected("a value");
  }

  private named(token: Token): Omit<Typed, "start"> {
    const { tokens, scope } = this;
    const { text } = token;
    const entry = scope.get(text);
    if (entry) {
      if (tokens.peek().text === "(") tokens.refuseNewer("An index", tokens.peek());
      const node =
        entry.node ??
        tokens.fail(`The output "${text}" cannot be read. Use an auxiliary variable.`, token);
      return { isBoolean: entry.isBoolean, node };
    }
    const apply = FUNCTIONS.get(text);
    if (apply) {
      tokens.expect("(");
      const argument = this.valueOf(this.disjunction(), `The argument of ${text}`);
      tokens.expect(")");
      return { isBoolean: false, node: this.number(apply(argument), token) };
    }
    if (NEWER_FUNCTIONS.test(text) && tokens.peek().text === "(")
      tokens.refuseNewer(`The function ${text}`, token);
    const value =
      CONSTANTS.get(text) ??
      tokens.fail(
        `"${text}" is not declared above this line.${didYouMean(text, scope.keys())}`,
        token,
      );
    return { isBoolean: false, node: this.graph.constant(value) };
  }

  /** Operators of one level, which group leftwards. */
  private chain(
    operators: readonly string[],
    isBoolean: boolean,
    operand: () => Typed,
    join: (operator: Token, left: NodeId, right: NodeId) => NodeId,
  ): Typed {
    let result = operand();
    while (operators.includes(this.tokens.peek().text)) {
      const operator = this.tokens.next();
      const [left, right] = [this.checked(result, isBoolean), this.checked(operand(), isBoolean)];
      result = { ...result, node: this.built(operator, () => join(operator, left, right)) };
    }
    return result;
  }

  private built(token: Token, build: () => NodeId): NodeId {
    try {
      return build();
    } catch (error) {
      if (error instanceof FormulaError) this.tokens.fail(error.message, token);
      throw error;
    }
  }

  private checked({ isBoolean, node, start }: Typed, wantsBoolean: boolean): NodeId {
    if (isBoolean === wantsBoolean) return node;
    return this.tokens.fail(
      wantsBoolean
        ? "This is a number, where a Boolean is needed. Name a comparison in AD."
        : "This is a Boolean, where a number is needed. Write (REAL …) for 1 or 0.",
      start,
    );
  }

  private valueOf(typed: Typed, subject: string): number {
    return (
      this.graph.constantValue(this.checked(typed, false)) ??
      this.tokens.fail(`${subject} must be constant.`, typed.start)
    );
  }

  private number(value: number, token: Token): NodeId {
    return Number.isFinite(value)
      ? this.graph.constant(value)
      : this.tokens.fail(`This gives ${value}, and must be a finite number.`, token);
  }
}
