import { InputError, type Place } from "../diagnostics.js";
import { callFunction } from "./functions.js";
import {
  applyOperator,
  choose,
  compare,
  constantIn,
  finiteConstant,
  negate,
  type Scope,
} from "./operators.js";
import { parseFormula } from "./parser.js";
import { FormulaError, PLACEHOLDER, type Span, type Syntax } from "./syntax.js";
import { asCondition, condition, entriesOf, scalar, type Value, vector } from "./values.js";

/** One tagged template of a model. */
export class Formula {
  private readonly source: string;

  constructor(
    private readonly scope: Scope,
    strings: readonly string[],
    private readonly inserted: readonly unknown[],
    readonly place: Place,
  ) {
    this.source = strings.join(PLACEHOLDER);
  }

  /** The formula on one line, for messages. */
  get text(): string {
    return this.quote({ start: 0, end: this.source.length });
  }

  /** Runs an action on the formula's syntax, and gives any fault in it a file and line. */
  interpret<Result>(action: (syntax: Syntax) => Result): Result {
    try {
      return action(parseFormula(this.source));
    } catch (error) {
      if (!(error instanceof FormulaError)) throw error;
      const linesBefore = this.source.slice(0, error.span?.start ?? 0).split("\n").length - 1;
      const line = this.place.line === undefined ? undefined : this.place.line + linesBefore;
      const reason = `${error.message.replaceAll(PLACEHOLDER, "${…}")}\n  in: ${this.text}`;
      throw new InputError(reason, { ...this.place, line });
    }
  }

  evaluate(syntax: Syntax): Value {
    try {
      return this.valueOf(syntax);
    } catch (error) {
      if (!(error instanceof FormulaError) || error.span) throw error;
      const part = this.quote(syntax);
      const isNamed = syntax.kind === "name" || syntax.kind === "inserted" || part === this.text;
      throw new FormulaError(isNamed ? error.message : `${error.message}\n  at: ${part}`, syntax);
    }
  }

  private quote({ start, end }: Span): string {
    return this.source
      .slice(start, end)
      .replaceAll(PLACEHOLDER, "${…}")
      .replace(/\s+/g, " ")
      .trim();
  }

  private valueOf(syntax: Syntax): Value {
    const { scope } = this;
    const { graph } = scope;
    const evaluate = (inner: Syntax): Value => this.evaluate(inner);
    switch (syntax.kind) {
      case "number":
        return finiteConstant(graph, syntax.value);
      case "truth":
        return condition(graph.truth(syntax.value));
      case "name":
        return scope.lookUp(syntax.name);
      case "inserted":
        return scope.insert(this.inserted[syntax.index]);
      case "unary":
        return syntax.operator === "-"
          ? negate(graph, evaluate(syntax.operand))
          : condition(graph.not(asCondition(evaluate(syntax.operand))));
      case "binary":
        return applyOperator(scope, syntax.operator, evaluate(syntax.left), evaluate(syntax.right));
      case "comparison": {
        const operands = syntax.operands.map(evaluate);
        const links = syntax.operators.map((operator, index) =>
          compare(graph, operator, operands[index], operands[index + 1]),
        );
        return condition(graph.and(links));
      }
      case "if": {
        const test = asCondition(evaluate(syntax.condition));
        return choose(graph, test, evaluate(syntax.whenTrue), evaluate(syntax.whenFalse));
      }
      case "call":
        return callFunction(scope, syntax.name, syntax.operands.map(evaluate));
      case "list":
        return vector(syntax.items.flatMap((item) => this.entriesOfItem(item)));
      case "element":
        return this.element(evaluate(syntax.vector), evaluate(syntax.index));
    }
  }

  private entriesOfItem(item: Syntax): readonly number[] {
    if (item.kind === "list") {
      throw new FormulaError("Brackets make a vector. Write a matrix in TypeScript, as in ${A}.");
    }
    return entriesOf(this.scope.graph, this.evaluate(item));
  }

  private element(value: Value, indexValue: Value): Value {
    const index = constantIn(this.scope, indexValue, "an index");
    const entries = entriesOf(this.scope.graph, value);
    if (Number.isInteger(index) && index >= 0 && index < entries.length)
      return scalar(entries[index]);
    throw new FormulaError(
      `Size mismatch: there is no entry ${index}. Entries count from 0 to ${entries.length - 1}.`,
    );
  }
}
