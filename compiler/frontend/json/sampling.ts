import { EigenvalueDecomposition, Matrix } from "../../solvers/ml-matrix.js";
import type { Rows } from "../../solvers/subspaces.js";
import type { Field } from "./field.js";

/** What other tools call the period of a plant whose matrices are already discrete. */
const OTHER_PERIODS = /^(t_?s?|dt|sample_?time|(sampl(e|ing)_?)?period|time_?step)$/i;

/**
 * Sampling puts eigenvalues between 0 and about 1, so their sum is well above zero. That of a
 * physical plant in continuous time is at most zero, even where the plant is unstable.
 */
const LEAST_DISCRETE_TRACE = 0.25;
const LARGEST_DISCRETE_EIGENVALUE = 2;

/** Renaming such a key to "samplingTime", as a list of the valid keys suggests, would change the plant. */
export function refuseOtherPeriods(owner: Field): void {
  const key = owner.keys().find((other) => OTHER_PERIODS.test(other));
  if (key === undefined) return;
  owner.failAt(
    key,
    "is not a key of this format. If the matrices are already discrete, as those of a model with a Ts " +
      'or dt in MATLAB or Python are, delete it: they need no period. "samplingTime" means something else: ' +
      "that the matrices are those of dx/dt, and are to be discretised.",
  );
}

/** A sentence, with a leading space, for a workspace in which such a period is passed over. */
export function adviceOnPeriod(names: readonly string[]): string {
  // In a workspace, t is the time.
  const name = names.find((other) => other !== "t" && OTHER_PERIODS.test(other));
  return name === undefined
    ? ""
    : ` The plant is read as x⁺ = Ax + Bu, which needs no "${name}". Only if its matrices are those of dx/dt, give the period as "samplingTime".`;
}

/** Takes the modes as they were given. */
export function warnIfDiscrete(samplingTime: Field, modes: readonly { readonly A: Rows }[]): void {
  const all = modes.map(({ A }) => new Matrix(A));
  if (all.some((A) => A.trace() < 0) || !all.some(looksDiscrete)) return;
  samplingTime.warn(
    'says that the matrices are those of dx/dt, but "A" looks discrete already: read that way, the ' +
      'plant is unstable, with no eigenvalue far from the unit disc. If x⁺ = Ax + Bu is meant, delete "samplingTime", ' +
      "or the plant is discretised twice.",
  );
}

function looksDiscrete(A: Matrix): boolean {
  if (A.trace() < LEAST_DISCRETE_TRACE) return false;
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(A);
  return realEigenvalues.every(
    (real, index) => Math.hypot(real, imaginaryEigenvalues[index]) <= LARGEST_DISCRETE_EIGENVALUE,
  );
}
