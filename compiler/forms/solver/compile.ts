// A compile to the solver form: the program, its worst case, the check of single precision, and the quick check.
import {
  type NumberFormat,
  type SolverController,
  WIDEST_MARGIN,
} from "../../../runtime/controller.js";
import { Status } from "../../../runtime/evaluator.js";
import { MOST_ITERATIONS } from "../../../runtime/file/solver.js";
import {
  SOLVER_TOLERANCES,
  type SolverProgram,
  type SolverWorstCase,
} from "../../../runtime/solver/program.js";
import { type Automaton, hasQuadraticCost } from "../../automaton/automaton.js";
import { reachOf } from "../../automaton/intervals.js";
import { isNonlinear } from "../../automaton/nonlinear/curves.js";
import {
  interleave,
  isReal,
  middleOf,
  pointText,
  radiusOf,
  stretched,
} from "../../automaton/signal.js";
import { enumerateModes } from "../../hybrid/enumerate-modes.js";
import { fromUnitBox, offUnitBox } from "../../hybrid/pwa-system.js";
import { ROUNDOFF } from "../../numbers/rounded-row.js";
import { roundedSignalsOf, roundedUp } from "../../numbers/rounded-table.js";
import { verdictOn } from "../../oracle/finding.js";
import { explainInfeasibility } from "../../oracle/infeasibility.js";
import { withMergedModes } from "../../reduction/merge/merge-modes.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InfeasibleError, InputError } from "../../support/diagnostics.js";
import { sumOf } from "../../support/lists.js";
import { seededRandom } from "../../support/random.js";
import type { Subspace } from "../../synthesis/subspace/subspace.js";
import {
  blankControllerOf,
  blankSummaryOf,
  type Compilation,
  type Summary,
} from "../compilation.js";
import type { CompileJob } from "../form.js";
import { explainWeightsApart, rethrowWithin } from "../weights-apart.js";
import { describeSolver } from "./describe.js";
import { pathWorstCaseOf } from "./paths.js";
import { convexProblemOf } from "./program/convex-problem.js";
import { leastDistanceFormOf } from "./program/least-distance.js";
import { type Effort, searchedEfforts, solverPointsOf } from "./search.js";
import { deviationMeterOf } from "./single-precision.js";

/** The work of the proof in a usual compile, and with `prove`. A unit takes about 10 µs. */
const PROOF_WORK = { usual: 1e5, asked: 6e6 };
/** The search tries this many points, or fewer where they would take more multiplications. */
const SEARCH = { points: 20_000, multiplications: 1e8, least: 100 };
/** Estimated ranges are this much wider while the program is posed, so that no row is dropped for their sake. */
const UNBOUNDED_WIDENING = 30;
/** What `verify` allows, as a multiple of the largest error that the compile has met. */
const ERROR_ROOM = 4;
/** A limit is scaled by all the signals in it, so a state can pass its own by several times the tolerance. */
const MARGIN_ROOM = 16;
/** Each iteration holds a limit or lets one go. A level has two limits, so one visit to each takes this many. */
const ITERATIONS_PER_LEVEL = 4;
/** A limit that gives way within the margin takes one iteration to find the contradiction, and one to be held. */
const ITERATIONS_TO_GIVE_WAY = 2;
/** A problem whose paths are long for its size gets this multiple of the longest that was found. */
const SEARCH_ROOM = 4;

/** A solver before its worst case is known, with a cap that only a cycle reaches. */
function posedSolverOf(automaton: Automaton): { controller: SolverController; subspace: Subspace } {
  const inputs = automaton.inputs.map((input) =>
    input.isUnbounded ? { ...input, ...stretched(input, UNBOUNDED_WIDENING) } : input,
  );
  const system = withMergedModes(enumerateModes({ ...automaton, inputs }));
  const problem = convexProblemOf(system, automaton.states);
  const program = problem && leastDistanceFormOf(problem);
  if (!program) throw explainInfeasibility(automaton);
  const { subspace } = problem;
  const worstCase = { iterations: 0, point: automaton.states.map(middleOf), multiplications: 0 };
  const controller: SolverController = {
    ...blankControllerOf(automaton),
    form: "solver",
    margin: tolerance.edgeMargin,
    projection: subspace.coordinates.map((row) => offUnitBox(row, automaton.states.filter(isReal))),
    solver: {
      ...program,
      cap: 50 + 10 * (program.normals.length + program.variableCount),
      worstCase,
    },
  };
  return { controller, subspace };
}

