// A linear plant with a quadratic cost and bounds, as the few variables that a MATLAB script has anyway.
import type { Field, Size } from "../json/field.js";
import { PROBLEM_KEYS } from "../json/keys.js";
import { refuseOtherPeriods } from "../json/sampling.js";

export const SHORT_FORM_KEYS = ["A", "B", "Q", "R", "N", "xmin", "xmax", "umin", "umax"];

const REPLACED_KEYS = ["states", "inputs", "modes", "horizon"];

/** The other keys of a problem may be added. But `ssdata` leaves C and D in many a workspace that has no use for them. */
export function shortFormKeysAmong(names: readonly string[]): string[] {
  const excluded = [...REPLACED_KEYS, ...(names.includes("outputs") ? [] : ["C", "D"])];
  const others = PROBLEM_KEYS.filter((key) => !excluded.includes(key));
  return [...new Set([...SHORT_FORM_KEYS, ...others])];
}

/** The same as a `problem@1`. Sizes are checked here, so that a message has the user's own names. */
export function expandShortForm(root: Field): Field {
  refuseOtherPeriods(root);
  root.withKeys([...shortFormKeysAmong([]), "C", "D"]);
  for (const key of SHORT_FORM_KEYS)
    if (root.at(key).isAbsent) root.failAt(key, "is empty, but a linear plant needs it.");
  const perState = [root.at("A").list().length, "state"] as const;
  // At several operating points, the reader of the problem checks the sizes.
  const matrixAt = (key: string, columns: Size): unknown =>
    root.has("schedule") ? root.at(key).value : root.at(key).matrix(perState, columns);
  const A = matrixAt("A", perState);
  const rowsOfB = root.at("B").list();
  // SciPy writes a vector as a row, even where it is meant as a column.
  const isVector = rowsOfB.length === 1 && perState[0] > 1;
  const inputCount = isVector ? 1 : rowsOfB[0].list().length;
  const B = matrixAt("B", [inputCount, "input"]);
  const horizon = root.at("N").value;
  if (horizon !== Infinity && !(Number.isInteger(horizon) && Number(horizon) >= 1))
    root.at("N").expected("the number of steps, a whole number from 1 up");

  return root.without(SHORT_FORM_KEYS.filter((key) => !PROBLEM_KEYS.includes(key))).with({
    states: signalsOf(root, "x", perState),
    inputs: signalsOf(root, "u", [inputCount, "input"]),
    modes: [{ A, B }],
    horizon,
    ...(root.at("norm").isAbsent && { norm: 2 }),
  });
}

function signalsOf(root: Field, letter: "x" | "u", size: Size): object[] {
  const lower = boundsAt(root.at(`${letter}min`), -Infinity, size);
  const upper = boundsAt(root.at(`${letter}max`), Infinity, size);
  return lower.map((min, index) => ({ name: `${letter}${index + 1}`, min, max: upper[index] }));
}

/** One number stands for all signals. */
function boundsAt(field: Field, infinity: number, size: Size): number[] {
  const [count, per] = size;
  const bounds =
    typeof field.value === "number"
      ? new Array<number>(count).fill(field.number(infinity))
      : field.vector(size, infinity);
  if (bounds.includes(infinity))
    field.fail(
      `is infinite for ${per} ${bounds.indexOf(infinity) + 1}, but a table needs a finite range for each ${per}. ` +
        "Give the furthest value that it can really reach.",
    );
  return bounds;
}
