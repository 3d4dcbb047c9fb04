import { Matrix, solve } from "../solvers/ml-matrix.js";
import { basisOf, complementOf, extendBasis } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { indicesWhere } from "../support/lists.js";
import { type Fail, failingIn, type MatrixLike, matrixOf, rowCountOf } from "./arguments.js";
import { regulatorOf, spectralRadiusOf } from "./lqr.js";

/** A steady-state Kalman filter, in both of its usual forms. */
export interface KalmanFilter {
  /** Corrects this sample's estimate: x̂ += M·(y − C·x̂). */
  readonly M: number[][];
  /** Corrects the next one, x̂⁺ = A·x̂ + B·u + L·(y − C·x̂), and equals A·M. */
  readonly L: number[][];
  /** The covariance of the error before a correction. */
  readonly P: number[][];
}

/** After this many squarings, only the slowest modes of a matrix are left in it. */
const SQUARINGS = 20;
/** A state is named if it has this share in what cannot be seen. */
const NAMED_SHARE = 0.3;

/** The filter for x⁺ = Ax + w and y = Cx + v, where w has the covariance Q and v has R. */
export function kalmanGain(
  A: MatrixLike,
  C: MatrixLike,
  Q: MatrixLike,
  R: MatrixLike,
): KalmanFilter {
  const fail = failingIn(kalmanGain);
  const [states, outputs] = [A, R].map(rowCountOf);
  const dynamics = matrixOf("A", A, [states, states], fail);
  const sensors = matrixOf("C", C, [outputs, states], fail);
  const unseen = undetectableStatesOf(dynamics, sensors);
  if (unseen.length > 0)
    fail(
      `the plant is not detectable: the outputs do not show state ${unseen.join(", ")} (counted from 0), which does not decay.`,
    );
  return kalmanFilterOf(
    [dynamics, sensors],
    [matrixOf("Q", Q, [states, states], fail), matrixOf("R", R, [outputs, outputs], fail)],
    fail,
  );
}

const NO_FILTER =
  "no filter is stable. The process noise must reach every mode that neither grows nor decays.";

/** The filter is the regulator of the transposed plant. */
export function kalmanFilterOf(
  [A, C]: readonly Matrix[],
  noises: readonly Matrix[],
  fail: Fail,
): KalmanFilter {
  const { P } = regulatorOf([A.transpose(), C.transpose()], noises, fail, NO_FILTER);
  const seen = C.mmul(new Matrix(P));
  const M = solve(seen.mmul(C.transpose()).add(noises[1]), seen).transpose();
  return { M: M.to2DArray(), L: A.mmul(M).to2DArray(), P };
}

/** The states that take part in a mode which the outputs never show, and which does not decay. */
export function undetectableStatesOf(A: Matrix, C: Matrix): number[] {
  // With fast sampling A is near the identity, and only its difference from that reveals anything.
  const change = Matrix.sub(A, Matrix.eye(A.rows));
  const seen = basisOf(C.to2DArray());
  // The loop also visits what it adds.
  for (const direction of seen)
    extendBasis(seen, Matrix.rowVector(direction).mmul(change).getRow(0), change.norm());
  if (seen.length >= A.rows) return [];

  const hidden = new Matrix(complementOf(seen, A.rows));
  let dynamics = hidden.mmul(A).mmul(hidden.transpose());
  if (spectralRadiusOf(dynamics) < 1 - tolerance.stablePole) return [];
  for (let squaring = 0; squaring < SQUARINGS; squaring++)
    dynamics = dynamics.mmul(dynamics).div(dynamics.norm() ** 2);
  const shares = hidden
    .transpose()
    .mmul(dynamics)
    .to2DArray()
    .map((row) => Math.hypot(...row));
  return indicesWhere(shares, (share) => share >= NAMED_SHARE * Math.max(...shares));
}
