/** The arithmetic of a solve in one number format. Each product and each sum is rounded, in the order of the axes. */
export interface Vectors {
  readonly rounded: (value: number) => number;
  readonly plusProduct: (sum: number, left: number, right: number) => number;
  /** `sum` plus the products of `count` entries of `left` from `start` with the first of `right`. */
  plusDot(
    sum: number,
    left: Float64Array,
    start: number,
    right: Float64Array,
    count: number,
  ): number;
  /** Adds `factor` times `count` entries of `source` from `start` to the first of `target`. */
  addScaled(
    target: Float64Array,
    factor: number,
    source: Float64Array,
    start: number,
    count: number,
  ): void;
}

/** Both formats have the same functions, which an engine can then inline where a compile runs them side by side. */
function vectorsOf(isSingle: boolean): Vectors {
  return {
    rounded: (value) => (isSingle ? Math.fround(value) : value),
    plusProduct: (sum, left, right) =>
      isSingle ? Math.fround(sum + Math.fround(left * right)) : sum + left * right,
    plusDot(sum, left, start, right, count): number {
      let total = sum;
      if (isSingle)
        for (let axis = 0; axis < count; axis++)
          total = Math.fround(total + Math.fround(left[start + axis] * right[axis]));
      else for (let axis = 0; axis < count; axis++) total += left[start + axis] * right[axis];
      return total;
    },
    addScaled(target, factor, source, start, count): void {
      if (isSingle)
        for (let axis = 0; axis < count; axis++)
          target[axis] = Math.fround(target[axis] + Math.fround(factor * source[start + axis]));
      else for (let axis = 0; axis < count; axis++) target[axis] += factor * source[start + axis];
    },
  };
}

export const VECTORS = { f64: vectorsOf(false), f32: vectorsOf(true) } as const;
