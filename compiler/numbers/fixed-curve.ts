// A function of one argument in fixed point, as cubic pieces through its values and slopes at equal distances.
import { FIXED_BITS } from "../../runtime/arithmetic.js";
import type { LibraryFunction } from "../automaton/expression.js";
import { exactly, reachOf } from "../automaton/intervals.js";
import { SMOOTH_RULES, type SmoothOperator } from "../automaton/nonlinear/operators.js";
import { sumOf } from "../support/lists.js";
import type { Fixed } from "./fixed-value.js";
import { intervalOf } from "./operation-range.js";
import * as fixed from "./fixed-value.js";

interface Curve {
  readonly value: (x: number) => number;
  readonly slope: (x: number) => number;
}

/** What a step function in fixed point lends to a curve. */
export interface CurveTools {
  /** Holds a value in a variable, so that it can be read twice. */
  readonly named: (value: Fixed) => Fixed;
  readonly entryOf: (entries: readonly number[], position: Fixed) => Fixed;
}

const PIECE_COUNTS = [4, 8, 16, 32, 64, 128];
/** More pieces are taken until the error is this share of the largest value. */
const WANTED_ERROR = 2 ** -22;

export function fixedCurveOf(
  name: SmoothOperator & LibraryFunction,
  argument: Fixed,
  exponent: number,
  { named, entryOf }: CurveTools,
): Fixed {
  const { constant, sum, product, fitted } = fixed;
  const [min, max] = [argument.min, argument.max].map((end) => end / 2 ** argument.bits);
  const span = intervalOf(name, [{ min, max }, exactly(exponent)]);
  const curve: Curve = {
    value: (x) => Math[name](x, exponent),
    slope: (x) => SMOOTH_RULES[name].slopes(x, exponent)[0],
  };
  const candidates = PIECE_COUNTS.map((count) => piecesOf(curve, min, max, count));
  const { cubics, error, size } =
    candidates.find((one) => one.error <= WANTED_ERROR * one.size) ??
    candidates[candidates.length - 1];
  if (!Number.isFinite(reachOf(span) + error))
    throw new fixed.ScalingError(
      `takes ${name} where that has no value. Keep its argument away from there with max(…) or clamp(…)`,
    );
  if (min === max) return constant(curve.value(min));

  const place = named(
    fitted(product(sum("-", argument, constant(min)), constant(cubics.length / (max - min)))),
  );
  const piece = named(fixed.saturated(fixed.floor(place), { min: 0, max: cubics.length - 1 }, 0));
  const along = named(
    fixed.saturated(sum("-", place, piece), { min: 0, max: 2 ** place.bits }, place.bits),
  );
  const value = [3, 2, 1, 0]
    .map((power) =>
      entryOf(
        cubics.map((cubic) => cubic[power]),
        piece,
      ),
    )
    .reduce((higher, own) => sum("+", product(higher, along), own));
  const steepest = Math.max(...cubics.map((cubic) => Math.abs(cubic[1])));
  const rounding = 8 * size * 2 ** -FIXED_BITS + steepest * 2 ** -place.bits;
  return { ...value, detail: size, error: error + rounding, operandErrors: [argument.error] };
}

/** Hermite's cubics on 0 … 1, each by rising powers. Such a cubic is furthest off in its middle. */
function piecesOf(
  curve: Curve,
  min: number,
  max: number,
  count: number,
): { cubics: number[][]; error: number; size: number } {
  const width = (max - min) / count;
  const starts = Array.from({ length: count }, (_, piece) => min + piece * width);
  const cubics = starts.map((start) => {
    const [first, last] = [start, start + width].map((x) => curve.value(x));
    const [rise, lastRise] = [start, start + width].map((x) => width * curve.slope(x));
    return [
      first,
      rise,
      3 * (last - first) - 2 * rise - lastRise,
      2 * (first - last) + rise + lastRise,
    ];
  });
  const errors = cubics.map((cubic, piece) =>
    Math.abs(
      sumOf(cubic, (entry, power) => entry / 2 ** power) - curve.value(starts[piece] + width / 2),
    ),
  );
  return {
    cubics,
    error: Math.max(...errors),
    size: Math.max(...[...starts, max].map((x) => Math.abs(curve.value(x)))),
  };
}