export async function compileSolver(
  automaton: Automaton,
  { modelHash, options, stopwatch, check }: CompileJob,
): Promise<Compilation> {
  const { number = "f64", maxBytes = Infinity, budget = 1, prove } = options;
  const { place } = automaton;
  if (number === "fixed")
    throw new InputError(
      "The solver form needs floating point, since its intermediate values have no useful bounds. Use --number f32, or compile a table.",
      place,
    );
  const { controller: posed, subspace } = await stopwatch
    .stage("solve", () => posedSolverOf(automaton))
    .catch((error: unknown) => rethrowWithin(automaton, error));
  const margins = singleMarginsOf(posed);
  const rounded = number === "f32" ? roundedSignalsOf(posed, number, margins) : undefined;
  const uncapped = { ...posed, ...(rounded && { rounded }), modelHash };
  const { bytes } = describeSolver(uncapped);
  if (bytes > maxBytes)
    throw new InfeasibleError(
      `The solver's constants take ${bytes} bytes, and do not fit in ${maxBytes}. Try ${rounded ? "" : "--number f32, "}fewer moves or fewer constraints.`,
    );

  const work = budget * (prove ? PROOF_WORK.asked : PROOF_WORK.usual);
  const { worstCase, efforts } = await stopwatch.stage("worst", () =>
    worstCaseOf(automaton, uncapped, subspace, work),
  );
  const cap = capOf(posed.solver, worstCase);
  const capped = { ...uncapped, solver: { ...posed.solver, cap, worstCase } };
  const { controller, verdict } = await stopwatch.stage("verify", async (onProgress) => {
    const measured = withMeasuredErrors(automaton, capped, efforts);
    const verification = await check(measured, false, onProgress);
    const { mismatches } = verification;
    if (mismatches.length > 0 && mismatches.every(({ kind }) => kind === "rounding"))
      throw singlePrecisionRefusal(automaton, "is unreliable", mismatches[0].parameters);
    return { controller: measured, verdict: verdictOn(verification) };
  });
  const summary: Summary = {
    ...blankSummaryOf(automaton.name, number),
    solver: {
      variables: posed.solver.variableCount,
      rows: posed.solver.normals.length,
      ...worstCase,
      cap,
      stackBytes: 0,
    },
    ...(controller.rounded && { errorBound: controller.rounded.bound }),
    seconds: stopwatch.seconds(),
  };
  return { controller, summary, verdict };
}

/** The accepted ranges reach further beyond their ends than a state can get where the solver lets a limit be passed. */
function singleMarginsOf({ solver, parameters }: SolverController): number[] {
  const { ofUnit, ofLevel } = SOLVER_TOLERANCES.f32;
  const passed = solver.levels.reduce((most, level, row) => {
    const reach = sumOf(level, Math.abs);
    return Math.max(most, ofUnit + (ofLevel * reach) / solver.limits[row][2]);
  }, 0);
  return parameters.filter(isReal).map((range) => {
    const ofRounding = (2 * ROUNDOFF * reachOf(range)) / radiusOf(range);
    return Math.min(WIDEST_MARGIN, roundedUp(MARGIN_ROOM * passed + ofRounding));
  });
}

