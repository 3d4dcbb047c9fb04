import type { NodeId } from "../../automaton/automaton.js";
import type { Comparison } from "../../automaton/step-program.js";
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
import { condition, entryAt, scalar } from "./shapes.js";
import type { BinaryOperator, Syntax } from "./syntax.js";
import { Template } from "./template.js";
import { entriesOf, type Value } from "./values.js";

/** One tagged template of a model. */
export class Formula extends Template<NodeId> {
  constructor(
    private readonly scope: Scope,
    strings: readonly string[],
    inserted: readonly unknown[],
    place: Place,
  ) {
    super(strings, inserted, place);
  }

  override read(operand: unknown): Value {
    return this.scope.insert(operand);
  }

  protected override constant(value: number | boolean): Value {
    const { graph } = this.scope;
    return typeof value === "number" ? finiteConstant(graph, value) : condition(graph.truth(value));
  }

  protected override named(name: string): Value {
    return this.scope.lookUp(name);
  }

  protected override negative(value: Value): Value {
    return negate(this.scope.graph, value);
  }

  protected override not(test: NodeId): NodeId {
    return this.scope.graph.not(test);
  }

  protected override all(tests: readonly NodeId[]): NodeId {
    return this.scope.graph.and(tests);
  }

  protected override binary(operator: BinaryOperator, left: Value, right: Value): Value {
    return applyOperator(this.scope, operator, left, right);
  }

  protected override compare(operator: Comparison, left: Value, right: Value): NodeId {
    return compare(this.scope.graph, operator, left, right);
  }

  protected override choose(test: NodeId, whenTrue: Value, whenFalse: Value): Value {
    return choose(this.scope.graph, test, whenTrue, whenFalse);
  }

  protected override call(name: string, operands: readonly Value[]): Value {
    return callFunction(this.scope, name, operands);
  }

  protected override entriesOfItem(item: Syntax): readonly NodeId[] {
    if (item.kind === "list") {
      throw new FormulaError("Brackets make a vector. Write a matrix in TypeScript, as in ${A}.");
    }
    return entriesOf(this.scope.graph, this.evaluate(item));
  }

  protected override element(value: Value, indexValue: Value): Value {
    const index = constantIn(this.scope, indexValue, "an index");
    return scalar(entryAt(entriesOf(this.scope.graph, value), index));
  }
}
