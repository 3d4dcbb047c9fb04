import { downwardDirection } from "../solvers/definiteness.js";
import { FreeProgram } from "../solvers/lp/free-program.js";
import { EigenvalueDecomposition, Matrix, solve } from "../solvers/ml-matrix.js";
import { tolerance } from "../solvers/tolerances.js";
import { callerOf, InputError } from "../support/diagnostics.js";

type Rows = readonly (readonly number[])[];
type Fail = (reason: string) => never;

/** The set H·x ≤ h. */
export interface Inequalities {
  readonly H: number[][];
  readonly h: number[];
}

/** The regulator u = −K·x, whose cost from a state is xᵀPx, and its closed loop A − B·K. */
export interface Regulator {
  readonly P: number[][];
  readonly K: number[][];
  readonly closedLoop: number[][];
}

/** Each doubling squares the error, so this is ample unless the plant cannot be stabilised. */
const MOST_DOUBLINGS = 60;
const MOST_INVARIANT_STEPS = 1000;

function failingIn(caller: (...parameters: never[]) => unknown): Fail {
  const place = callerOf(caller);
  return (reason) => {
    throw new InputError(`${caller.name}: ${reason}`, place);
  };
}

function matrixOf(
  name: string,
  rows: Rows,
  size: readonly [rows: number, columns: number],
  fail: Fail,
): Matrix {
  const fits = (row: unknown): boolean =>
    Array.isArray(row) && row.length === size[1] && row.every(Number.isFinite);
  if (Array.isArray(rows) && rows.length === size[0] && rows.length > 0 && rows.every(fits))
    return new Matrix(rows as number[][]);
  return fail(
    `size mismatch. ${name} must be an array of ${size[0]} rows with ${size[1]} finite numbers each.`,
  );
}

/** The linear-quadratic regulator of x⁺ = Ax + Bu with the stage cost xᵀQx + uᵀRu. */
export function lqr(A: Rows, B: Rows, Q: Rows, R: Rows): Regulator {
  const fail = failingIn(lqr);
  const [states, inputs] = [A, R].map((rows) => (Array.isArray(rows) ? rows.length : 1));
  return regulatorOf(
    [matrixOf("A", A, [states, states], fail), matrixOf("B", B, [states, inputs], fail)],
    [matrixOf("Q", Q, [states, states], fail), matrixOf("R", R, [inputs, inputs], fail)],
    fail,
  );
}

/** Solves the Riccati equation by structure-preserving doubling. */
export function regulatorOf(
  [A, B]: readonly Matrix[],
  weights: readonly Matrix[],
  fail: Fail,
): Regulator {
  const [Q, R] = weights.map((weight) => Matrix.add(weight, weight.transpose()).div(2));
  const isDefinite = new EigenvalueDecomposition(R, {
    assumeSymmetric: true,
  }).realEigenvalues.every((value) => value > 0);
  if (downwardDirection(Q)) fail("Q must be positive semidefinite.");
  if (!isDefinite) fail("R must be positive definite.");
  let [transition, reach, P] = [A, B.mmul(solve(R, B.transpose())), Q];
  for (
    let doubling = 0;
    doubling < MOST_DOUBLINGS && Number.isFinite(P.norm() + reach.norm() + transition.norm());
    doubling++
  ) {
    const coupling = Matrix.eye(A.rows).add(reach.mmul(P));
    const damped = solve(coupling, transition);
    const gain = transition.transpose().mmul(P).mmul(damped);
    reach = Matrix.add(reach, transition.mmul(solve(coupling, reach)).mmul(transition.transpose()));
    [transition, P] = [transition.mmul(damped), Matrix.add(P, gain)];
    if (
      !gain.diag().every((entry, index) => Math.abs(entry) <= Number.EPSILON * P.get(index, index))
    )
      continue;
    const K = solve(Matrix.add(R, B.transpose().mmul(P).mmul(B)), B.transpose().mmul(P).mmul(A));
    const closedLoop = Matrix.sub(A, B.mmul(K));
    const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(closedLoop);
    if (
      realEigenvalues.some(
        (real, index) => Math.hypot(real, imaginaryEigenvalues[index]) >= 1 - tolerance.roundoff,
      )
    )
      break;
    return {
      P: Matrix.add(P, P.transpose()).div(2).to2DArray(),
      K: K.to2DArray(),
      closedLoop: closedLoop.to2DArray(),
    };
  }
  return fail(
    "no regulator stabilises the plant. The inputs must reach, and Q must weigh, every mode that is not stable.",
  );
}

/** The largest set within H·x ≤ h that x⁺ = Ax never leaves. Zero must lie inside the given one. */
export function invariantSet(
  A: Rows,
  { H, h }: { readonly H: Rows; readonly h: readonly number[] },
): Inequalities {
  const fail = failingIn(invariantSet);
  const states = Array.isArray(A) ? A.length : 1;
  const rows = matrixOf("H", H, [Array.isArray(h) ? h.length : 1, states], fail).to2DArray();
  return invariantSetOf(matrixOf("A", A, [states, states], fail), { H: rows, h: [...h] }, fail);
}

/** Gilbert and Tan's method: adds the rows of one more step until none of them cuts the set. */
export function invariantSetOf(A: Matrix, { H, h }: Inequalities, fail: Fail): Inequalities {
  if (!h.every((bound) => bound > 0)) fail("zero must lie strictly inside the constraints.");
  const given = H.map((row, index) => row.map((entry) => entry / h[index]));
  const units = given[0].map(
    (_, column) => 1 / (Math.max(...given.map((row) => Math.abs(row[column]))) || 1),
  );
  const scaled = (row: readonly number[]): number[] =>
    row.map((entry, column) => entry * units[column]);
  const free = units.map(() => ({ min: -Infinity, max: Infinity }));
  const cuts = (row: readonly number[], set: Rows): boolean => {
    const farthest = FreeProgram.minimise(
      scaled(row).map((entry) => -entry),
      set.map((other) => [...scaled(other), -1]),
      free,
    );
    return farthest.status !== "optimal" || -farthest.value > 1 + tolerance.highs;
  };

  const set = [...given];
  let latest = given;
  for (let step = 0; latest.length > 0; step++) {
    if (step === MOST_INVARIANT_STEPS)
      fail(
        `the set still shrinks after ${step} steps. The closed loop must be stable, and not very slow.`,
      );
    latest = new Matrix(latest)
      .mmul(A)
      .to2DArray()
      .filter((row) => cuts(row, set));
    set.push(...latest);
  }
  for (let index = set.length - 1; index >= 0 && set.length > 1; index--)
    if (!cuts(set[index], set.toSpliced(index, 1))) set.splice(index, 1);
  return { H: set, h: set.map(() => 1) };
}
