import { discretize, kalmanGain, lqr, placePoles } from "mpc-compile";
import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { forAllDice } from "../support/property.js";

const randomMatrix = (random, rows, columns) =>
  random.list(rows, () => random.list(columns, () => random.real()));
const closeTo = (matrix) =>
  matrix.to2DArray().map((row) => row.map((entry) => expect.closeTo(entry, 6)));

test("the Kalman gain is where the filter's own recursion ends", () =>
  forAllDice(20, (random) => {
    const [states, outputs] = [random.integer(1, 4), random.integer(1, 2)];
    const A = new Matrix(randomMatrix(random, states, states)).mul(0.8);
    const C = new Matrix(randomMatrix(random, outputs, states)).add(0.1);
    const [Q, R] = [Matrix.eye(states).mul(0.3), Matrix.eye(outputs).mul(0.1)];
    let [P, M] = [Q, undefined];
    for (let step = 0; step < 500; step++) {
      M = P.mmul(C.transpose()).mmul(inverse(C.mmul(P).mmul(C.transpose()).add(R)));
      const kept = Matrix.eye(states).sub(M.mmul(C));
      const corrected = kept.mmul(P).mmul(kept.transpose()).add(M.mmul(R).mmul(M.transpose()));
      P = A.mmul(corrected).mmul(A.transpose()).add(Q);
    }
    const filter = kalmanGain(...[A, C, Q, R].map((matrix) => matrix.to2DArray()));
    expect([filter.M, filter.L]).toEqual([closeTo(M), closeTo(A.mmul(M))]);
  }));

test("a random walk in noise has the golden gain, and an unseen integrator is named", () => {
  expect(kalmanGain(1, 1, 1, 1).M).toEqual([[expect.closeTo((Math.sqrt(5) - 1) / 2, 12)]]);
  expect(() =>
    kalmanGain(
      [
        [1, 0.1],
        [0, 0.9],
      ],
      [0, 1],
      [
        [1, 0],
        [0, 1],
      ],
      1,
    ),
  ).toThrow(/not detectable.*state 0/);
  // A hidden mode that decays is no fault.
  expect(
    kalmanGain(
      [
        [0.5, 0.1],
        [0, 0.9],
      ],
      [0, 1],
      [
        [1, 0],
        [0, 1],
      ],
      1,
    ).M,
  ).toHaveLength(2);
});

test("placed poles are the eigenvalues of the closed loop", () =>
  forAllDice(40, (random) => {
    const [states, inputs, period] = [
      random.integer(2, 5),
      random.integer(1, 3),
      random.pick([1, 1e-3]),
    ];
    const A = Matrix.eye(states).add(new Matrix(randomMatrix(random, states, states)).mul(period));
    const B = new Matrix(randomMatrix(random, states, inputs)).mul(period);
    const poles = [
      [1 - period / 2, period / 4],
      [1 - period / 2, -period / 4],
      ...random.list(states - 2, (index) => [1 - (period * (index + 2)) / 3, 0]),
    ];
    const K = new Matrix(placePoles(A.to2DArray(), B.to2DArray(), poles));
    const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(
      Matrix.sub(A, B.mmul(K)),
    );
    for (const [real, imaginary] of poles) {
      const distances = realEigenvalues.map((other, at) =>
        Math.hypot(other - real, imaginaryEigenvalues[at] - imaginary),
      );
      expect(Math.min(...distances) / period).toBeLessThan(1e-4);
    }
  }));

test("poles may repeat, and those that cannot be placed are refused", () => {
  const A = [
    [1, 1],
    [0, 1],
  ];
  expect(placePoles(A, [0.5, 1], [0, 0])).toEqual([
    [expect.closeTo(1, 12), expect.closeTo(1.5, 12)],
  ]);
  const identity = [
    [1, 0],
    [0, 1],
  ];
  const left = Matrix.eye(2).sub(new Matrix(placePoles(identity, identity, [0, 0])));
  expect(left.mmul(left).norm()).toBeLessThan(1e-12);
  expect(() => placePoles(A, [1, 0], [0, 0])).toThrow(/not controllable/);
  expect(() => placePoles(A, [0, 1], [0])).toThrow(/needs 2 poles/);
  expect(() => placePoles(A, [0, 1], [[0.5, 0.1], 0.5])).toThrow(/conjugate/);
});

test("lqr takes a scalar R and the flat B of discretize", () => {
  const { A, B } = discretize(
    [
      [0, 1],
      [0, -8],
    ],
    [0, 30],
    0.02,
  );
  const Q = [
    [100, 0],
    [0, 0.05],
  ];
  expect(lqr(A, B, Q, 0.02)).toEqual(
    lqr(
      A,
      B.map((entry) => [entry]),
      Q,
      [[0.02]],
    ),
  );
});
