import type { PreciseMatrix } from "../../solvers/double-double.js";
import type { Curvature } from "./curvature.js";

/**
 * Minimise ½ zᵀHz + (Fθ + c)ᵀz subject to Az + Bθ + b ≤ 0, for each θ in [-1, 1]ⁿ. H is positive
 * semidefinite. Rows have unit normals in θ and z together, and bound z. Matrices lie row after row.
 */
export interface QuadraticProgram {
  readonly parameterCount: number;
  readonly variableCount: number;
  readonly rowCount: number;
  readonly hessian: PreciseMatrix;
  readonly curvature: Curvature;
  /** [F c]. */
  readonly gradient: PreciseMatrix;
  /** For each variable, the size of the terms that add up to the cost's slope along it. */
  readonly slopeSizes: Float64Array;
  /** A. */
  readonly normals: Float64Array;
  /** [B b]. */
  readonly offsets: Float64Array;
  /** Rows whose being active fixes every variable. */
  readonly corner: ActiveSet;
}

/** The rows that hold as equalities, in ascending order. */
export type ActiveSet = readonly number[];
