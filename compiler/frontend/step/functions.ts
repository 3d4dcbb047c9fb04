import { type Expression, LIBRARY_FUNCTIONS, type Operator } from "../../automaton/step-program.js";
import { didYouMean, FormulaError } from "../../support/diagnostics.js";
import { checkArity } from "../formula/functions.js";
import { scalar } from "../formula/shapes.js";
import { dot, entriesOf, entrywise, joined, type StepValue } from "./values.js";
import { operation } from "../../automaton/step-expressions.js";

interface StepFunction {
  /** Undefined where any number of operands will do. */
  readonly arity?: number;
  readonly apply: (operands: readonly StepValue[]) => StepValue;
}

function each(operator: Operator, arity: number): StepFunction {
  return {
    arity,
    apply: (operands) => entrywise(operands, (...entries) => operation(operator, ...entries)),
  };
}

function ofVector(reduce: (entries: readonly Expression[]) => Expression): StepFunction {
  return { arity: 1, apply: ([operand]) => scalar(reduce(entriesOf(operand))) };
}

/** Of one vector, its extreme entry; of several values, the extreme entry by entry. */
function extreme(operator: "min" | "max"): StepFunction {
  return {
    apply: (operands) =>
      operands.length === 1
        ? scalar(joined(operator, entriesOf(operands[0])))
        : entrywise(operands, (...entries) => joined(operator, entries)),
  };
}

function magnitudes(entries: readonly Expression[]): Expression[] {
  return entries.map((entry) => operation("abs", entry));
}

const FUNCTIONS = new Map<string, StepFunction>([
  ...Object.entries<StepFunction>({
    abs: each("abs", 1),
    min: extreme("min"),
    max: extreme("max"),
    clamp: {
      arity: 3,
      apply: (operands) =>
        entrywise(operands, (value, low, high) =>
          operation("min", operation("max", value, low), high),
        ),
    },
    sum: ofVector((entries) => joined("+", entries)),
    dot: { arity: 2, apply: ([left, right]) => scalar(dot(entriesOf(left), entriesOf(right))) },
    norm1: ofVector((entries) => joined("+", magnitudes(entries))),
    norm2: ofVector((entries) => operation("sqrt", dot(entries, entries))),
    normInf: ofVector((entries) => joined("max", magnitudes(entries))),
  }),
  ...Object.entries(LIBRARY_FUNCTIONS).map(
    ([name, arity]) => [name, each(name as Operator, arity)] as const,
  ),
]);

export function callStepFunction(name: string, operands: readonly StepValue[]): StepValue {
  const found = FUNCTIONS.get(name);
  if (!found) {
    const known = ["table", "control", ...FUNCTIONS.keys()];
    const advice = didYouMean(name, known) || ` The functions are ${known.join(", ")}.`;
    throw new FormulaError(`A step function has no function "${name}".${advice}`);
  }
  checkArity(name, found.arity, operands.length);
  return found.apply(operands);
}
