import { cholesky } from "../solvers/sdp/blocks.js";
import { solveSemidefinite } from "../solvers/sdp/solver.js";
import type { Rows } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { callerOf, checkKeys, InfeasibleError, InputError } from "../support/diagnostics.js";

/** A linear cost under linear matrix inequalities. Each function must be affine in the variables. */
export interface LmiProblem<Name extends string> {
  readonly variables: readonly Name[];
  readonly minimize: (values: Readonly<Record<Name, number>>) => number;
  /** Symmetric matrices that must be positive definite. Entries above the diagonal may be left out. */
  readonly definite: (values: Readonly<Record<Name, number>>) => readonly Rows[];
}

/** Solves a design problem at compile time. Every matrix is positive definite at the values that it returns. */
export function solveLmi<const Name extends string>(
  problem: LmiProblem<Name>,
): Record<Name, number> {
  const place = callerOf(solveLmi);
  checkKeys(problem, ["variables", "minimize", "definite"], "solveLmi", place);
  const { variables, minimize, definite } = problem;
  const named = (point: ArrayLike<number>): Record<Name, number> =>
    Object.fromEntries(variables.map((name, index) => [name, point[index]])) as Record<
      Name,
      number
    >;
  /** The cost as a matrix of one entry, and then each matrix, row after row. */
  const entriesAt = (point: ArrayLike<number>): number[][] =>
    [[[minimize(named(point))]], ...definite(named(point))].map((rows) =>
      rows.flatMap((_, row) =>
        rows.map((__, column) => rows[Math.max(row, column)][Math.min(row, column)]),
      ),
    );
  const constants = entriesAt(variables.map(() => 0));
  const slopes = variables.map((_, variable) =>
    entriesAt(variables.map((__, other) => Number(other === variable))).map((entries, matrix) =>
      entries.map((entry, at) => entry - constants[matrix][at]),
    ),
  );

  const probe = variables.map((_, index) => -Math.sqrt(index + 2));
  const isAffine = entriesAt(probe).every((entries, matrix) =>
    entries.every((entry, at) => {
      const terms = [
        constants[matrix][at],
        -entry,
        ...slopes.map((slope, variable) => probe[variable] * slope[matrix][at]),
      ];
      const residual = terms.reduce((sum, term) => sum + term);
      return Math.abs(residual) <= tolerance.sameCoefficients * Math.hypot(...terms);
    }),
  );
  if (!isAffine)
    throw new InputError(
      "solveLmi needs square matrices and a cost whose entries are finite, and affine in the variables.",
      place,
    );

  // The solver takes a solution beyond 1 / its accuracy for none, so the constants are brought to 1.
  const unit = Math.hypot(...constants.slice(1).flat()) || 1;
  const inequalities = constants.slice(1).map((constant, index) => ({
    size: Math.sqrt(constant.length),
    constant: constant.map((entry) => entry / unit),
    terms: slopes.map((slope, variable) => ({ variable, matrix: slope[index + 1] })),
  }));
  const { status, point: scaled } = solveSemidefinite({
    cost: Float64Array.from(slopes, ([[cost]]) => cost),
    inequalities,
  });
  const point = scaled.map((entry) => unit * entry);
  if (status === "unbounded")
    throw new InputError("The cost of solveLmi has no lower bound. Add an inequality.", place);
  const holds = entriesAt(point)
    .slice(1)
    .every((entries) => cholesky(entries, Math.sqrt(entries.length)));
  if (status === "optimal" && holds) return named(point);
  throw new InfeasibleError(
    status === "infeasible"
      ? "No values make all the matrices of solveLmi positive definite."
      : "solveLmi found no values that make its matrices clearly positive definite. Scale the variables to similar sizes.",
    place,
  );
}
