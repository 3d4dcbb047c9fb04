import { discretize } from "mpc-compile";
import { expect, test } from "vitest";

const close = (rows) => rows.map((row) => row.map((entry) => expect.closeTo(entry, 12)));

test("a double integrator, whose matrix is singular", () => {
  const { A, B } = discretize(
    [
      [0, 1],
      [0, 0],
    ],
    [0, 1],
    0.5,
  );
  expect(A).toEqual(
    close([
      [1, 0.5],
      [0, 1],
    ]),
  );
  expect([B]).toEqual(close([[0.125, 0.5]]));
});

test("an oscillator over many cycles, with two inputs", () => {
  const [cos, sin] = [Math.cos(40), Math.sin(40)];
  const { A, B } = discretize(
    [
      [0, 1],
      [-1, 0],
    ],
    [
      [1, 0],
      [0, 1],
    ],
    40,
  );
  expect(A).toEqual(
    close([
      [cos, sin],
      [-sin, cos],
    ]),
  );
  expect(B).toEqual(
    close([
      [sin, 1 - cos],
      [cos - 1, sin],
    ]),
  );
});

test("a stiff plant", () => {
  const { A, B } = discretize(
    [
      [-1e4, 0],
      [0, -1],
    ],
    [1e4, 1],
    1,
  );
  expect(A[1][1]).toBeCloseTo(Math.exp(-1), 10);
  expect(B).toEqual([expect.closeTo(1, 10), expect.closeTo(1 - Math.exp(-1), 10)]);
});
