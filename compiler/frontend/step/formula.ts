import type { Comparison, Expression } from "../../automaton/step-program.js";
import { FormulaError, type Place } from "../../support/diagnostics.js";
import { asCondition, condition, describe, entryAt, scalar, vector } from "../formula/shapes.js";
import type { BinaryOperator, Syntax } from "../formula/syntax.js";
import { Template } from "../formula/template.js";
import { callStepFunction } from "./functions.js";
import type { Recorder } from "./recorder.js";
import {
  asScalar,
  dot,
  entriesOf,
  entrywise,
  isSet,
  joined,
  StepHandle,
  type StepValue,
} from "./values.js";
import { constantOf, number, operation } from "../../automaton/step-expressions.js";

/** Powers up to this one become products, which need no math library. */
const MOST_FACTORS = 4;

/** One tagged template of a step function. It has the syntax of the model's, but may be nonlinear. */
export class StepFormula extends Template<Expression> {
  constructor(
    private readonly recorder: Recorder,
    strings: readonly string[],
    inserted: readonly unknown[],
    place: Place,
  ) {
    super(strings, inserted, place);
  }

  /** The names to the left of "=". An inserted value stands for its own. */
  namesIn(target: Syntax): string[] {
    return (target.kind === "list" ? target.items : [target]).flatMap((item) => {
      if (item.kind === "name") return item.name;
      const handles = item.kind === "inserted" ? [this.inserted[item.index]].flat() : [undefined];
      if (handles.every((handle) => handle instanceof StepHandle))
        return handles.map(({ name }) => name);
      throw new FormulaError('Write a name, or names in brackets, to the left of "=".');
    });
  }

  protected override constant(value: number | boolean): StepValue {
    return this.read(value);
  }

  protected override named(name: string): StepValue {
    return this.recorder.read(name);
  }

  protected override negative(value: StepValue): StepValue {
    return entrywise([value], (entry) => operation("negate", entry));
  }

  protected override not(test: Expression): Expression {
    return operation("not", test);
  }

  protected override all(tests: readonly Expression[]): Expression {
    return joined("and", tests);
  }

  protected override readonly binary = applyOperator;
  protected override readonly compare = compare;

  protected override call(name: string, operands: readonly StepValue[]): StepValue {
    if (name === "table") return this.recorder.lookUp(operands.flatMap(entriesOf));
    if (name === "control") return this.recorder.control(operands.flatMap(entriesOf));
    return callStepFunction(name, operands);
  }

  protected override entriesOfItem(item: Syntax): readonly Expression[] {
    return entriesOf(this.evaluate(item));
  }

  override read(operand: unknown): StepValue {
    if (typeof operand === "number") return scalar(number(operand));
    if (typeof operand === "boolean") return isSet(number(Number(operand)));
    if (operand instanceof StepHandle && operand.owner === this.recorder)
      return this.recorder.read(operand.name);
    if (!Array.isArray(operand) || operand.length === 0) {
      throw new FormulaError(
        "A ${…} in a step function takes a number, one of the step function's own signals, or an " +
          "array or matrix of them. The signals of the prediction model are not known here.",
      );
    }
    const items = Array.from(operand, (item) => this.read(item));
    if (items.every(({ kind }) => kind !== "vector")) return vector(items.map(asScalar));
    if (items.every((item) => describe(item) === describe(items[0])))
      return { kind: "matrix", rows: items.map(entriesOf) };
    throw new FormulaError("Size mismatch in a matrix. Give all rows the same length.");
  }

  protected override choose(
    holds: Expression,
    whenTrue: StepValue,
    whenFalse: StepValue,
  ): StepValue {
    const result = entrywise([whenTrue, whenFalse], (yes, no) => operation("if", holds, yes, no));
    const isLogic = whenTrue.kind === "condition" && whenFalse.kind === "condition";
    return isLogic ? isSet(asScalar(result)) : result;
  }

  /** An entry of a vector or a row of a matrix, at a position that may be known only at run time. */
  protected override element(value: StepValue, index: StepValue): StepValue {
    const position = asScalar(index);
    if (value.kind !== "matrix") return scalar(this.entryAt(entriesOf(value), position));
    const columns = value.rows[0].map((_, column) => value.rows.map((row) => row[column]));
    return vector(columns.map((column) => this.entryAt(column, position)));
  }

  private entryAt(entries: readonly Expression[], position: Expression): Expression {
    const index = constantOf(position);
    if (index !== undefined) return entryAt(entries, index);
    const constants = entries.map(constantOf);
    if (constants.every((value) => value !== undefined))
      return { kind: "entry", table: this.recorder.tableOf(constants), position };
    return entries.reduce((earlier, entry, at) =>
      operation("if", operation(">=", position, number(at)), entry, earlier),
    );
  }
}

function applyOperator(operator: BinaryOperator, left: StepValue, right: StepValue): StepValue {
  switch (operator) {
    case "+":
    case "-":
    case "/":
      return entrywise([left, right], (first, second) => operation(operator, first, second));
    case "*":
      return multiply(left, right);
    case "^":
      return entrywise([left, right], power);
    case "and":
    case "or":
      return condition(operation(operator, asCondition(left), asCondition(right)));
    case "->":
      return condition(operation("or", operation("not", asCondition(left)), asCondition(right)));
    case "<->":
      return condition(compare("==", condition(asCondition(left)), condition(asCondition(right))));
    case "=":
      throw new FormulaError('"=" belongs in define and set. Write "==" to compare.');
  }
}

function multiply(left: StepValue, right: StepValue): StepValue {
  if (left.kind === "matrix") return vector(left.rows.map((row) => dot(row, entriesOf(right))));
  if (left.kind === "vector" && right.kind === "vector")
    throw new FormulaError("Two vectors have no product. Use dot(a, b) for the scalar product.");
  return entrywise([left, right], (first, second) => operation("*", first, second));
}

function power(base: Expression, exponent: Expression): Expression {
  const count = constantOf(exponent) ?? NaN;
  return Number.isInteger(count) && count >= 1 && count <= MOST_FACTORS
    ? joined("*", new Array<Expression>(count).fill(base))
    : operation("pow", base, exponent);
}

/** A comparison of vectors holds when it holds for every entry. */
function compare(operator: Comparison, left: StepValue, right: StepValue): Expression {
  const links = entrywise([left, right], (first, second) => operation(operator, first, second));
  return joined(operator === "!=" ? "or" : "and", entriesOf(links));
}
