// A compile to the solver form: the program, its worst case, the check of single precision, and the quick check.
import {
  type Controller,
  type NumberFormat,
  SOLVER_FORMAT,
  WIDEST_MARGIN,
} from "../../runtime/controller.js";
import { Status } from "../../runtime/evaluator.js";
import {
  SOLVER_TOLERANCES,
  type SolverProgram,
  type SolverWorstCase,
} from "../../runtime/solver/program.js";
import type { Automaton } from "../automaton/automaton.js";
import { reachOf } from "../automaton/intervals.js";
import {
  interleave,
  isReal,
  middleOf,
  radiusOf,
  stretched,
  pointText,
} from "../automaton/signal.js";
import { tableBytesOf } from "../emit/layout.js";
import { ROUNDOFF } from "../emit/numbers/rounded-row.js";
import { roundedNumbersOf, roundedUp } from "../emit/numbers/rounded-table.js";
import { stackBytesOf } from "../emit/solver/solver-layout.js";
import { blankTable, withRounded } from "../emit/table.js";
import { worstCaseOfLookup } from "../emit/worst-case.js";
import { enumerateModes } from "../hybrid/enumerate-modes.js";
import { fromUnitBox, offUnitBox } from "../hybrid/pwa-system.js";
import { explainInfeasibility } from "../online/infeasibility.js";
import { withMergedModes } from "../reduction/merge/merge-modes.js";
import { tolerance } from "../solvers/tolerances.js";
import { InfeasibleError, InputError } from "../support/diagnostics.js";
import { seededRandom } from "../support/random.js";
import { Threads } from "../support/threads/pool.js";
import { capOf } from "../synthesis/solver-form/cap.js";
import { convexProblemOf } from "../synthesis/solver-form/convex-problem.js";
import { leastDistanceFormOf } from "../synthesis/solver-form/least-distance.js";
import { pathWorstCaseOf } from "../synthesis/solver-form/paths.js";
import type { Subspace } from "../synthesis/subspace/subspace.js";
import { quickCheck, VerificationError } from "../verify/quick-check.js";
import { type Effort, searchedEfforts, solverPointsOf } from "../verify/solver/search.js";
import { deviationMeterOf } from "../verify/solver/single-precision.js";
import { explainWeightsApart, rethrowWithin } from "../verify/weights-apart.js";
import {
  blankSummaryOf,
  type Compilation,
  type CompileOptions,
  Stopwatch,
  type Summary,
} from "./tabulate.js";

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

type Solving = Controller & { readonly solver: SolverProgram };

