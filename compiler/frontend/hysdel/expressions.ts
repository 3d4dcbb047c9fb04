import type { NodeId } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import { didYouMean } from "../../support/diagnostics.js";
import { refusalOf } from "../../support/limits.js";
import { checkSigns, readMatrix, readSubscripts } from "./brackets.js";
import { describeSize, isSingle, mapped, type Matrix, selected, single } from "./matrix.js";
import { applied, finiteConstant, type Nodes } from "./operators.js";
import type { Token, Tokens } from "./tokens.js";
import type { Variable } from "./variables.js";

/** Numbers or conditions, with the token at which they start. */
interface Typed {
  readonly isBoolean: boolean;
  readonly nodes: Nodes;
  readonly start: Token;
}

/** The binary operators, loosest first. Those of one level group leftwards. */
const LEVELS = [
  { operators: ["|", "||"], isBoolean: true },
  { operators: ["->", "<-", "<->"], isBoolean: true },
  { operators: ["&", "&&"], isBoolean: true },
  { operators: ["+", "-"], isBoolean: false },
  { operators: ["*", "/"], isBoolean: false },
  { operators: ["^"], isBoolean: false },
];

const MOST_OPERATIONS = 1_000_000;

const FUNCTIONS = new Map([
  ["exp", Math.exp],
  ["log", Math.log],
  ["sqrt", Math.sqrt],
  ["sin", Math.sin],
  ["cos", Math.cos],
]);
const REFUSED_FUNCTIONS =
  /^(sum|all|any|abs|norm_?(1|inf)|transpose|tan|log2|log10|round|ceil|floor|zeros|ones|eye|diag)$/;
const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["MLD_epsilon", 1e-6],
]);

/** Reads HYSDEL's expressions. Numbers and conditions share no operator, so one ladder serves both. */
export class Expressions {
  /** The first power such as -a^2, which HYSDEL 2 reads as (-a)^2 and HYSDEL 3 as -(a^2). */
  ambiguousPower: Token | undefined;
  private nesting = 0;
  private spent = 0;

  constructor(
    private readonly tokens: Tokens,
    private readonly graph: Graph,
    private readonly scope: ReadonlyMap<string, Variable>,
  ) {}

  of(isBoolean: boolean): Nodes {
    return this.checked(this.expression(), isBoolean);
  }

  constants(subject: string): Matrix<number> {
    return this.valuesOf(this.expression(), subject);
  }

  constant(subject: string): number {
    return this.valueOf(this.expression(), subject);
  }

  comparison(left = this.expression()): Nodes {
    const { tokens, graph } = this;
    const leftNodes = this.checked(left, false);
    const operator = tokens.expect("<=", ">=");
    const rightNodes = this.of(false);
    return tokens.at(operator, () => applied(graph, operator.text, leftNodes, rightNodes));
  }

  /** An item of MUST: one comparison, or one Boolean formula. */
  requirement(): Nodes {
    const first = this.expression();
    return first.isBoolean ? first.nodes : this.comparison(first);
  }

  /** What stands between IF and THEN. */
  condition(): NodeId {
    const { tokens } = this;
    const condition = this.expression();
    this.refuseComparison("A comparison after IF");
    const nodes = this.checked(condition, true);
    if (isSingle(nodes)) return nodes.entries[0];
    return tokens.fail(
      `The condition is ${describeSize(nodes)}, and must be one Boolean. Use a FOR loop to give each entry its own.`,
      condition.start,
    );
  }

  /** The entries of a name that its subscripts pick, or all of them if none follow. */
  indexed<Entry>(name: Token, matrix: Matrix<Entry>): Matrix<Entry> {
    const { tokens } = this;
    if (tokens.peek().text !== "(") return matrix;
    const subscripts = readSubscripts(tokens, () => this.constants("An index"));
    return tokens.at(name, () => selected(matrix, subscripts, name.text));
  }

  /** Bounds the work of writing out matrices and loops, of which a few lines can ask any amount. */
  spend(operations: number, token: Token): void {
    // The work on scalars is bounded by the length of the file, or is charged by its loop.
    if (operations > 1) this.spent += operations;
    if (this.spent <= MOST_OPERATIONS) return;
    this.tokens.fail(
      `Writing out the matrices and FOR loops takes more than ${MOST_OPERATIONS} operations. Check the sizes and the ranges of the loops, or reduce the plant's order.`,
      token,
    );
  }

  /** Reads operators of a level and of all tighter ones. */
  private expression(level = 0): Typed {
    if (level === LEVELS.length) return this.unary();
    const { operators, isBoolean } = LEVELS[level];
    let result = this.expression(level + 1);
    while (operators.includes(this.tokens.peek().text)) {
      const operator = this.tokens.next();
      this.checked(result, isBoolean);
      const right = this.checked(this.expression(level + 1), isBoolean);
      result = { ...result, nodes: this.joined(result, operator, right) };
    }
    return result;
  }

  private joined(left: Typed, operator: Token, right: Nodes): Nodes {
    const { tokens, graph } = this;
    if (operator.text === "^") return this.power(left, operator, right);
    const { nodes } = left;
    const isMatrixProduct = operator.text === "*" && nodes.columns === right.rows;
    const larger = Math.max(nodes.entries.length, right.entries.length);
    this.spend(isMatrixProduct ? nodes.rows * right.entries.length : larger, operator);
    return tokens.at(operator, () => applied(graph, operator.text, nodes, right));
  }

