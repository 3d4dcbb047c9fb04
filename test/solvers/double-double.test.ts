import { expect, test } from "vitest";
import {
  precise,
  PreciseMatrix,
  product,
  quotient,
  squareRoot,
  sum,
} from "../../compiler/solvers/double-double.js";
import { forAllDice } from "../support/property.js";
import { Rational } from "../support/rational.js";

const SHIFT = 2 ** 400;

/** Both parts are whole numbers once they are shifted. */
function exactly({ high, low }) {
  return new Rational(BigInt(high * SHIFT) + BigInt(low * SHIFT), BigInt(SHIFT));
}

function expectClose(found, wanted, size) {
  const { numerator, denominator } = found.plus(wanted.times(-1));
  expect(Math.abs(Number((numerator << 400n) / denominator)) / SHIFT).toBeLessThan(1e-30 * size);
}

test("each operation is right to 30 digits", () =>
  forAllDice(200, (random) => {
    const draw = () => quotient(precise(random.real() * 10 ** random.integer(-9, 9)), precise(3));
    const [first, second, third] = [draw(), draw(), draw()];
    const [a, b, c] = [first, second, third].map(exactly);
    const [sizeA, sizeB, sizeC] = [first, second, third].map(({ high }) => Math.abs(high));
    expectClose(exactly(sum(first, second)), a.plus(b), sizeA + sizeB);
    expectClose(exactly(product(first, second)), a.times(b), sizeA * sizeB);
    expectClose(exactly(quotient(first, second)).times(b), a, sizeA);
    const root = exactly(squareRoot(product(first, first)));
    expectClose(root.times(root), a.times(a), sizeA ** 2);

    const matrix = new PreciseMatrix(2, 2);
    [first, second, third, first].forEach((entry, at) => matrix.set(at >> 1, at & 1, entry));
    expectClose(exactly(matrix.dot(0, matrix, 1)), a.times(c.plus(b)), sizeA * (sizeB + sizeC));
    matrix.addRow(0, second, matrix, 1);
    expectClose(exactly(matrix.at(0, 0)), a.plus(b.times(c)), sizeA + sizeB * sizeC);
  }));
