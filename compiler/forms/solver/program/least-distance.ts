// The solver form: a convex problem as the constants of a dual active-set method.
// 1. The horizon becomes one program (convex-problem), and loses its equalities.
// 2. Soft limits leave the cost and become rows of their own, and the two sides of each limit are joined (limits).
//    The inputs' own limits all stay, with the tolerance that their own signals give them.
// 3. The Hessian is factored, so that the cost is the squared length of a vector (change-of-variables).
// The method itself is in the runtime. Its worst case comes from the partition by its paths (paths).
import { type SolverProgram, UNLIMITED } from "../../../../runtime/solver/program.js";
import {
  type Input,
  interleave,
  isReal,
  middleOf,
  ofTableOutputs,
  radiusOf,
} from "../../../automaton/signal.js";
import {
  type Affine,
  composed,
  constantAffine,
  constantOf,
  identityOn,
  magnitudeOf,
  normalised,
  oneNormOf,
  scaled,
  slopeOf,
} from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { InputError, WeightsApartError } from "../../../support/diagnostics.js";
import { sortedBy } from "../../../support/lists.js";
import { notConvex } from "../../../synthesis/first-step/first-step.js";
import type { QuadraticProgram } from "../../../synthesis/mpqp/program.js";
import { type StandardForm, standardFormOf } from "../../../synthesis/mpqp/standard-form.js";
import type { Subproblem } from "../../../synthesis/subproblem.js";
import { inCoordinates } from "../../../synthesis/subspace/subspace.js";
import { ChangeOfVariables } from "./change-of-variables.js";
import type { ConvexProblem } from "./convex-problem.js";
import {
  type Inequality,
  joinedLimits,
  kinksOf,
  type Limit,
  ownLimitsOf,
  squaredKinksOf,
} from "./limits.js";
import { shiftsOf } from "./shifts.js";

export type PosedProgram = Omit<SolverProgram, "cap" | "worstCase">;

/** The cost is convex, but has no curvature along some direction. */
export class FlatCostError extends InputError {}

/** The tolerance of single precision is 32 roundings of half a range, so it covers this many half ranges with room. */
const PARAMETER_ROOM = 8;

/**
 * Undefined if it is plainly infeasible. The levels of the outputs are followed by those of some `further` variables,
 * which get gains too. Each has the range of an input.
 */
export function leastDistanceFormOf(
  problem: ConvexProblem,
  further: readonly { readonly input: Input; readonly variable: number }[] = [],
): PosedProgram | undefined {
  const { subproblem, subspace } = problem;
  const inputs = problem.inputs.filter(isReal);
  const { stateCount } = subproblem;
  const { smooth, soft } = withoutSoftLimits(subproblem);
  const form = standardFormOf(smooth);
  if (!form) return undefined;
  const { program, variables, free } = form;
  checkCurvature(form, inputs);
  const dimension = stateCount + program.variableCount;
  const substitution = [...identityOn(dimension).slice(0, stateCount), ...variables];
  const softRows = soft.flatMap((inequality) => {
    const row = composed(inequality.row, substitution, dimension);
    const [size, { price, squarePrice }] = [slopeOf(row), inequality];
    if (magnitudeOf(row.subarray(stateCount, -1)) <= tolerance.roundoff) return [];
    return {
      row: normalised(row),
      price: price && price * size,
      squarePrice: squarePrice && squarePrice * size ** 2,
    };
  });
  // The program's first rows bound its variables. An estimated range is no limit of the problem's.
  const isEstimate = (row: number): boolean =>
    row < 2 * free.length && inputs.at(free[row >> 1])?.isUnbounded === true;
  const hardRows = rowsOf(program).flatMap((row, index) => (isEstimate(index) ? [] : [{ row }]));

  const ownRows = ownLimitsOf(problem, substitution);

  // An input with only one value is no variable, and its level has no gain.
  const values = interleave(
    problem.inputs,
    variables,
    problem.inputs.map(() => constantAffine(dimension, 0)),
  );
  const outputs = [
    ...ofTableOutputs(
      problem.inputs,
      problem.inputs.map((input, index) => ({ input, value: values[index] })),
    ),
    ...further.map(({ input, variable }) => ({ input, value: variables[variable] })),
  ];
  const ofOutputs = outputs.map(({ value }): Limit => ({
    level: scaled(value.with(-1, 0), 1 / (slopeOf(value) || 1)),
    lower: -Infinity,
    upper: Infinity,
  }));
  const limits = joinedLimits(ofOutputs, [...hardRows, ...ownRows, ...softRows]).filter(
    (limit, index) => index < outputs.length || limit.lower > -Infinity || limit.upper < Infinity,
  );
  if (limits.some(({ lower, upper }) => lower > upper + tolerance.feasibility)) return undefined;

  const change = new ChangeOfVariables(program);
  const rows = limits.map(({ level, lower, upper, price, squarePrice, ownUnit = 1 }) => {
    const { normal, offset } = change.of(level);
    const give = squarePrice === undefined ? 0 : 1 / Math.sqrt(2 * squarePrice);
    const unit = 1 / (Math.hypot(...normal, give) || 1);
    const slopes = inCoordinates(subspace, offset).subarray(0, -1);
    // The tolerance must still cover the rounding of the parameters, where an equality gives them a high gain.
    const ofParameters = oneNormOf(slopes) / PARAMETER_ROOM;
    const halfRange = unit * Math.min(1, Math.max(ownUnit, ofParameters));
    const shiftedLimit = (limit: number): number =>
      Math.max(-UNLIMITED, Math.min(UNLIMITED, unit * (limit - constantOf(offset)))) + 0;
    return {
      normal: normal
        .slice(0, normal.findLastIndex((entry) => entry !== 0) + 1)
        .map((entry) => unit * entry + 0),
      level: Array.from(slopes, (entry) => unit * entry + 0),
      limits: [shiftedLimit(Math.min(lower, upper)), shiftedLimit(upper), halfRange] as const,
      unit,
      compliance: (unit * give) ** 2,
      price: price === undefined ? UNLIMITED : price / unit,
      constant: constantOf(offset),
    };
  });
  return {
    variableCount: Math.max(1, program.variableCount),
    normals: rows.map(({ normal }) => normal),
    levels: rows.map(({ level }) => level),
    limits: rows.map((row) => row.limits),
    ...(limits.some(({ price }) => price !== undefined) && {
      prices: rows.map(({ price }) => price),
    }),
    ...(rows.some(({ compliance }) => compliance > 0) && {
      compliances: rows.map(({ compliance }) => compliance),
    }),
    shifts: shiftsOf(
      limits.map(({ level }, row) => ({
        slopes: level.slice(stateCount),
        length: rows[row].normal.length,
      })),
      // A bare program has one step. Its outputs are taken for the first of its moves.
      subproblem.variableCount > inputs.length
        ? inputs.length
        : ofTableOutputs(inputs, inputs).length,
    ),
    gains: outputs.map(({ input, value }, index) => {
      const gain = radiusOf(input) * slopeOf(value);
      const { constant, unit } = rows[index];
      return [
        gain / unit,
        middleOf(input) + radiusOf(input) * constantOf(value) + gain * constant + 0,
      ];
    }),
  };
}

