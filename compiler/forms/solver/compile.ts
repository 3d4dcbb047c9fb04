// A compile to the solver form: the program, its worst case, the check of single precision, and the quick check.
import type { Controller, NumberFormat, SolverController } from "../../../runtime/controller.js";
import { Status } from "../../../runtime/evaluator.js";
import { MOST_ITERATIONS } from "../../../runtime/file/solver.js";
import {
  SOLVER_TOLERANCES,
  type SolverProgram,
  type SolverWorstCase,
} from "../../../runtime/solver/program.js";
import type { Automaton } from "../../automaton/automaton.js";
import { interleave, isReal, radiusOf } from "../../automaton/signal.js";
import { fromUnitBox, offUnitBox } from "../../hybrid/pwa-system.js";
import { roundedUp } from "../../numbers/rounded-table.js";
import { explainInfeasibility } from "../../oracle/infeasibility.js";
import { tolerance } from "../../solvers/tolerances.js";
import { sumOf } from "../../support/lists.js";
import { seededRandom } from "../../support/random.js";
import type { Subspace } from "../../synthesis/subspace/subspace.js";
import { blankControllerOf, type Compilation } from "../compilation.js";
import type { CompileJob } from "../form.js";
import {
  checked,
  checkFits,
  ERROR_ROOM,
  inFormat,
  type Posed,
  SEARCH_ROOM,
  singlePrecisionRefusal,
  unknownWorstCaseOf,
} from "../solving/compile.js";
import { type Effort, searchedEfforts, solverPointsOf } from "../solving/search.js";
import { explainWeightsApart } from "../weights-apart.js";
import { describeSolver } from "./describe.js";
import { pathWorstCaseOf } from "./paths.js";
import { convexProblemOf } from "./program/convex-problem.js";
import { leastDistanceFormOf, type PosedProgram, withSlacks } from "./program/least-distance.js";
import { deviationMeterOf } from "./single-precision.js";

/** The work of the proof in a usual compile, and with `prove`. A unit takes about 10 µs. */
const PROOF_WORK = { usual: 1e5, asked: 6e6 };
/** A warm start repays its work from so many variables and iterations on. */
const WARM_FROM = 6;
/** Each iteration holds a limit or lets one go. A level has two limits, so one visit to each takes this many. */
const ITERATIONS_PER_LEVEL = 4;
/** A limit that gives way within the margin takes one iteration to find the contradiction, and one to be held. */
const ITERATIONS_TO_GIVE_WAY = 2;
/** Soft limits are folded into the Hessian if there is one for so many of its entries. A few are quicker as variables. */
const ENTRIES_PER_FOLD = 8;

/** The best comes first. Folding can lose digits where a limit is very stiff, so the variables come after it. */
export function posedSolversOf(automaton: Automaton): Posed[] {
  const problem = convexProblemOf(automaton, true);
  const program = problem && leastDistanceFormOf(problem);
  if (!program) throw explainInfeasibility(automaton);
  const { subspace } = problem;
  const softCount = program.compliances?.filter((compliance) => compliance > 0).length ?? 0;
  const folds = softCount > 0 && ENTRIES_PER_FOLD * softCount >= program.variableCount ** 2;
  return [...(folds ? [program] : []), withSlacks(program)].map((own): Posed => {
    const exact: SolverController = {
      ...blankControllerOf(automaton),
      form: "solver",
      margin: tolerance.edgeMargin,
      projection: subspace.coordinates.map((row) =>
        offUnitBox(row, automaton.states.filter(isReal)),
      ),
      solver: {
        ...own,
        shifts: undefined,
        cap: cyclingCapOf(own),
        worstCase: unknownWorstCaseOf(automaton),
      },
    };
    const inOwn = (format: NumberFormat = "f64"): SolverController =>
      inFormat(exact, format, passedInSingle(own));
    return {
      describeIn: (format) => describeSolver(inOwn(format)),
      compile: (job) =>
        compileSolver(automaton, inOwn(job.options.number), own.shifts, subspace, job),
    };
  });
}

/** Only a cycle reaches it. */
export function cyclingCapOf({ normals, variableCount, compliances = [] }: PosedProgram): number {
  return 50 + 10 * (normals.length + variableCount + compliances.length);
}

/** By how many half ranges single precision lets a limit be passed. */
export function passedInSingle({ levels, limits }: PosedProgram): number {
  const { ofUnit, ofLevel } = SOLVER_TOLERANCES.f32;
  return levels.reduce(
    (most, level, row) =>
      Math.max(most, ofUnit + (ofLevel * sumOf(level, Math.abs)) / limits[row][2]),
    0,
  );
}

async function compileSolver(
  automaton: Automaton,
  posed: SolverController,
  shifts: SolverProgram["shifts"],
  subspace: Subspace,
  job: CompileJob,
): Promise<Compilation> {
  const { options, stopwatch, modelHash } = job;
  const { budget = 1, prove } = options;
  checkFits(describeSolver(posed), options);
  const work = budget * (prove ? PROOF_WORK.asked : PROOF_WORK.usual);
  const { worstCase, efforts } = await stopwatch.stage("worst", () =>
    worstCaseOf(automaton, posed, subspace, work),
  );
  const { variableCount: variables, normals, compliances } = posed.solver;
  const cap = capOf(posed.solver, worstCase);
  // The members of a blend would have to share one guess.
  const isWarm =
    worstCase.iterations >= WARM_FROM &&
    variables >= WARM_FROM &&
    !compliances &&
    modelHash !== undefined;
  const capped = {
    ...posed,
    solver: { ...posed.solver, ...(isWarm && { shifts }), cap, worstCase },
  };
  checkFits(describeSolver(capped), options);
  // Rounding is measured on whole solves. A lower cap only cuts some of those short.
  const lowest = Math.min(cap, automaton.mostIterations ?? cap);
  const measured = (): Controller =>
    withCap(withMeasuredErrors(automaton, capped, efforts), lowest);
  const sizes = { variables, rows: normals.length, ...worstCase, cap: lowest };
  return checked(automaton, job, measured, sizes);
}

function withCap(controller: SolverController, cap: number): SolverController {
  return { ...controller, solver: { ...controller.solver, cap } };
}

/** Undefined unless its model has lowered the cap. */
export function withUsualCap(controller: SolverController): SolverController | undefined {
  const { solver } = controller;
  const cap = capOf(solver, solver.worstCase);
  return solver.cap < cap ? withCap(controller, cap) : undefined;
}

function worstCaseOf(
  automaton: Automaton,
  controller: SolverController,
  subspace: Subspace,
  work: number,
): { worstCase: SolverWorstCase; efforts: Effort[] } {
  const { solver, parameters, rounded } = controller;
  const paths = pathWorstCaseOf(
    { ...withSlacks(solver), cap: solver.cap, worstCase: solver.worstCase },
    subspace,
    work,
  );
  const constants = parameters.flatMap(({ values = [] }) => values);
  const starts = paths.dearest.map((point) =>
    interleave(parameters, fromUnitBox(point, parameters.filter(isReal)), constants),
  );
  const efforts = searchedEfforts(controller, starts);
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
    isProved && !solver.compliances ? paths.multiplications : 0,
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
  const besideEdge = solverPointsOf(
    controller,
    controller.solver.worstCase,
    efforts.length / 4,
    seededRandom(2),
  );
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
