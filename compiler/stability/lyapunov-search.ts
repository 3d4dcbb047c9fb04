import { type Affine, constantAffine, identityOn } from "../solvers/affine.js";
import { Matrix } from "../solvers/ml-matrix.js";
import { identity, plus, type Square } from "../solvers/sdp/blocks.js";
import { type MatrixInequality, solveSemidefinite } from "../solvers/sdp/solver.js";
import type { Rows } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Condition, Conditions } from "./conditions.js";

/** A candidate for a Lyapunov function, with what should prove it one. */
export interface Certificate {
  /** Symmetric matrices on [ζ; 1]. */
  readonly forms: readonly Rows[];
  /** For each condition, one for each pair of its rows, in the order of `pairsBelow`. */
  readonly multipliers: Rows;
}

/** The variable for the least eigenvalue over all conditions, which is maximised. */
const MARGIN = 0;
/** About twenty seconds of factoring. */
const MOST_WORK = 1.5e10;

/** (0, 1), (0, 2), (1, 2), (0, 3), … */
export function pairsBelow(count: number): [number, number][] {
  return Array.from({ length: count }, (_, second) =>
    Array.from({ length: second }, (_, first): [number, number] => [first, second]),
  ).flat();
}

/** The entries of a symmetric matrix on and above its diagonal. */
function entriesOf(size: number): [number, number][] {
  return pairsBelow(size + 1).map(([row, column]) => [row, column - 1]);
}

/** The product of two functions as a matrix on [ζ; distance], or on ζ alone if that is zero. */
function productOf(left: Affine, right: Affine, distance: number, factor: number): Square {
  const last = left.length - 1;
  const size = last + Number(distance > 0);
  const entry = (row: Affine, index: number): number =>
    index === last ? row[last] / distance : row[index];
  return identity(size).map((_, at) => {
    const [row, column] = [Math.floor(at / size), at % size];
    const both = entry(left, row) * entry(right, column) + entry(right, row) * entry(left, column);
    return (factor * both) / 2;
  });
}

/** The forms with entries up to 1 that meet the conditions by the widest margin, or nearly. */
export function searchCertificate({ dimension, homogeneous, list }: Conditions): Certificate {
  let variableCount = MARGIN + 1;
  const sizes = homogeneous.map((isHomogeneous) => dimension + Number(!isHomogeneous));
  const formVariables = sizes.map((size) => entriesOf(size).map(() => variableCount++));
  const firstMultiplier = variableCount;
  const multiplierVariables = list.map(({ rows }) =>
    pairsBelow(rows.length).map(() => variableCount++),
  );
  const one = constantAffine(dimension, 1);

  const inequalityOf = (
    { form, step, rows, distance }: Condition,
    index: number,
  ): MatrixInequality => {
    const size = dimension + Number(distance > 0);
    const terms = new Map<number, Square>([[MARGIN, identity(size, -1)]]);
    const addForm = (own: number, state: readonly Affine[], sign: number): void => {
      const lifted = [...state, one];
      entriesOf(sizes[own]).forEach(([row, column], entry) => {
        const variable = formVariables[own][entry];
        const factor = sign * (row === column ? 1 : 2);
        const matrix = productOf(lifted[row], lifted[column], distance, factor);
        terms.set(variable, plus(terms.get(variable) ?? identity(size, 0), matrix));
      });
    };
    addForm(form, identityOn(dimension), 1);
    if (step) addForm(step.form, step.next, -1);
    pairsBelow(rows.length).forEach(([first, second], pair) =>
      terms.set(
        multiplierVariables[index][pair],
        productOf(rows[first], rows[second], distance, -1),
      ),
    );
    return {
      size,
      constant: identity(size, 0),
      terms: Array.from(terms, ([variable, matrix]) => ({ variable, matrix })),
    };
  };
  const limitOn = (variable: number, sign: number, constant: number): MatrixInequality => ({
    size: 1,
    constant: [constant],
    terms: [{ variable, matrix: [sign] }],
  });

  const inequalities = [
    ...list.map(inequalityOf),
    ...formVariables
      .flat()
      .flatMap((variable) => [limitOn(variable, 1, 1), limitOn(variable, -1, 1)]),
    ...multiplierVariables.flat().map((variable) => limitOn(variable, 1, 0)),
  ];
  const cost = new Float64Array(variableCount).fill(tolerance.multiplierCost, firstMultiplier);
  cost[MARGIN] = -1;
  const isEnough = (value: number, bound: number): boolean =>
    value < -tolerance.lyapunovMargin && value <= bound / 2;
  // The traces of the conditions' multipliers add up to 1. A start of that size saves two thirds of the iterations.
  const start = { slack: 1, multiplier: 1 / list.length };
  const { point } = solveSemidefinite(
    { cost, inequalities, sizes: start },
    { isEnough, work: MOST_WORK },
  );

  const forms = formVariables.map((variables, form) => {
    const matrix = Matrix.zeros(dimension + 1, dimension + 1).to2DArray();
    entriesOf(sizes[form]).forEach(([row, column], entry) => {
      matrix[row][column] = matrix[column][row] = point[variables[entry]];
    });
    return matrix;
  });
  return {
    forms,
    multipliers: multiplierVariables.map((variables) =>
      variables.map((variable) => point[variable]),
    ),
  };
}
