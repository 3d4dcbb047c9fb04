import { type Affine, constantAffine } from "../affine.js";

/**
 * Minimise cost · x over lower ≤ x ≤ upper, with every row ≤ 0. The bounds are finite, and the
 * tolerances take each row to have a normal of about unit length.
 */
export interface LinearProgram {
  readonly cost: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rowCount: number;
  /** The rows one after another, each laid out as an `Affine`. May be longer than needed. */
  readonly matrix: Float64Array;
  /** A program whose optimum lies above this may be called infeasible. */
  readonly cutoff?: number;
}

export type Solution =
  | { readonly status: "optimal"; readonly value: number; readonly point: Float64Array }
  | {
      readonly status: "infeasible";
      /** If this is known, so many of the first rows suffice for that verdict. */
      readonly rowsInProof?: number;
    };

export const INFEASIBLE: Solution = { status: "infeasible" };

/** The program that minimises `objective`, less its constant, on the box [-1, 1]ⁿ. */
export function programOnUnitBox(objective: Affine, rows: readonly Affine[]): LinearProgram {
  const dimension = objective.length - 1;
  const matrix = new Float64Array(rows.length * (dimension + 1));
  rows.forEach((row, index) => matrix.set(row, index * (dimension + 1)));
  return {
    cost: objective.slice(0, dimension),
    lower: new Float64Array(dimension).fill(-1),
    upper: new Float64Array(dimension).fill(1),
    rowCount: rows.length,
    matrix,
    cutoff: Infinity,
  };
}

const reused: (LinearProgram | undefined)[] = [];
let reusedMatrix = new Float64Array(0);

/** A program on [-1, 1]ⁿ whose cost and rows the caller fills in. The next call reuses its arrays. */
export function scratchProgram(size: number, rowCount: number, cutoff: number): LinearProgram {
  const entryCount = rowCount * (size + 1);
  if (reusedMatrix.length < entryCount) reusedMatrix = new Float64Array(2 * entryCount);
  const { cost, lower, upper } = (reused[size] ??= programOnUnitBox(constantAffine(size, 0), []));
  return { cost, lower, upper, rowCount, matrix: reusedMatrix, cutoff };
}
