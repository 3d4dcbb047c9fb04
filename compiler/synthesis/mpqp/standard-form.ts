import { AffinePool } from "../../geometry/affine-pool.js";
import type { Product } from "../../hybrid/pwa-system.js";
import {
  added,
  type Affine,
  composed,
  constantAffine,
  constantOf,
  coordinateAffine,
  identityOn,
  negated,
  normalised,
  slopeOf,
  truncated,
  widened,
} from "../../solvers/affine.js";
import { precise, PreciseMatrix } from "../../solvers/double-double.js";
import { programOnUnitBox } from "../../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../../solvers/lp/solve.js";
import { tolerance } from "../../solvers/tolerances.js";
import { epigraphForm } from "../mplp/epigraph.js";
import type { Subproblem } from "../subproblem.js";
import { curvatureOf, lengthOf, type Term } from "./curvature.js";
import type { QuadraticProgram } from "./program.js";

/** A subproblem as a QP with no equalities. */
export interface StandardForm {
  readonly program: QuadraticProgram;
  /** The subproblem's own variables, and its cost, as functions of the state and the program's variables. */
  readonly variables: readonly Affine[];
  readonly cost: readonly Product[];
  /** Which of the subproblem's variables, or of those for its maxima, the program's are. */
  readonly free: readonly number[];
}

/** With more variables, the LPs that find the redundant rows cost more than those rows do. */
const MOST_PRUNED_VARIABLES = 24;

/** Undefined if the subproblem is plainly infeasible. */
export function standardFormOf(subproblem: Subproblem): StandardForm | undefined {
  const { stateCount, variableCount, quadratic } = subproblem;
  const { program: linear, objective, hinges } = epigraphForm(subproblem);
  const whole = objective.length - 1;
  const { substitution, free } = eliminateEqualities(linear.rows, stateCount, whole);
  const dimension = stateCount + free.length;
  const reduced = (affine: Affine): Affine =>
    composed(widened(affine, whole), substitution, dimension);

  const boundsOf = (variable: number): Affine[] => [
    coordinateAffine(whole, stateCount + variable, -1, linear.lower[variable]),
    coordinateAffine(whole, stateCount + variable, 1, -linear.upper[variable]),
  ];
  const fixed = [...linear.lower.keys()].filter((variable) => !free.includes(variable));
  const general = [...linear.rows, ...fixed.flatMap(boundsOf)].map(reduced);
  const isConstant = (row: Affine): boolean => slopeOf(row) <= tolerance.feasibility;
  if (general.some((row) => isConstant(row) && constantOf(row) > tolerance.feasibility))
    return undefined;
  const [lower, upper] = [linear.lower, linear.upper].map((ends) =>
    free.map((variable) => ends[variable]),
  );
  const varying = general.filter((row) => slopeOf(row) > tolerance.feasibility);
  const binding = irredundant(
    varying.map((row) => withoutFaintVariables(normalised(row), lower, upper)),
    lower,
    upper,
  );
  const rows = [...free.flatMap(boundsOf).map(reduced), ...binding];

  const products: Product[] = [
    [objective, constantAffine(whole, 1)],
    ...(quadratic?.products ?? []),
    ...hinges.map((hinge): Product => [hinge, hinge]),
  ];
  const cost = products.map(([left, right]): Product => [reduced(left), reduced(right)]);
  // Equalities can cancel a whole term, so its rounding error is judged by its size before them.
  const sizes = products.map(([left, right]) => ({
    leftSize: lengthOf(left),
    rightSize: lengthOf(right),
  }));
  const program = programOf(cost, sizes, rows, stateCount);
  return {
    program,
    cost,
    free,
    variables: substitution.slice(stateCount, stateCount + variableCount),
  };
}

/**
 * Solves each pair of opposite rows for one variable, a late one where that is stable. Equalities that
 * depend on earlier ones vanish. Returns the state and all variables in terms of the state and the free ones.
 */