  private power(left: Typed, operator: Token, right: Nodes): Nodes {
    const sides = [left.nodes, right];
    if (!sides.every(isSingle))
      this.tokens.refuse("A power of a vector or matrix", "Write it as a product.", operator);
    const [base, exponent] = sides.map((nodes) =>
      this.valueOf({ nodes, start: operator, isBoolean: false }, "Each side of a power"),
    );
    if (left.start.text === "-" && base ** exponent !== -((-base) ** exponent))
      this.ambiguousPower ??= left.start;
    return this.numbers(single(base ** exponent), operator).nodes;
  }

  private unary(): Typed {
    const { tokens, graph } = this;
    const start = tokens.peek();
    const refusal = refusalOf("nesting", this.nesting++);
    if (refusal) tokens.fail(refusal, start);
    let result: Omit<Typed, "start">;
    if (tokens.accept("-")) {
      const operand = this.checked(this.unary(), false);
      result = { isBoolean: false, nodes: mapped(operand, (node) => graph.scale(-1, node)) };
    } else if (tokens.accept("~", "!")) {
      const operand = this.checked(this.unary(), true);
      result = { isBoolean: true, nodes: mapped(operand, (node) => graph.not(node)) };
    } else result = this.atom();
    this.nesting--;
    // What follows would otherwise be blamed on the sizes, or on the type.
    tokens.refuseOperator();
    this.spend(result.nodes.entries.length, start);
    return { ...result, start };
  }

  private atom(): Omit<Typed, "start"> {
    const { tokens, graph } = this;
    const token = tokens.peek();
    if (token.text === "[") return this.matrix();
    if (tokens.accept("(")) {
      const inner = tokens.accept("REAL")
        ? { isBoolean: false, nodes: mapped(this.of(true), (node) => graph.indicator(node)) }
        : this.expression();
      this.refuseComparison("A comparison in parentheses");
      tokens.expect(")");
      return inner;
    }
    if (token.kind === "number") return this.numbers(single(Number(token.text)), tokens.next());
    if (tokens.accept("TRUE", "FALSE"))
      return { isBoolean: true, nodes: single(graph.truth(token.text === "TRUE")) };
    return token.kind === "name" ? this.named(tokens.next()) : tokens.unexpected("a value");
  }

  /** Its first entry decides whether it holds numbers or Booleans. */
  private matrix(): Omit<Typed, "start"> {
    checkSigns(this.tokens);
    let isBoolean: boolean | undefined;
    const nodes = readMatrix(this.tokens, () => {
      const entry = this.expression();
      isBoolean ??= entry.isBoolean;
      return this.checked(entry, isBoolean);
    });
    return { isBoolean: isBoolean === true, nodes };
  }

  private named(token: Token): Omit<Typed, "start"> {
    const { tokens, scope } = this;
    const { text } = token;
    const variable = scope.get(text);
    // Parameters are read first, but one that is named pi replaces π only below itself.
    const isPredefined = FUNCTIONS.has(text) || CONSTANTS.has(text);
    if (variable && !(isPredefined && variable.token.offset > token.offset)) {
      const value = variable.value ?? tokens.fail(whyUnreadable(variable), token);
      return { isBoolean: variable.isBoolean, nodes: this.indexed(token, value) };
    }
    const apply = FUNCTIONS.get(text);
    if (apply) {
      tokens.expect("(");
      const argument = this.constants(`The argument of ${text}`);
      tokens.expect(")");
      return this.numbers(mapped(argument, apply), token);
    }
    if (REFUSED_FUNCTIONS.test(text) && tokens.peek().text === "(")
      tokens.refuse(`The function ${text}`, "Write it out, or use the TypeScript language.", token);
    if (/^inf$/i.test(text))
      tokens.refuse("Infinity", "Give a finite number, or leave the range out.", token);
    if (text === "end") tokens.refuse("The index end", "Write its number.", token);
    tokens.refuseOperator();
    const value =
      CONSTANTS.get(text) ??
      tokens.fail(
        `"${text}" is not declared above this line.${didYouMean(text, scope.keys())}`,
        token,
      );
    return this.numbers(single(value), token);
  }

  private refuseComparison(construct: string): void {
    const token = this.tokens.peek();
    if (!["<=", ">=", "<", ">"].includes(token.text)) return;
    this.tokens.refuse(
      construct,
      "A comparison stands alone, in an AD or MUST item. Name it in AD, and use that name here.",
      token,
    );
  }

  private checked({ isBoolean, nodes, start }: Typed, wantsBoolean: boolean): Nodes {
    if (isBoolean === wantsBoolean) return nodes;
    return this.tokens.fail(
      wantsBoolean
        ? "This is a number, where a Boolean is needed. Name a comparison in AD."
        : "This is a Boolean, where a number is needed. Write (REAL …) for 1 or 0.",
      start,
    );
  }

  private valuesOf(typed: Typed, subject: string): Matrix<number> {
    return mapped(
      this.checked(typed, false),
      (node) =>
        this.graph.constantValue(node) ??
        this.tokens.fail(`${subject} must be constant.`, typed.start),
    );
  }

  private valueOf(typed: Typed, subject: string): number {
    const values = this.valuesOf(typed, subject);
    if (isSingle(values)) return values.entries[0];
    return this.tokens.fail(
      `${subject} must be a scalar, but this is ${describeSize(values)}.`,
      typed.start,
    );
  }

  private numbers(values: Matrix<number>, token: Token): Omit<Typed, "start"> {
    const nodes = this.tokens.at(token, () =>
      mapped(values, (value) => finiteConstant(this.graph, value)),
    );
    return { isBoolean: false, nodes };
  }
}

function whyUnreadable({ role, token: { text } }: Variable): string {
  if (role === "OUTPUT") return `The output "${text}" cannot be read. Use an auxiliary variable.`;
  if (role === "INDEX") return `The index "${text}" has a value only inside a FOR loop over it.`;
  return `"${text}" is no parameter, so it cannot stand in a size or a range.`;
}
