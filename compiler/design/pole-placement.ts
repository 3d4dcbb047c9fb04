import { Matrix, solve } from "../solvers/ml-matrix.js";
import { extendBasis, residualOf, type Vector } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import {
  columnCountOf,
  type Fail,
  failingIn,
  type MatrixLike,
  matrixOf,
  rowCountOf,
} from "./arguments.js";

/** A real pole, or a complex one as its two parts. List its conjugate too. */
export type Pole = number | readonly [real: number, imaginary: number];

type Complex = readonly [real: number, imaginary: number];

/**
 * The gain K that gives A − B·K these poles, which may repeat. With several inputs it is one of many. For an
 * observer, pass the transposes of A and C, and transpose the result.
 */
export function placePoles(A: MatrixLike, B: MatrixLike, poles: readonly Pole[]): number[][] {
  const fail = failingIn(placePoles);
  const states = rowCountOf(A);
  const plant = matrixOf("A", A, [states, states], fail);
  const drive = matrixOf("B", B, [states, columnCountOf(B)], fail);

  // With fast sampling all poles crowd around 1. Moving them apart keeps the powers of the matrix independent.
  const centre = plant.trace() / states;
  const centred = Matrix.sub(plant, Matrix.eye(states).mul(centre));
  const scale = centred.norm() || 1;
  const wanted = readPoles(poles, states, fail).map(([real, imaginary]): Complex => [
    (real - centre) / scale,
    imaginary / scale,
  ]);
  const [spread, spreadDrive] = [Matrix.div(centred, scale), Matrix.div(drive, scale)];

  const gain = gainFor(spread, spreadDrive, wanted, fail);
  // By Cayley and Hamilton, the wanted polynomial vanishes on the right closed loop.
  const closedLoop = Matrix.sub(spread, spreadDrive.mmul(gain));
  const size = wanted.reduce(
    (product, pole) => product * (closedLoop.norm() + Math.hypot(...pole)),
    1,
  );
  if (!(polynomialAt(closedLoop, wanted).norm() <= tolerance.placedPoles * size))
    fail(
      "the inputs reach some mode so weakly that rounding would move the poles. Scale the states, or use lqr.",
    );
  return gain.to2DArray();
}

function readPoles(poles: readonly Pole[], states: number, fail: Fail): Complex[] {
  const parts = (Array.isArray(poles) ? poles : []).map((pole: unknown): unknown[] =>
    Array.isArray(pole) ? pole : [pole, 0],
  );
  if (
    parts.length !== states ||
    !parts.every((pole) => pole.length === 2 && pole.every(Number.isFinite))
  )
    fail(`it needs ${states} poles, one for each state. Each is a number, or [real, imaginary].`);
  const complex = parts as unknown as Complex[];
  const countOf = (real: number, imaginary: number): number =>
    complex.filter((pole) => pole[0] === real && pole[1] === imaginary).length;
  if (complex.some(([real, imaginary]) => countOf(real, imaginary) !== countOf(real, -imaginary)))
    fail("a complex pole needs its conjugate in the list.");
  return complex;
}

/**
 * Heymann's lemma gives a first feedback under which one input reaches every state, along a chain of
 * directions. Ackermann's formula then places the poles with that input.
 */
function gainFor(A: Matrix, B: Matrix, poles: readonly Complex[], fail: Fail): Matrix {
  const moves = Matrix.eye(B.columns)
    .to2DArray()
    .map((axis, input) => axis.map((entry) => entry / (B.getColumnVector(input).norm() || 1)));
  const rest = moves.map(() => 0);
  const basis: Vector[] = [];
  const [chain, applied]: Vector[][] = [[], []];
  while (chain.length < A.rows) {
    const drift = A.mmul(Matrix.columnVector(chain.at(-1) ?? A.getRow(0).map(() => 0)));
    const options = [rest, ...moves].map((move) => ({
      move,
      next: Matrix.add(drift, B.mmul(Matrix.columnVector(move))).getColumn(0),
    }));
    const novelty = ({ next }: (typeof options)[number]): number =>
      Math.hypot(...residualOf(next, basis));
    const best = options.reduce((leader, option) =>
      novelty(option) > 2 * novelty(leader) ? option : leader,
    );
    if (!extendBasis(basis, best.next))
      fail(
        "the plant is not controllable: the inputs do not reach every mode, so some poles cannot move.",
      );
    chain.push(best.next);
    applied.push(best.move);
  }
  const inverse = solve(new Matrix(chain).transpose(), Matrix.eye(A.rows));
  const first = new Matrix([...applied.slice(1), rest]).transpose().mmul(inverse);
  const single = inverse
    .getRowVector(A.rows - 1)
    .mmul(polynomialAt(Matrix.add(A, B.mmul(first)), poles));
  return Matrix.columnVector(applied[0]).mmul(single).sub(first);
}

/** The monic polynomial with these roots, at a matrix. */
function polynomialAt(matrix: Matrix, roots: readonly Complex[]): Matrix {
  const identity = Matrix.eye(matrix.rows);
  let product = identity;
  for (const [real, imaginary] of roots.filter((root) => root[1] >= 0)) {
    const shifted = Matrix.sub(matrix, Matrix.mul(identity, real));
    product = product.mmul(
      imaginary === 0 ? shifted : shifted.mmul(shifted).add(Matrix.mul(identity, imaginary ** 2)),
    );
  }
  return product;
}
