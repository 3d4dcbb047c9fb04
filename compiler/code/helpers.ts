import { FIXED_BITS, FIXED_ONE, LARGEST_INT32 } from "../../runtime/arithmetic.js";
import { LIBRARY_FUNCTIONS } from "../automaton/expression.js";
import type { Interval } from "../automaton/signal.js";
import type { Routine, Value, ValueType } from "./form.js";
import { block, joined, literal, routine, type Statements, value } from "./template.js";

/**
 * What each printer spells in its own way. `narrow` drops so many bits of an integer, and rounds.
 * `opaque` gives its operand, and keeps a C compiler from seeing where that came from.
 */
export const NATIVES: Readonly<Partial<Record<string, ValueType>>> = {
  is_finite: "flag",
  is_nan: "flag",
  narrow: "sum",
  single: "real",
  opaque: "real",
  ...Object.fromEntries(Object.keys(LIBRARY_FUNCTIONS).map((name) => [name, "real"])),
};

/**
 * The small routines that any code may call. The languages' own `min` and `max` differ on NaN and on −0. Where a
 * value can be NaN, each guard gives what the comparisons after it would give by the rules of IEEE 754.
 */
export function helpersOf(canMeetNan: boolean): Routine[] {
  const guard = (condition: Value, result: Value): Statements =>
    canMeetNan && block`nanGuard if (${condition}) return ${result};`;
  const keepingLeft = guard(value`is_nan(left) || is_nan(right)`, value`left`);
  return [
    routine`
      inline real clamp(sum value, real low, real high) {
        ${guard(value`is_nan(value)`, value`value`)}
        if (value < low) return low;
        return value > high ? high : real(value);
      }`,
    routine`inline sum min(sum left, sum right) { ${keepingLeft} return right < left ? right : left; }`,
    routine`inline sum max(sum left, sum right) { ${keepingLeft} return right > left ? right : left; }`,
    routine`inline sum abs(sum value) { return value < 0 ? -value : value; }`,
    routine`inline sum quotient(sum left, sum right) { return left / right; }`,
    routine`
      inline index position(sum value, real last) {
        ${guard(value`is_nan(value)`, literal(0))}
        if (value >= last) return index(last);
        return value > 0 ? index(value) : 0;
      }`,
    routine`
      inline sum root(sum value) {
        index found = 0;
        index bit = ${FIXED_ONE};
        while (bit > 0) most ${FIXED_BITS + 1} {
          index trial = found + bit;
          if (sum(real(trial)) * real(trial) <= value) found = trial;
          bit /= 2;
        }
        return sum(found);
      }`,
    routine`
      inline real to_fixed(real value, real scale) {
        // NaN and the infinities give NaN. Halves round away from zero.
        if (!is_finite(value)) return value - value;
        real size = min(abs(value) * scale, ${LARGEST_INT32});
        real whole = floor(size);
        real nearest = size - whole >= ${0.5} ? whole + 1 : whole;
        return value < 0 ? -nearest : nearest;
      }`,
  ];
}

export function clampedTo({ min, max }: Interval, given: Value): Value {
  return value`clamp(${given}, ${min}, ${max})`;
}

export function isAmong(values: readonly number[], given: Value): Value {
  return joined(
    "or",
    values.map((option) => value`${given} == ${option}`),
  );
}
