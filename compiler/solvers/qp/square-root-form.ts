import { maxBy } from "../../support/lists.js";
import { type Affine, magnitudeOf } from "../affine.js";
import { negative, precise, PreciseMatrix, quotient, squareRoot } from "../double-double.js";
import { dot } from "../subspaces.js";
import { tolerance } from "../tolerances.js";

/** A convex cost in the variables z and parameters θ. Each function takes z and then θ. */
export interface DenseCost {
  readonly variableCount: number;
  readonly linear: Affine;
  readonly products: readonly (readonly [Affine, Affine])[];
}

/** A cost's slope, and coordinates in which its Hessian is the identity. */
export interface SquareRootForm {
  /** The derivative by each variable, as a function of z and θ. */
  readonly slopes: PreciseMatrix;
  /** The rows of L⁻¹, where LLᵀ is the Hessian with a faint curvature along its flat directions. */
  readonly basis: PreciseMatrix;
  readonly flatDirections: readonly Float64Array[];
  /** The least curvature or, along a flat direction, slope that the cost really has. */
  readonly lightest: number;
  readonly heaviest: number;
}

export function squareRootFormOf(cost: DenseCost): SquareRootForm {
  const { variableCount } = cost;
  const slopes = slopesOf(cost);
  const variables = [...Array(variableCount).keys()];
  const remaining = slopes.selection(variables, variables);
  const basis = PreciseMatrix.identity(variableCount);
  const [waiting, flat] = [new Set(variables), new Set<number>()];
  const sizes: number[] = [];
  while (waiting.size > 0) {
    const next = maxBy([...waiting], (variable) => remaining.rounded(variable, variable));
    waiting.delete(next);
    const curvature = remaining.at(next, next);
    if (curvature.high <= roundingAlong(basis.roundedRow(next), cost)) {
      flat.add(next);
      continue;
    }
    sizes.push(curvature.high);
    for (const other of [...waiting, ...flat]) {
      const share = negative(quotient(remaining.at(other, next), curvature));
      remaining.addRow(other, share, remaining, next);
      basis.addRow(other, share, basis, next);
    }
    basis.scaleRow(next, quotient(precise(1), squareRoot(curvature)));
  }

  const slopeSizes = variables.map((variable) =>
    magnitudeOf(slopes.roundedRow(variable).subarray(variableCount)),
  );
  const heaviest = Math.max(0, ...sizes, ...slopeSizes) || 1;
  const ofFlat = Array.from(flat, (variable) => slopeSizes[variable]).filter((size) => size > 0);
  const lightest = Math.min(heaviest, ...sizes, ...ofFlat);
  const flatDirections = Array.from(flat, (variable) => basis.roundedRow(variable));
  for (const variable of flat) {
    const slope = dot(basis.roundedRow(variable).map(Math.abs), slopeSizes);
    const curvature = tolerance.faintCurvature * Math.max(slope, lightest);
    basis.scaleRow(variable, precise(1 / Math.sqrt(curvature)));
  }
  return { slopes, basis, flatDirections, lightest, heaviest };
}

function slopesOf({ variableCount, linear, products }: DenseCost): PreciseMatrix {
  const slopes = new PreciseMatrix(variableCount, linear.length);
  for (let variable = 0; variable < variableCount; variable++)
    slopes.set(variable, linear.length - 1, precise(linear[variable]));
  for (const factors of products) {
    const pair = PreciseMatrix.of(factors, linear.length);
    for (let variable = 0; variable < variableCount; variable++) {
      slopes.addRow(variable, precise(factors[0][variable]), pair, 1);
      slopes.addRow(variable, precise(factors[1][variable]), pair, 0);
    }
  }
  return slopes;
}

/** How much of the curvature along a direction can come from rounding in the products' coefficients. */
function roundingAlong(direction: Float64Array, { products }: DenseCost): number {
  const changeOf = (factor: Affine): { value: number; error: number } => {
    let [value, size] = [0, 0];
    for (let variable = 0; variable < direction.length; variable++) {
      const term = factor[variable] * direction[variable];
      value += term;
      size += Math.abs(term);
    }
    return { value: Math.abs(value), error: tolerance.dataRoundoff * size };
  };
  let rounding = 0;
  for (const [first, second] of products) {
    const [left, right] = [changeOf(first), changeOf(second)];
    rounding += left.value * right.error + left.error * (right.value + right.error);
  }
  return rounding;
}
