import {
  type Expression,
  joined,
  LIBRARY_FUNCTIONS,
  operation,
  type Operator,
  scalarProduct,
} from "../../automaton/expression.js";
import { didYouMean, FormulaError } from "../../support/diagnostics.js";
import { each, type FormulaFunction, type Scope } from "./operators.js";
import { entriesOf, entrywise, rowsOf, scalar, type Value } from "./values.js";

function ofEachEntry(operator: Operator, arity: number): FormulaFunction {
  return { arity, apply: (operands, scope) => each(scope, operator, ...operands) };
}

function ofVector(reduce: (entries: readonly Expression[]) => Expression): FormulaFunction {
  return { arity: 1, apply: ([operand]) => scalar(reduce(entriesOf(operand))) };
}

/** Of one vector, its extreme entry; of several values, the extreme entry by entry. */
function extreme(operator: "min" | "max"): FormulaFunction {
  return {
    apply: (operands, scope) =>
      operands.length === 1
        ? scalar(joined(operator, entriesOf(operands[0])))
        : operands.reduce((left, right) => each(scope, operator, left, right)),
  };
}

function magnitudes(entries: readonly Expression[]): Expression[] {
  return entries.map((entry) => operation("abs", entry));
}

function clamp([value, low, high]: readonly Value[], scope: Scope): Value {
  const widths = rowsOf(
    entrywise(
      [high, low],
      (upper, lower) => operation("-", upper, lower),
      (end) => scope.spreads(end, false),
    ),
  );
  if (widths.flat().some((width) => (scope.constantOf(width) ?? 0) < 0))
    throw new FormulaError("The limits are reversed. Write clamp(value, low, high).");
  return each(scope, "min", each(scope, "max", value, low), high);
}

export function dot(left: Value, right: Value): Value {
  const products = entrywise(
    [left, right],
    (first, second) => operation("*", first, second),
    () => false,
  );
  return scalar(joined("+", entriesOf(products)));
}

const FUNCTIONS: Readonly<Record<string, FormulaFunction>> = {
  abs: ofEachEntry("abs", 1),
  min: extreme("min"),
  max: extreme("max"),
  clamp: { arity: 3, apply: clamp },
  sum: ofVector((entries) => joined("+", entries)),
  dot: { arity: 2, apply: ([left, right]) => dot(left, right) },
  norm1: ofVector((entries) => joined("+", magnitudes(entries))),
  norm2: ofVector((entries) => operation("sqrt", scalarProduct(entries, entries))),
  normInf: ofVector((entries) => joined("max", magnitudes(entries))),
  ...Object.fromEntries(
    Object.entries(LIBRARY_FUNCTIONS).map(([name, arity]) => [
      name,
      ofEachEntry(name as Operator, arity),
    ]),
  ),
};

export function callFunction(scope: Scope, name: string, operands: readonly Value[]): Value {
  const known = new Map(Object.entries({ ...FUNCTIONS, ...scope.functions }));
  const found = known.get(name);
  if (!found) {
    const advice =
      didYouMean(name, known.keys()) || ` The functions are ${[...known.keys()].join(", ")}.`;
    throw new FormulaError(`${scope.title} has no function "${name}".${advice}`);
  }
  const { arity = operands.length } = found;
  if (arity === operands.length) return found.apply(operands, scope);
  throw new FormulaError(
    `${name} takes ${arity} argument${arity === 1 ? "" : "s"}, not ${operands.length}.`,
  );
}
