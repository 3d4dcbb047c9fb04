// The formulas by which a blend finds its members, and computes their further parameters.
import { narrowed } from "./arithmetic.js";
import type { BlendController, BlendFormulas, StoredFormula } from "./controller.js";

type Operation = (first: number, second: number, third: number) => number;

const LIBRARY = ["sqrt", "floor", "exp", "log", "sin", "cos", "tan", "atan", "tanh"] as const;

/** Each operator, with the count of its operands. A condition is 1 or 0. */
export const OPERATIONS = new Map<unknown, readonly [count: number, operation: Operation]>([
  ["+", [2, (left, right): number => left + right]],
  ["-", [2, (left, right): number => left - right]],
  ["*", [2, (left, right): number => left * right]],
  ["/", [2, (left, right): number => left / right]],
  ["negate", [1, (value): number => -value]],
  ["abs", [1, (value): number => Math.abs(value)]],
  ["min", [2, (left, right): number => (right < left ? right : left)]],
  ["max", [2, (left, right): number => (right > left ? right : left)]],
  ["pow", [2, (base, power): number => base ** power]],
  ["atan2", [2, (y, x): number => Math.atan2(y, x)]],
  ...LIBRARY.map((name) => [name, [1, (value: number): number => Math[name](value)]] as const),
  ["<=", [2, (left, right): number => Number(left <= right)]],
  [">=", [2, (left, right): number => Number(left >= right)]],
  ["<", [2, (left, right): number => Number(left < right)]],
  [">", [2, (left, right): number => Number(left > right)]],
  ["==", [2, (left, right): number => Number(left === right)]],
  ["!=", [2, (left, right): number => Number(left !== right)]],
  ["and", [2, (left, right): number => Math.min(left, right)]],
  ["or", [2, (left, right): number => Math.max(left, right)]],
  ["not", [1, (holds): number => 1 - holds]],
  ["if", [3, (holds, whenTrue, whenFalse): number => (holds === 1 ? whenTrue : whenFalse)]],
  ["narrow", [2, narrowed]],
  ["quotient", [2, (left, right): number => Math.trunc(left / right)]],
  ["root", [1, wholeRootOf]],
  ["wide", [1, (value): number => value]],
]);

function wholeRootOf(value: number): number {
  const root = Math.floor(Math.sqrt(Math.max(0, value)));
  return root * root > value && root > 0 ? root - 1 : root;
}

/** The formulas that are evaluated. */
export function storedFormulasOf({ blend, rounded }: BlendController): BlendFormulas {
  return (rounded?.format === "fixed" && blend.fixedFormulas) || blend.formulas;
}

/** Writes the results after the blend's own parameters. One that is not finite counts as zero. */
export function createFormulas(
  controller: BlendController,
  key: keyof BlendFormulas,
): (member: number, point: Float64Array) => void {
  const { tables, values: formulas, results } = storedFormulasOf(controller)[key];
  const rounded =
    controller.rounded?.format === "f32" ? Math.fround : (value: number): number => value;
  const values = new Float64Array(formulas.length);
  type Compiled = (member: number, point: Float64Array) => number;

  function compiled(formula: StoredFormula): Compiled {
    if (typeof formula === "number") return () => rounded(formula);
    const [operator, ...parts] = formula as [string, ...StoredFormula[]];
    const index = Number(parts[0]);
    if (operator === "parameter") return (_, point) => point[index];
    if (operator === "value") return () => values[index];
    if (operator === "member") return (member) => rounded(tables[index][member]);
    const [first, second = first, third = first] = parts.map(compiled);
    const entryOf: Operation = (_, position) =>
      rounded(
        tables[index][Math.min(tables[index].length - 1, position > 0 ? Math.floor(position) : 0)],
      );
    const operation = OPERATIONS.get(operator)?.[1] ?? entryOf;
    if (parts.length === 1)
      return (member, point) => rounded(operation(first(member, point), 0, 0));
    return (member, point) =>
      rounded(
        operation(
          first(member, point),
          second(member, point),
          parts.length > 2 ? third(member, point) : 0,
        ),
      );
  }

  const steps = formulas.map(compiled);
  const { length: first } = controller.parameters;
  return (member, point): void => {
    for (let at = 0; at < steps.length; at++) values[at] = steps[at](member, point);
    for (let at = 0; at < results.length; at++)
      point[first + at] = Number.isFinite(values[results[at]]) ? values[results[at]] : 0;
  };
}
