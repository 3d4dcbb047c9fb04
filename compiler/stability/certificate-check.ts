import { constantAffine } from "../solvers/affine.js";
import { eigensystemOf, Matrix, symmetricPartOf } from "../solvers/ml-matrix.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Conditions } from "./conditions.js";
import { type Certificate, pairsBelow } from "./lyapunov-search.js";

/** The ϱ of (8.28) and the ρ of (8.29), for states scaled to [-1, 1]. */
export interface Margins {
  readonly positivity: number;
  readonly decrease: number;
}

/**
 * Builds each condition's matrix afresh and takes its least eigenvalue. It trusts nothing that the
 * solver said. Undefined unless all are clearly positive.
 */
export function checkCertificate(
  { dimension, homogeneous, list }: Conditions,
  certificate: Certificate,
): Margins | undefined {
  const forms = certificate.forms.map((form) => new Matrix(form));
  const hasItsShape = (form: Matrix, index: number): boolean =>
    form.isSymmetric() &&
    form.to1DArray().every((entry) => Math.abs(entry) <= 1) &&
    (!homogeneous[index] || form.getRow(dimension).every((entry) => entry === 0));
  if (!forms.every(hasItsShape)) return undefined;

  const margins = { positivity: Infinity, decrease: Infinity };
  for (const [index, { form, step, rows, distance }] of list.entries()) {
    const matrix = forms[form].clone();
    if (step) {
      const lifted = new Matrix([...step.next, constantAffine(dimension, 1)]);
      matrix.sub(lifted.transpose().mmul(forms[step.form]).mmul(lifted));
    }
    for (const [pair, [first, second]] of pairsBelow(rows.length).entries()) {
      const multiplier = certificate.multipliers[index][pair];
      if (!(multiplier >= 0)) return undefined;
      const product = Matrix.columnVector(rows[first]).mmul(Matrix.rowVector(rows[second]));
      matrix.sub(product.mul(multiplier));
    }
    const least = leastEigenvalueOf(matrix, distance);
    if (!(least > tolerance.lyapunovMargin)) return undefined;
    const kind = step ? "decrease" : "positivity";
    margins[kind] = Math.min(margins[kind], least);
  }
  return margins;
}

/** On [ζ; distance], or on ζ alone if that is zero. Less what rounding could have added to it. */
function leastEigenvalueOf(matrix: Matrix, distance: number): number {
  const last = matrix.rows - 1;
  const own =
    distance > 0
      ? matrix.mulRow(last, 1 / distance).mulColumn(last, 1 / distance)
      : matrix.subMatrix(0, last - 1, 0, last - 1);
  const symmetric = symmetricPartOf(own);
  const { realEigenvalues } = eigensystemOf(symmetric);
  return Math.min(...realEigenvalues) - 100 * Number.EPSILON * symmetric.norm("frobenius");
}
