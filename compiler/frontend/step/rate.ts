import {
  constantOf,
  type Expression,
  number,
  operation,
  partsOf,
} from "../../automaton/expression.js";
import { FormulaError } from "../../support/diagnostics.js";
import { ProgramBuilder } from "./program-builder.js";

const ZERO = number(0);
const isZero = (expression: Expression): boolean => constantOf(expression) === 0;

/** How fast values change, if the states that they were computed from change at given rates. */
export function ratesOf(
  builder: ProgramBuilder,
  ...[values, states = [], rates = []]: (readonly Expression[])[]
): Expression[] {
  const variables = states.flatMap((state) => (state.kind === "variable" ? [state.index] : []));
  if (states.length === 0 || variables.length !== states.length || rates.length !== states.length)
    throw new FormulaError(
      "s.rate takes values, the states that they were computed from, and one rate for each state.",
    );
  const known = new Map(variables.map((variable, index) => [variable, rates[index]]));
  const chain = new Rates(builder, known);
  return values.map((value) => chain.of(value));
}

/** The chain rule, in forward mode. */
class Rates {
  constructor(
    private readonly builder: ProgramBuilder,
    private readonly rates: Map<number, Expression>,
  ) {}

  of(expression: Expression): Expression {
    if (expression.kind === "variable") return this.ofVariable(expression.index);
    if (expression.kind !== "operation") return ZERO;
    const { operator, operands } = expression;
    const [first, second, third] = operands;
    const times = (left: Expression, right: Expression): Expression => operation("*", left, right);
    const minus = (left: Expression, right: Expression): Expression =>
      isZero(right) ? left : operation("-", left, right);
    const over = (left: Expression, right: Expression): Expression =>
      isZero(left) ? ZERO : operation("/", left, right);
    const either = (condition: Expression, yes: Expression, no: Expression): Expression =>
      isZero(yes) && isZero(no) ? ZERO : operation("if", condition, yes, no);
    if (operator === "if") return either(first, this.of(second), this.of(third));

    const [ofFirst, ofSecond = ZERO] = operands.map((operand) => this.of(operand));
    switch (operator) {
      case "+":
        return operation("+", ofFirst, ofSecond);
      case "-":
        return minus(ofFirst, ofSecond);
      case "negate":
        return operation("negate", ofFirst);
      case "*":
        return operation("+", times(ofFirst, second), times(first, ofSecond));
      case "/":
        return over(minus(ofFirst, times(expression, ofSecond)), second);
      case "abs":
        return either(operation("<", first, ZERO), operation("negate", ofFirst), ofFirst);
      case "min":
      case "max":
        return either(operation(operator === "min" ? "<" : ">", second, first), ofSecond, ofFirst);
      case "sqrt":
        return over(ofFirst, times(number(2), expression));
      case "exp":
        return times(expression, ofFirst);
      case "log":
        return over(ofFirst, first);
      case "sin":
        return times(operation("cos", first), ofFirst);
      case "cos":
        return operation("negate", times(operation("sin", first), ofFirst));
      case "tan":
        return times(operation("+", number(1), times(expression, expression)), ofFirst);
      case "tanh":
        return times(operation("-", number(1), times(expression, expression)), ofFirst);
      case "atan":
        return over(ofFirst, operation("+", number(1), times(first, first)));
      case "atan2":
        return over(
          minus(times(second, ofFirst), times(first, ofSecond)),
          operation("+", times(first, first), times(second, second)),
        );
      case "pow": {
        const ofBase = times(
          times(second, operation("pow", first, operation("-", second, number(1)))),
          ofFirst,
        );
        return operation("+", ofBase, times(times(expression, operation("log", first)), ofSecond));
      }
      default:
        return ZERO;
    }
  }

  private ofVariable(variable: number): Expression {
    const known = this.rates.get(variable);
    if (known) return known;
    const { builder } = this;
    const definition = builder.definitions.get(variable);
    const slope = definition ? this.of(definition) : ZERO;
    if (isZero(slope)) {
      this.rates.set(variable, ZERO);
      return ZERO;
    }
    // The rate is computed now, from values that must still be those of the definition.
    const read = partsOf(slope).flatMap((part) => (part.kind === "variable" ? [part.index] : []));
    const changed = [variable, ...read].find((index) => builder.changed.has(index));
    if (changed !== undefined)
      throw new FormulaError(
        `The rate cannot be taken through "${builder.variables[changed]}", which has been set.`,
      );
    const rate = builder.stored("rate", slope);
    this.rates.set(variable, rate);
    return rate;
  }
}
