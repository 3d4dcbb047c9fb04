export function meanOf(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** The root mean square of the deviation from the mean. */
export function rippleOf(values: readonly number[]): number {
  const mean = meanOf(values);
  return Math.sqrt(meanOf(values.map((value) => (value - mean) ** 2)));
}

/** The largest absolute value. */
export function largestOf(values: readonly number[]): number {
  return excessOf(values, [0, 0]);
}

/** The most by which a series leaves a band. */
export function excessOf(values: readonly number[], [min, max]: readonly [number, number]): number {
  return values.reduce((largest, value) => Math.max(largest, min - value, value - max), 0);
}

export function changesIn(values: readonly number[]): number {
  return values.filter((value, at) => at > 0 && value !== values[at - 1]).length;
}