/** The same program with a variable for each squared excess. That has a sign, and costs half its square. */
export function withSlacks({ compliances, ...program }: PosedProgram): PosedProgram {
  let { variableCount } = program;
  const normals = program.normals.map((normal, row) => {
    if (!compliances?.[row]) return normal;
    const zeros = new Array<number>(variableCount++ - normal.length).fill(0);
    return [...normal, ...zeros, Math.sqrt(compliances[row])];
  });
  const shifts = program.shifts && sortedBy(program.shifts, ([row]) => normals[row].length);
  return { ...program, variableCount, normals, shifts };
}

/** A maximum that is no kink along one level stays in the cost. */
function withoutSoftLimits(subproblem: Subproblem): { smooth: Subproblem; soft: Inequality[] } {
  const { stateCount, quadratic } = subproblem;
  const soft: Inequality[] = [];
  const matters = (term: readonly Affine[]): boolean =>
    term.some((piece) => magnitudeOf(piece.subarray(stateCount, -1)) > 0);
  const cost = subproblem.cost.filter(matters).map((term) => {
    const found = kinksOf(term);
    soft.push(...(found?.kinks ?? []));
    return found ? [found.base] : term;
  });
  const hinges = (quadratic?.hinges ?? []).filter(matters).filter((hinge) => {
    const kinks = squaredKinksOf(hinge);
    soft.push(...(kinks ?? []));
    return !kinks;
  });
  return {
    smooth: { ...subproblem, cost, quadratic: { products: quadratic?.products ?? [], hinges } },
    soft,
  };
}

function checkCurvature(
  { program, free, variables }: StandardForm,
  inputs: readonly Input[],
): void {
  const { downwards, flatDirections, isResolved } = program.curvature;
  const along = (direction: Float64Array): number[] =>
    free.filter((_, index) => Math.abs(direction[index]) >= 0.1);
  if (downwards) throw notConvex(inputs, along(downwards));
  if (!isResolved)
    throw new WeightsApartError("The weights lie too far apart for double precision.");
  if (flatDirections.length === 0) return;
  const flat = flatDirections.flatMap(along).filter((variable) => variable < variables.length);
  const names = new Set(flat.map((variable) => `"${inputs[variable % inputs.length].name}"`));
  throw new FlatCostError(
    "The solver form needs a Hessian that is positive definite beside finite-valued inputs. " +
      (names.size > 0
        ? `This one is only semidefinite, in ${[...names].join(", ")}. Give the square of each, or of its change, a weight, or compile a table.`
        : "This cost has a maximum over several signals, such as an ∞-norm. Write it as a sum of violations, or compile a table."),
  );
}

function rowsOf(program: QuadraticProgram): Affine[] {
  const { parameterCount, variableCount, rowCount, normals, offsets } = program;
  return Array.from({ length: rowCount }, (_, row) => {
    const given = offsets.subarray(row * (parameterCount + 1), (row + 1) * (parameterCount + 1));
    return Float64Array.of(
      ...given.subarray(0, -1),
      ...normals.subarray(row * variableCount, (row + 1) * variableCount),
      constantOf(given),
    );
  });
}
