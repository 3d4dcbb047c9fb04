import { InputError } from "../../support/diagnostics.js";

export type Point = Readonly<Record<string, string>>;

const MOST_POINTS = 100_000;
/** Enough to drop what adding up a step like 0.1 leaves behind. */
const DIGITS = 12;

function tooMany(): InputError {
  return new InputError(
    `The grid has more than ${MOST_POINTS} points. Take longer steps, or sweep it in parts.`,
  );
}

/** Values and ranges between commas. A range is from:to or from:step:to, with both ends. */
function valuesOf(name: string, text: string): string[] {
  const values = text.split(",").flatMap((item) => {
    const parts = item.split(":");
    if (parts.length === 1 && item.trim() !== "" && !/\d\.\.\d/.test(item)) return [item.trim()];
    const numbers = parts.map((part) => (part.trim() === "" ? NaN : Number(part)));
    const [from, step, to] = numbers.length === 2 ? [numbers[0], 1, numbers[1]] : numbers;
    const count = 1 + Math.floor(Number(((to - from) / step).toPrecision(DIGITS)));
    if (parts.length > 3 || !(count >= 1 && count < Infinity))
      throw new InputError(
        `--set ${name} has "${item}", which is no value and no range. Write them like 2,3,5 or 2:9 or 0.2:0.2:0.8.`,
      );
    if (count > MOST_POINTS) throw tooMany();
    const decimals = Math.max(
      0,
      DIGITS - Math.ceil(Math.log10(Math.max(Math.abs(from), Math.abs(to), Math.abs(step)))),
    );
    return Array.from({ length: count }, (_, index) =>
      String(Number((from + index * step).toFixed(decimals))),
    );
  });
  return [...new Set(values)];
}

/** Every combination of the settings' values, the last changing fastest, and the names of those that vary. */
export function gridOf(settings: Point): { points: Point[]; varied: string[] } {
  const axes = Object.entries(settings).map(([name, text]) => ({
    name,
    values: valuesOf(name, text),
  }));
  if (axes.reduce((count, { values }) => count * values.length, 1) > MOST_POINTS) throw tooMany();
  return {
    points: axes.reduce<Point[]>(
      (heads, { name, values }) =>
        heads.flatMap((head) => values.map((value) => ({ ...head, [name]: value }))),
      [{}],
    ),
    varied: axes.filter(({ values }) => values.length > 1).map(({ name }) => name),
  };
}
