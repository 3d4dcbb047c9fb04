import {
  downwardDirection,
  eigensystemOf,
  EigenvalueDecomposition,
  Matrix,
  solve,
  symmetricPartOf,
} from "../solvers/ml-matrix.js";
import { tolerance } from "../solvers/tolerances.js";
import {
  columnCountOf,
  type Fail,
  failingIn,
  type MatrixLike,
  matrixOf,
  rowCountOf,
} from "./arguments.js";

/** The regulator u = −K·x, whose cost from a state is xᵀPx, and its closed loop A − B·K. */
export interface Regulator {
  readonly P: number[][];
  readonly K: number[][];
  readonly closedLoop: number[][];
}

/** Each doubling squares the error, so this is ample unless the plant cannot be stabilised. */
const MOST_DOUBLINGS = 60;

/** The linear-quadratic regulator of x⁺ = Ax + Bu with the stage cost xᵀQx + uᵀRu. */
export function lqr(A: MatrixLike, B: MatrixLike, Q: MatrixLike, R: MatrixLike): Regulator {
  const fail = failingIn(lqr);
  const [states, inputs] = [rowCountOf(A), columnCountOf(B)];
  return regulatorOf(
    [matrixOf("A", A, [states, states], fail), matrixOf("B", B, [states, inputs], fail)],
    [matrixOf("Q", Q, [states, states], fail), matrixOf("R", R, [inputs, inputs], fail)],
    fail,
  );
}

/** Refuses weights that are not definite, and with the message `ifUnstable` a plant that cannot be stabilised. */
export function regulatorOf(
  [A, B]: readonly Matrix[],
  weights: readonly Matrix[],
  fail: Fail,
  ifUnstable = "no regulator stabilises the plant. The inputs must reach, and Q must weigh, every mode that is not stable.",
): Regulator {
  const [Q, R] = weights.map(symmetricPartOf);
  if (downwardDirection(Q)) fail("Q must be positive semidefinite.");
  if (!eigensystemOf(R).realEigenvalues.every((value) => value > 0))
    fail("R must be positive definite.");
  return solveRiccati(A, B, Q, R) ?? fail(ifUnstable);
}

/** By structure-preserving doubling. Undefined if no regulator is stable. */
export function solveRiccati(A: Matrix, B: Matrix, Q: Matrix, R: Matrix): Regulator | undefined {
  let [transition, reach, P] = [A, B.mmul(solve(R, B.transpose())), Q];
  for (let doubling = 0; doubling < MOST_DOUBLINGS; doubling++) {
    if (!Number.isFinite(P.norm() + reach.norm() + transition.norm())) break;
    const coupling = Matrix.eye(A.rows).add(reach.mmul(P));
    const damped = solve(coupling, transition);
    const gain = transition.transpose().mmul(P).mmul(damped);
    reach = Matrix.add(reach, transition.mmul(solve(coupling, reach)).mmul(transition.transpose()));
    [transition, P] = [transition.mmul(damped), Matrix.add(P, gain)];
    const isNegligible = (entry: number, at: number): boolean =>
      Math.abs(entry) <= Number.EPSILON * P.get(at, at);
    if (!gain.diag().every(isNegligible)) continue;
    const K = solve(Matrix.add(R, B.transpose().mmul(P).mmul(B)), B.transpose().mmul(P).mmul(A));
    const closedLoop = Matrix.sub(A, B.mmul(K));
    if (spectralRadiusOf(closedLoop) >= 1 - tolerance.roundoff) break;
    return {
      P: symmetricPartOf(P).to2DArray(),
      K: K.to2DArray(),
      closedLoop: closedLoop.to2DArray(),
    };
  }
  return undefined;
}

export function spectralRadiusOf(matrix: Matrix): number {
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(matrix);
  return Math.max(
    ...realEigenvalues.map((real, index) => Math.hypot(real, imaginaryEigenvalues[index])),
  );
}