function eliminateEqualities(
  rows: readonly Affine[],
  stateCount: number,
  dimension: number,
): { substitution: Affine[]; free: number[] } {
  const pool = new AffinePool(tolerance.roundoff);
  const equalities = rows.filter((row) => {
    pool.intern(row);
    return pool.find(negated(row)) !== undefined;
  });
  let values = identityOn(dimension);
  const axes = new Set([...values.keys()].slice(stateCount));
  for (const equality of equalities) {
    const row = composed(equality, values, dimension);
    const largest = Math.max(0, ...Array.from(axes, (axis) => Math.abs(row[axis])));
    const axis = [...axes].findLast((other) => Math.abs(row[other]) >= largest / 2);
    if (axis === undefined || largest <= tolerance.pivot) continue;
    values = values.map((value) => added(value, row, -value[axis] / row[axis]));
    axes.delete(axis);
  }
  const kept = [...[...values.keys()].slice(0, stateCount), ...axes, dimension];
  return {
    substitution: values.map((value) => Float64Array.from(kept, (axis) => value[axis])),
    free: Array.from(axes, (axis) => axis - stateCount),
  };
}

/**
 * A row that the variables move by less than a pivot bounds the parameters alone. It could be active only in a
 * region that thin, whose optimiser would be too steep to compute.
 */
function withoutFaintVariables(
  row: Affine,
  lower: readonly number[],
  upper: readonly number[],
): Affine {
  const first = row.length - 1 - lower.length;
  const reach = lower.reduce(
    (sum, low, variable) => sum + Math.abs(row[first + variable]) * Math.max(-low, upper[variable]),
    0,
  );
  return reach <= tolerance.pivot ? row.slice().fill(0, first, -1) : row;
}

/** Each row costs time in every region, and a redundant one can make a region degenerate. */
function irredundant(
  rows: readonly Affine[],
  lower: readonly number[],
  upper: readonly number[],
): Affine[] {
  const kept = [...rows];
  if (lower.length > MOST_PRUNED_VARIABLES) return kept;
  for (let index = kept.length - 1; index >= 0; index--) {
    const program = programOnUnitBox(negated(kept[index]), kept.toSpliced(index, 1));
    program.lower.set(lower, program.lower.length - lower.length);
    program.upper.set(upper, program.upper.length - upper.length);
    const solution = solveLinearProgram(program);
    if (
      solution.status === "optimal" &&
      constantOf(kept[index]) - solution.value <= tolerance.feasibility
    )
      kept.splice(index, 1);
  }
  return kept;
}

/** The rows begin with the lower and upper bound of each variable. */
function programOf(
  cost: readonly Product[],
  sizes: readonly Pick<Term, "leftSize" | "rightSize">[],
  rows: readonly Affine[],
  parameterCount: number,
): QuadraticProgram {
  const variableCount = cost[0][0].length - 1 - parameterCount;
  const ofVariables = (row: Affine): number[] => [...row.subarray(parameterCount, -1)];
  const ofParameters = (row: Affine): number[] => [...truncated(row, parameterCount)];
  const hessian = new PreciseMatrix(variableCount, variableCount);
  const gradient = new PreciseMatrix(variableCount, parameterCount + 1);
  const slopeSizes = new Float64Array(variableCount);
  for (const [factor, other] of [...cost, ...cost.map(([left, right]) => [right, left])]) {
    const curved = PreciseMatrix.of([ofVariables(other)], variableCount);
    const given = PreciseMatrix.of([ofParameters(other)], parameterCount + 1);
    const length = lengthOf(other);
    ofVariables(factor).forEach((weight, variable) => {
      hessian.addRow(variable, precise(weight), curved, 0);
      gradient.addRow(variable, precise(weight), given, 0);
      slopeSizes[variable] += Math.abs(weight) * length;
    });
  }
  const terms = cost.map(([left, right], index) => ({
    left: left.subarray(parameterCount, -1),
    right: right.subarray(parameterCount, -1),
    ...sizes[index],
  }));
  return {
    parameterCount,
    variableCount,
    rowCount: rows.length,
    ...curvatureOf(hessian, terms),
    gradient,
    slopeSizes,
    normals: Float64Array.from(rows.flatMap(ofVariables)),
    offsets: Float64Array.from(rows.flatMap(ofParameters)),
    corner: Array.from({ length: variableCount }, (_, variable) => 2 * variable),
  };
}
