import { tolerance } from "./tolerances.js";

/** A sparse affine expression in the columns of a program. */
export interface Linear {
  readonly terms: ReadonlyMap<number, number>;
  readonly constant: number;
}

/** An expression of one column: constant + unit · column. */
export interface Variable extends Linear {
  readonly column: number;
  readonly unit: number;
}

export interface Bounds {
  readonly min: number;
  readonly max: number;
}

export function clamped(value: number, { min, max }: Bounds): number {
  return Math.min(max, Math.max(min, value));
}

export interface Column extends Bounds {
  readonly isInteger: boolean;
}

/** An expression that is zero, or at most zero. */
export interface Row {
  readonly expression: Linear;
  readonly isEquality: boolean;
}

/** constant + Σ weight · expression. What cancels becomes exactly zero. */
export function combine(
  parts: readonly (readonly [weight: number, expression: Linear])[],
  constant = 0,
): Linear {
  const terms = new Map<number, number>();
  let total = constant;
  let size = Math.abs(constant);
  for (const [weight, expression] of parts) {
    total += weight * expression.constant;
    size += Math.abs(weight * expression.constant);
    for (const [column, entry] of expression.terms) {
      const before = terms.get(column) ?? 0;
      const after = before + weight * entry;
      if (Math.abs(after) <= tolerance.roundoff * Math.abs(before)) terms.delete(column);
      else terms.set(column, after);
    }
  }
  return { terms, constant: Math.abs(total) <= Number.EPSILON * parts.length * size ? 0 : total };
}

/** weight · column + constant. */
export function ofColumn(column: number, weight = 1, constant = 0): Linear {
  return { terms: new Map([[column, weight]]), constant };
}

export function summed(expressions: readonly Linear[], constant = 0): Linear {
  const parts = expressions.map((expression) => [1, expression] as const);
  return combine(parts, constant);
}

/** The two rows that keep a column within its bounds, the lower first. */
export function boundRowsOf(column: number, { min, max }: Bounds): Linear[] {
  return [ofColumn(column, -1, min), ofColumn(column, 1, -max)];
}

/** left + weight · right. */
export function plus(left: Linear, weight: number, right: Linear): Linear {
  return combine([
    [1, left],
    [weight, right],
  ]);
}

export function minus(left: Linear, right: Linear): Linear {
  return plus(left, -1, right);
}

/** The largest coefficient: how much an expression varies when its columns vary by one. */
export function unitOf({ terms }: Linear): number {
  let unit = 0;
  for (const weight of terms.values()) unit = Math.max(unit, Math.abs(weight));
  return unit;
}

/** The least and the largest value of an expression within the bounds of its columns. */
export function boundsOver({ terms, constant }: Linear, columns: readonly Bounds[]): Bounds {
  let min = constant;
  let max = constant;
  for (const [column, weight] of terms) {
    const bounds = columns[column];
    min += weight * (weight > 0 ? bounds.min : bounds.max);
    max += weight * (weight > 0 ? bounds.max : bounds.min);
  }
  return { min, max };
}

/** A variable on a column that is zero in the middle of its range and counts in `unit`, with that column's bounds. */
export function scaledVariable(
  column: number,
  { min, max }: Bounds,
  unit = (max - min) / 2,
): { variable: Variable; bounds: Bounds } {
  const scale = unit > 0 ? unit : 1;
  const constant = (min + max) / 2;
  return {
    variable: { terms: new Map([[column, scale]]), constant, column, unit: scale },
    bounds: { min: (min - constant) / scale, max: (max - constant) / scale },
  };
}

/** What a solver makes of a program in these expressions. */
export type Optimum =
  | {
      readonly status: "optimal";
      readonly cost: number;
      readonly valueOf: (expression: Linear) => number;
      /** Whether the solution breaks a row or bound by more than rounding, within the solver's tolerance. */
      readonly isBorderline: boolean;
    }
  | { readonly status: "infeasible" | "undecided" };
