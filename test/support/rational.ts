// Exact arithmetic, and a QP solver on it. It shares nothing with the compiler.

const size = (value) => (value < 0n ? -value : value);

function divisorOf(left, right) {
  while (right !== 0n) [left, right] = [right, left % right];
  return size(left);
}

export class Rational {
  constructor(numerator, denominator = 1n) {
    const divisor = divisorOf(numerator, denominator) * (denominator < 0n ? -1n : 1n);
    this.numerator = numerator / divisor;
    this.denominator = denominator / divisor;
  }

  /** A number as it is written: 0.1 is a tenth. */
  static of(value) {
    if (value instanceof Rational) return value;
    const [digits, exponent] = value.toExponential().split("e");
    const shift = Number(exponent) - (digits.split(".")[1]?.length ?? 0);
    const [whole, power] = [BigInt(digits.replace(".", "")), 10n ** BigInt(Math.abs(shift))];
    return shift >= 0 ? new Rational(whole * power) : new Rational(whole, power);
  }

  plus(value) {
    const other = Rational.of(value);
    if (other.numerator === 0n) return this;
    return new Rational(
      this.numerator * other.denominator + other.numerator * this.denominator,
      this.denominator * other.denominator,
    );
  }

  times(value) {
    if (this.numerator === 0n) return this;
    const other = Rational.of(value);
    return new Rational(this.numerator * other.numerator, this.denominator * other.denominator);
  }

  get sign() {
    return Math.sign(Number(this.numerator));
  }

  toNumber() {
    return Number((this.numerator * 2n ** 200n) / this.denominator) / 2 ** 200;
  }
}

export const ZERO = new Rational(0n);

export function dot(left, right) {
  return left.reduce((sum, entry, index) => sum.plus(entry.times(right[index])), ZERO);
}

function commonDenominator(values) {
  return values.reduce(
    (common, { denominator }) => (common / divisorOf(common, denominator)) * denominator,
    1n,
  );
}

/** Raising each entry of q by a different amount this small keeps Lemke's method from cycling. */
const FINE = 10n ** 40n;

/** Lemke's method for w = q + Mz ≥ 0 with z ≥ 0 and wᵀz = 0, on integers. Undefined if there is no solution. */
function complementary(M, q) {
  const count = q.length;
  const [ofM, ofQ] = [commonDenominator(M.flat()), commonDenominator(q)];
  // Row i says: scale · basic[i] = row · (the free variables, 1). Variable 2·count is the artificial one.
  const rows = M.map((row, index) => [
    ...row.map(({ numerator, denominator }) => (numerator * ofM) / denominator),
    1n,
    (q[index].numerator * ofQ * FINE) / q[index].denominator +
      BigInt(((index + 1) ** 5 * 7919) % 1000003),
  ]);
  const basic = q.map((_, index) => index);
  const free = [...q.map((_, index) => count + index), 2 * count];
  const last = count + 1;
  let scale = 1n;
  const exchange = (row, column) => {
    const pivot = rows[row][column];
    const sign = pivot < 0n ? -1n : 1n;
    const pivotRow = rows[row];
    rows.forEach((entries, other) => {
      if (other === row) return;
      const factor = entries[column];
      for (let at = 0; at <= last; at++)
        entries[at] = (sign * (entries[at] * pivot - factor * pivotRow[at])) / scale;
      entries[column] = sign * factor;
    });
    rows[row] = pivotRow.map((entry, at) => (at === column ? sign * scale : -sign * entry));
    scale = size(pivot);
    [basic[row], free[column]] = [free[column], basic[row]];
    return free[column];
  };
  const lowest = basic.reduce((best, row) => (rows[row][last] < rows[best][last] ? row : best), 0);
  let left = count > 0 && rows[lowest][last] < 0n ? exchange(lowest, count) : 2 * count;
  while (left !== 2 * count) {
    const column = free.indexOf(left < count ? left + count : left - count);
    const falling = [...rows.keys()].filter((row) => rows[row][column] < 0n);
    if (falling.length === 0) return undefined;
    const first = falling.reduce((best, row) =>
      rows[row][last] * rows[best][column] > rows[best][last] * rows[row][column] ? row : best,
    );
    left = exchange(first, column);
  }
  return (variable) => {
    const row = basic.indexOf(count + variable);
    return row < 0
      ? ZERO
      : new Rational((rows[row][last] * ofM * FINE) / (scale * ofQ * FINE), FINE);
  };
}

/** The z ≥ 0 with Az ≤ b that minimises ½ zᵀHz + cᵀz, to 30 digits. Undefined if there is none. */
export function minimiser({ H, c, A, b }) {
  const M = [
    ...H.map((row, variable) => [...row, ...A.map((entries) => entries[variable])]),
    ...A.map((row) => [...row.map((entry) => entry.times(-1)), ...A.map(() => ZERO)]),
  ];
  const valueOf = complementary(M, [...c, ...b]);
  return valueOf && c.map((_, variable) => valueOf(variable));
}