/** A solver before its worst case is known, with a cap that only a cycle reaches. */
export function posedSolverOf(automaton: Automaton): { controller: Solving; subspace: Subspace } {
  const inputs = automaton.inputs.map((input) =>
    input.isUnbounded ? { ...input, ...stretched(input, UNBOUNDED_WIDENING) } : input,
  );
  const system = withMergedModes(enumerateModes({ ...automaton, inputs }));
  const problem = convexProblemOf(system, automaton.states);
  const program = problem && leastDistanceFormOf(problem);
  if (!program) throw explainInfeasibility(automaton);
  const { subspace } = problem;
  const worstCase = { iterations: 0, point: automaton.states.map(middleOf), multiplications: 0 };
  const controller: Solving = {
    ...blankTable(automaton),
    format: SOLVER_FORMAT,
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
  modelHash: string,
  options: CompileOptions,
): Promise<Compilation> {
  const { number = "f64", maxBytes = Infinity, budget = 1, prove } = options;
  const { place } = automaton;
  if (number === "fixed")
    throw new InputError(
      "The solver form needs floating point, since its intermediate values have no useful bounds. Use --number f32, or compile a table.",
      place,
    );
  const stopwatch = new Stopwatch(options.onProgress);
  const { controller: posed, subspace } = await stopwatch
    .stage("solve", () => posedSolverOf(automaton))
    .catch((error: unknown) => rethrowWithin(automaton, error));
  const margins = singleMarginsOf(posed);
  const rounded = number === "f32" ? roundedNumbersOf(posed, number, [], margins) : undefined;
  const uncapped = {
    ...(rounded ? withRounded(posed, rounded) : posed),
    modelHash,
    solver: posed.solver,
  };
  const bytes = tableBytesOf(uncapped);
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
  const { controller, points } = await stopwatch.stage("verify", (onProgress) =>
    Threads.during(options.jobs ?? 1, async (threads) => {
      const measured = withMeasuredErrors(automaton, capped, efforts);
      const verification = await quickCheck(automaton, measured, false, onProgress, threads);
      const { mismatches } = verification;
      if (mismatches.length > 0 && mismatches.every(({ kind }) => kind === "rounding"))
        throw singlePrecisionRefusal(automaton, "is unreliable", mismatches[0].parameters);
      if (mismatches.length > 0) throw new VerificationError(verification);
      return { controller: measured, points: verification.points };
    }),
  );
  const { comparisons, multiplications } = worstCaseOfLookup(controller);
  const summary: Summary = {
    ...blankSummaryOf(automaton.name, number),
    tableBytes: bytes,
    solver: {
      variables: posed.solver.variableCount,
      rows: posed.solver.normals.length,
      ...worstCase,
      cap,
      stackBytes: stackBytesOf(controller),
    },
    ...(controller.rounded && { errorBound: controller.rounded.bound }),
    worstCase: { comparisons, multiplications },
    seconds: stopwatch.seconds(),
  };
  return { controller, summary, verdict: `passed at ${points} points against the on-line solver` };
}

/** The accepted ranges reach further beyond their ends than a state can get where the solver lets a limit be passed. */
function singleMarginsOf({ solver, parameters }: Solving): number[] {
  const { ofUnit, ofLevel } = SOLVER_TOLERANCES.f32;
  const passed = solver.levels.reduce((most, level, row) => {
    const reach = level.reduce((sum, entry) => sum + Math.abs(entry), 0);
    return Math.max(most, ofUnit + (ofLevel * reach) / solver.limits[row][2]);
  }, 0);
  return parameters
    .filter(isReal)
    .map((range) =>
      Math.min(
        WIDEST_MARGIN,
        roundedUp(MARGIN_ROOM * passed + (2 * ROUNDOFF * reachOf(range)) / radiusOf(range)),
      ),
    );
}

function worstCaseOf(
  automaton: Automaton,
  controller: Solving,
  subspace: Subspace,
  work: number,
): { worstCase: SolverWorstCase; efforts: Effort[] } {
  const { solver, parameters, rounded } = controller;
  const paths = pathWorstCaseOf(solver, subspace, work);
  const constants = parameters.flatMap(({ values = [] }) => values);
  const starts = paths.dearest.map(({ point }) =>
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
  return {
    worstCase: {
      iterations,
      point,
      multiplications,
      ...(isProved && { proved: paths.iterations }),
    },
    efforts,
  };
}

/** Holds single precision against double at the points of the search, and states what it found. */
function withMeasuredErrors(
  automaton: Automaton,
  controller: Solving,
  efforts: readonly Effort[],
): Solving {
  const { rounded, outputs } = controller;
  if (!rounded) return controller;
  const withBound = (errors: readonly number[]): Solving => ({
    ...controller,
    rounded: { ...rounded, bound: { boundary: tolerance.singleDistance, outputs: errors } },
  });
  const deviationAt = deviationMeterOf(withBound([]));
  let largest = outputs.map((output) => tolerance.plainSingleError * radiusOf(output));
  const besideEdge = solverPointsOf(controller, efforts.length / 4, seededRandom(2));
  for (const point of [...besideEdge, ...efforts.map((effort) => effort.point)]) {
    const errors = deviationAt(point);
    if (!errors)
      throw singlePrecisionRefusal(
        automaton,
        "cannot tell whether the constraints can hold",
        point,
      );
    const worst = outputs.findIndex(
      (output, index) => errors[index] > tolerance.mostSingleError * radiusOf(output),
    );
    if (worst >= 0)
      throw singlePrecisionRefusal(
        automaton,
        `is off by ${errors[worst].toPrecision(2)} in "${outputs[worst].name}"`,
        point,
      );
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
  try {
    const { controller } = posedSolverOf(automaton);
    const format = number === "f64" ? number : "f32";
    const bytes = tableBytesOf(
      format === "f64"
        ? controller
        : { ...controller, rounded: roundedNumbersOf(controller, format, []) },
    );
    return ` Or use --form solver, which needs no regions and has ${bytes} bytes of constants in ${format}.`;
  } catch (error) {
    if (error instanceof InputError) return "";
    throw error;
  }
}
