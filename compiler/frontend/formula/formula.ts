import { FormulaError, type Place } from "../../support/diagnostics.js";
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
import type { Syntax } from "./syntax.js";
import { Template } from "./template.js";
import { asCondition, condition, entriesOf, scalar, type Value, vector } from "./values.js";

/** One tagged template of a model. */
export class Formula extends Template<Value> {
  constructor(
    private readonly scope: Scope,
    strings: readonly string[],
    private readonly inserted: readonly unknown[],
    place: Place,
  ) {
    super(strings, place);
  }

  protected override meaningOf(syntax: Syntax): Value {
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