function worstCaseOf(
  automaton: Automaton,
  controller: SolverController,
  subspace: Subspace,
  work: number,
): { worstCase: SolverWorstCase; efforts: Effort[] } {
  const { solver, parameters, rounded } = controller;
  const paths = pathWorstCaseOf(solver, subspace, work);
  const constants = parameters.flatMap(({ values = [] }) => values);
  const starts = paths.dearest.map((point) =>
    interleave(parameters, fromUnitBox(point, parameters.filter(isReal)), constants),
  );
  const [typical] = searchedEfforts(controller, starts, 20);
  const count = Math.max(
    SEARCH.least,
    Math.min(SEARCH.points, SEARCH.multiplications / typical.multiplications),
  );
  const efforts = searchedEfforts(controller, starts, count);
  if (efforts.every(({ status }) => status === Status.Outside))
    throw explainInfeasibility(automaton);
  const stuck = efforts.find(({ status }) => status === Status.Capped);
  if (stuck && rounded)
    throw singlePrecisionRefusal(automaton, "does not come to an end", stuck.point);
  if (stuck) throw explainWeightsApart(automaton);

  const [{ iterations, point }] = efforts;
  // A state on a tie between two decisions can take a path that no polytope has.
  const isProved = paths.isComplete && (rounded !== undefined || iterations <= paths.iterations);
  const multiplications = efforts.reduce(
    (most, effort) => Math.max(most, effort.multiplications),
    isProved ? paths.multiplications : 0,
  );
  const proof = isProved && { proved: paths.iterations };
  return { worstCase: { iterations, point, multiplications, ...proof }, efforts };
}

/**
 * The iterations after which a solve stops. A proof covers the exact method, which leaves the limits that give way
 * at the edge of the feasible set. Without one, sampled counts say little: the longest paths start from slivers of
 * states, and can be several times as long. The cap then rests on the size of the program.
 */
function capOf(
  { normals, variableCount }: SolverProgram,
  { iterations, proved }: SolverWorstCase,
): number {
  const cap =
    proved === undefined
      ? Math.max(ITERATIONS_PER_LEVEL * (normals.length + variableCount), SEARCH_ROOM * iterations)
      : Math.max(proved, iterations) + ITERATIONS_TO_GIVE_WAY * normals.length;
  return Math.min(MOST_ITERATIONS, cap);
}

/** Holds single precision against double at the points of the search, and states what it found. */
function withMeasuredErrors(
  automaton: Automaton,
  controller: SolverController,
  efforts: readonly Effort[],
): SolverController {
  const { rounded, outputs } = controller;
  if (!rounded) return controller;
  const refuse = (fault: string, point: readonly number[]): never => {
    throw singlePrecisionRefusal(automaton, fault, point);
  };
  const withBound = (errors: readonly number[]): SolverController => ({
    ...controller,
    rounded: { ...rounded, bound: { boundary: tolerance.singleDistance, outputs: errors } },
  });
  const deviationAt = deviationMeterOf(withBound([]));
  let largest = outputs.map((output) => tolerance.plainSingleError * radiusOf(output));
  const besideEdge = solverPointsOf(controller, efforts.length / 4, seededRandom(2));
  for (const point of [...besideEdge, ...efforts.map((effort) => effort.point)]) {
    const errors =
      deviationAt(point) ?? refuse("cannot tell whether the constraints can hold", point);
    const worst = outputs.findIndex(
      (output, index) => errors[index] > tolerance.mostSingleError * radiusOf(output),
    );
    if (worst >= 0)
      refuse(`is off by ${errors[worst].toPrecision(2)} in "${outputs[worst].name}"`, point);
    largest = largest.map((error, index) => Math.max(error, errors[index]));
  }
  return withBound(largest.map((error) => roundedUp(ERROR_ROOM * error)));
}

function singlePrecisionRefusal(
  { states, place }: Automaton,
  fault: string,
  point: readonly number[],
): InputError {
  return new InputError(
    `In single precision the solver ${fault} at ${pointText(states, point)}. The problem is too ill-conditioned for it. ` +
      "Bring the weights closer together, above all those of soft constraints, narrow the ranges, or use --number f64.",
    place,
  );
}

/** A sentence for a table that is too large, if the solver form can take its place. */
export function solverOfferFor(automaton: Automaton, number: NumberFormat): string {
  if (isNonlinear(automaton))
    return hasQuadraticCost(automaton) ? " Or try --form solver, which needs no regions." : "";
  try {
    const { controller } = posedSolverOf(automaton);
    const format = number === "f64" ? number : "f32";
    const rounded = format === "f32" ? roundedSignalsOf(controller, format) : undefined;
    const { bytes } = describeSolver({ ...controller, rounded });
    return ` Or use --form solver, which needs no regions and has ${bytes} bytes of constants in ${format}.`;
  } catch (error) {
    if (error instanceof InputError) return "";
    throw error;
  }
}
