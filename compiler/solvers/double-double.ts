import { sharedZeros } from "./shared-zeros.js";

/**
 * A number with about 32 digits, as the unevaluated sum of two doubles (Dekker, 1971). Weights that lie
 * 1e10 apart leave too few of a double's 16 digits for the lighter one.
 */
export interface Precise {
  readonly high: number;
  readonly low: number;
}

/** Multiplying by this splits a double into two halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;

/** What rounding took from `rounded`, which is left + right. */
function errorOfSum(left: number, right: number, rounded: number): number {
  const rightPart = rounded - left;
  return left - (rounded - rightPart) + (right - rightPart);
}

function upperHalfOf(value: number): number {
  const stretched = SPLITTER * value;
  return stretched - (stretched - value);
}

/** The same for left · right. */
function errorOfProduct(left: number, right: number, rounded: number): number {
  const leftUpper = upperHalfOf(left);
  const rightUpper = upperHalfOf(right);
  const leftLower = left - leftUpper;
  const rightLower = right - rightUpper;
  const ofUpper = leftUpper * rightUpper - rounded;
  return ofUpper + leftUpper * rightLower + leftLower * rightUpper + leftLower * rightLower;
}

function corrected(value: number, correction: number): Precise {
  const high = value + correction;
  return { high, low: correction - (high - value) };
}

export function precise(value: number): Precise {
  return { high: value, low: 0 };
}

export const [ZERO, ONE, MINUS_ONE] = [0, 1, -1].map(precise);

export function negative({ high, low }: Precise): Precise {
  return { high: -high, low: -low };
}

export function sum(left: Precise, right: Precise): Precise {
  const rounded = left.high + right.high;
  return corrected(rounded, errorOfSum(left.high, right.high, rounded) + left.low + right.low);
}

export function product(left: Precise, right: Precise): Precise {
  const rounded = left.high * right.high;
  const crossTerms = left.high * right.low + left.low * right.high;
  return corrected(rounded, errorOfProduct(left.high, right.high, rounded) + crossTerms);
}

export function quotient(dividend: Precise, divisor: Precise): Precise {
  const estimate = dividend.high / divisor.high;
  const remainder = sum(dividend, product(precise(-estimate), divisor));
  return corrected(estimate, remainder.high / divisor.high);
}

/** Of a positive number. */
export function squareRoot(value: Precise): Precise {
  const estimate = Math.sqrt(value.high);
  const remainder = sum(value, product(precise(-estimate), precise(estimate)));
  return corrected(estimate, remainder.high / (2 * estimate));
}

/** A dense matrix of such numbers. Its operations work on whole rows, and pass over zeros. */
export class PreciseMatrix {
  /** The entries rounded to doubles, row after row. */
  readonly high: Float64Array;
  private readonly low: Float64Array;

  constructor(
    readonly rowCount: number,
    readonly columnCount: number,
  ) {
    this.high = sharedZeros(rowCount * columnCount);
    this.low = sharedZeros(rowCount * columnCount);
  }

  static of(rows: readonly ArrayLike<number>[], columnCount: number): PreciseMatrix {
    const matrix = new PreciseMatrix(rows.length, columnCount);
    rows.forEach((row, index) => matrix.high.set(row, index * columnCount));
    return matrix;
  }

  static identity(size: number): PreciseMatrix {
    const matrix = new PreciseMatrix(size, size);
    for (let index = 0; index < size; index++) matrix.high[index * size + index] = 1;
    return matrix;
  }

  rounded(row: number, column: number): number {
    return this.high[row * this.columnCount + column];
  }

  isZeroRow(row: number): boolean {
    const { high, columnCount } = this;
    for (let index = row * columnCount; index < (row + 1) * columnCount; index++)
      if (high[index] !== 0) return false;
    return true;
  }

  roundedRow(row: number): Float64Array {
    return this.high.slice(row * this.columnCount, (row + 1) * this.columnCount);
  }

  at(row: number, column: number): Precise {
    const index = row * this.columnCount + column;
    return { high: this.high[index], low: this.low[index] };
  }

  set(row: number, column: number, { high, low }: Precise): void {
    const index = row * this.columnCount + column;
    this.high[index] = high;
    this.low[index] = low;
  }

  clear(): void {
    this.high.fill(0);
    this.low.fill(0);
  }

  /** The entries in some rows and columns, as a new matrix. */
  selection(rows: readonly number[], columns: readonly number[]): PreciseMatrix {
    const matrix = new PreciseMatrix(rows.length, columns.length);
    rows.forEach((from, row) => {
      for (let column = 0; column < columns.length; column++)
        matrix.set(row, column, this.at(from, columns[column]));
    });
    return matrix;
  }

