import { joined, operation } from "../../automaton/expression.js";
import { FormulaError, InputError, type Place, type Span } from "../../support/diagnostics.js";
import { callFunction } from "./functions.js";
import { applyOperator, choose, compare, each, element, type Scope } from "./operators.js";
import { parseFormula } from "./parser.js";
import { PLACEHOLDER, type Syntax } from "./syntax.js";
import {
  asCondition,
  asScalar,
  condition,
  constant,
  entriesOf,
  stacked,
  type Value,
  vector,
} from "./values.js";

const MOST_QUOTED = 400;

function shortened(text: string): string {
  return text.length > MOST_QUOTED ? `${text.slice(0, MOST_QUOTED)}…` : text;
}

/** The JavaScript value of a `${…}`. */
export function readOperand(scope: Scope, operand: unknown): Value {
  if (typeof operand === "number" || typeof operand === "boolean") return constant(operand);
  return Array.isArray(operand)
    ? stacked(Array.from(operand, (item) => readOperand(scope, item)))
    : scope.inserted(operand);
}

/** One tagged template of a model or a step function: the walk over its syntax, and the placing of faults in it. */
export class Formula {
  private readonly source: string;
  private parsed: Syntax | undefined;

  constructor(
    private readonly scope: Scope,
    strings: readonly string[],
    readonly inserted: readonly unknown[],
    readonly place: Place,
  ) {
    this.source = strings.join(PLACEHOLDER);
  }

  /** The formula on one line, for messages. */
  get text(): string {
    return this.quote({ start: 0, end: this.source.length });
  }

  get syntax(): Syntax {
    return (this.parsed ??= parseFormula(this.source));
  }

  /** The two sides of a statement whose `form` has an "=". */
  sides(form: string): [Syntax, Syntax] {
    const { syntax } = this;
    if (syntax.kind === "binary" && syntax.operator === "=") return [syntax.left, syntax.right];
    throw new FormulaError(`This statement has the form ${form}. Add the part with "=".`);
  }

  /** Runs an action on the formula, and gives any fault in it a file and line. */
  interpret<Result>(action: (formula: Formula) => Result): Result {
    try {
      return action(this);
    } catch (error) {
      if (!(error instanceof FormulaError)) throw error;
      const linesBefore = this.source.slice(0, error.span?.start ?? 0).split("\n").length - 1;
      const line = this.place.line === undefined ? undefined : this.place.line + linesBefore;
      const reason = `${error.message.replaceAll(PLACEHOLDER, "${…}")}\n  in: ${shortened(this.text)}`;
      throw new InputError(reason, { ...this.place, line });
    }
  }

  evaluate(syntax = this.syntax): Value {
    try {
      const value = this.meaningOf(syntax);
      this.scope.check?.(value, syntax);
      return value;
    } catch (error) {
      if (!(error instanceof FormulaError) || error.span) throw error;
      const part = this.quote(syntax);
      const isNamed = syntax.kind === "name" || syntax.kind === "inserted" || part === this.text;
      throw new FormulaError(
        isNamed ? error.message : `${error.message}\n  at: ${shortened(part)}`,
        syntax,
      );
    }
  }

  private meaningOf(syntax: Syntax): Value {
    const { scope } = this;
    const evaluate = (inner: Syntax): Value => this.evaluate(inner);
    switch (syntax.kind) {
      case "number":
      case "truth":
        return constant(syntax.value);
      case "name":
        return scope.lookUp(syntax.name);
      case "inserted":
        return readOperand(scope, this.inserted[syntax.index]);
      case "unary":
        return syntax.operator === "-"
          ? each(scope, "negate", evaluate(syntax.operand))
          : condition(operation("not", asCondition(evaluate(syntax.operand))));
      case "binary":
        return applyOperator(scope, syntax.operator, evaluate(syntax.left), evaluate(syntax.right));
      case "comparison": {
        const operands = syntax.operands.map(evaluate);
        const links = syntax.operators.map((operator, index) =>
          compare(scope, operator, operands[index], operands[index + 1]),
        );
        return condition(joined("and", links));
      }
      case "if": {
        const test = asCondition(evaluate(syntax.condition));
        return choose(scope, test, evaluate(syntax.whenTrue), evaluate(syntax.whenFalse));
      }
      case "call":
        return callFunction(scope, syntax.name, syntax.operands.map(evaluate));
      case "list":
        return vector(syntax.items.map(evaluate).flatMap(entriesOf));
      case "element":
        return element(scope, evaluate(syntax.vector), asScalar(evaluate(syntax.index)));
    }
  }

  private quote({ start, end }: Span): string {
    return this.source
      .slice(start, end)
      .replaceAll(PLACEHOLDER, "${…}")
      .replace(/\s+/g, " ")
      .trim();
  }
}