  /** From a matrix of the same size. */
  copyFrom(source: PreciseMatrix): this {
    this.high.set(source.high);
    this.low.set(source.low);
    return this;
  }

  copy(): PreciseMatrix {
    return new PreciseMatrix(this.rowCount, this.columnCount).copyFrom(this);
  }

  /** The source may have shorter rows, and the rest of this row then stays. So it is in `addRow`. */
  copyRow(row: number, source: PreciseMatrix, sourceRow: number): void {
    const start = row * this.columnCount;
    const sourceStart = sourceRow * source.columnCount;
    for (let column = 0; column < source.columnCount; column++) {
      this.high[start + column] = source.high[sourceStart + column];
      this.low[start + column] = source.low[sourceStart + column];
    }
  }

  scaleRow(row: number, factor: Precise): void {
    for (let column = 0; column < this.columnCount; column++)
      this.set(row, column, product(this.at(row, column), factor));
  }

  /** Adds a multiple of a row of any matrix. This is the hot loop, so it spells `sum` and `product` out. */
  addRow(row: number, factor: Precise, source: PreciseMatrix, sourceRow: number): void {
    const { high, low } = this;
    const { high: factorHigh, low: factorLow } = factor;
    if (factorHigh === 0) return;
    const count = source.columnCount;
    for (let column = 0; column < count; column++) {
      const from = sourceRow * count + column;
      const entry = source.high[from];
      if (entry === 0) continue;
      const to = row * this.columnCount + column;
      const term = factorHigh * entry;
      const total = high[to] + term;
      const crossTerms = factorHigh * source.low[from] + factorLow * entry;
      const errors = errorOfProduct(factorHigh, entry, term) + errorOfSum(high[to], term, total);
      const correction = errors + crossTerms + low[to];
      high[to] = total + correction;
      low[to] = correction - (high[to] - total);
    }
  }

  /** The same as `addRow` within this matrix, for a source row that is zero but in some columns. */
  addSparseRow(row: number, factor: Precise, sourceRow: number, columns: readonly number[]): void {
    const { high, low, columnCount } = this;
    for (const column of columns) {
      const from = sourceRow * columnCount + column;
      const to = row * columnCount + column;
      const term = factor.high * high[from];
      const total = high[to] + term;
      const crossTerms = factor.high * low[from] + factor.low * high[from];
      const errors =
        errorOfProduct(factor.high, high[from], term) + errorOfSum(high[to], term, total);
      const correction = errors + crossTerms + low[to];
      high[to] = total + correction;
      low[to] = correction - (high[to] - total);
    }
  }

  /** A number plus the sum of the first entries of a column, each times a weight. The result is rounded. */
  weightedSum(
    first: number,
    column: number,
    weights: Float64Array,
    start: number,
    count: number,
  ): number {
    const { high, low, columnCount } = this;
    let total = first;
    let correction = 0;
    for (let row = 0; row < count; row++) {
      const weight = weights[start + row];
      const entry = high[row * columnCount + column];
      if (weight === 0 || entry === 0) continue;
      const term = weight * entry;
      const next = total + term;
      correction += errorOfProduct(weight, entry, term) + errorOfSum(total, term, next);
      correction += weight * low[row * columnCount + column];
      total = next;
    }
    return total + correction;
  }

  /** The inner product of a row with a vector, in doubles. */
  roundedDot(row: number, vector: Float64Array): number {
    const { high, columnCount } = this;
    let total = 0;
    for (let column = 0; column < columnCount; column++)
      total += high[row * columnCount + column] * vector[column];
    return total;
  }

  /** The inner product of one of these rows with a row of the same length. */
  dot(row: number, other: PreciseMatrix, otherRow: number): Precise {
    const { high, low, columnCount } = this;
    let total = 0;
    let correction = 0;
    for (let column = 0; column < columnCount; column++) {
      const own = row * columnCount + column;
      if (high[own] === 0) continue;
      const theirs = otherRow * columnCount + column;
      const entry = other.high[theirs];
      const term = high[own] * entry;
      const next = total + term;
      const crossTerms = high[own] * other.low[theirs] + low[own] * entry;
      correction += errorOfProduct(high[own], entry, term) + errorOfSum(total, term, next);
      correction += crossTerms;
      total = next;
    }
    return sum(precise(total), precise(correction));
  }
}
