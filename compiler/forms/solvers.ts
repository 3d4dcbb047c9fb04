// Which solver a problem gets. Finite-valued inputs need a search (integer/). A strictly convex quadratic cost gets the
// active-set method, whose answers are exact (solver/). Any other convex cost, and a long horizon, goes stage by stage (stages/).
import type { NumberFormat } from "../../runtime/controller.js";
import { type Automaton, hasQuadraticCost } from "../automaton/automaton.js";
import { hasChoices } from "../automaton/derived/relaxed.js";
import { heldInputsAt } from "../automaton/move-blocks.js";
import { isNonlinear } from "../automaton/nonlinear/curves.js";
import { isReal } from "../automaton/signal.js";
import { horizonOf } from "../hybrid/enumerate-modes.js";
import { VerificationError } from "../oracle/finding.js";
import { InputError } from "../support/diagnostics.js";
import { sumOf } from "../support/lists.js";
import type { Compilation } from "./compilation.js";
import type { CompileJob } from "./form.js";
import { posedIntegerOf } from "./integer/compile.js";
import { posedSolversOf } from "./solver/compile.js";
import { FlatCostError } from "./solver/program/least-distance.js";
import type { Posed } from "./solving/compile.js";
import { posedStagesOf } from "./stages/compile.js";
import { type Horizon, writtenHorizonOf } from "./stages/horizon.js";
import { rethrowWithin } from "./weights-apart.js";

/**
 * The stack of the active-set method grows with the square of its variables, and that of the stages with their count and the
 * square of their size. The stages take many more instructions while no limit is active, so a short horizon never gets them.
 */
const LONG_FROM = 64;
/** The numbers that the stages keep for each limit. */
const NUMBERS_PER_LIMIT = 10;

/** If a solver is refused or fails its check, the next is tried. The first one's fault is told. */
export async function compileSolver(automaton: Automaton, job: CompileJob): Promise<Compilation> {
  if (job.options.number === "fixed")
    throw new InputError(
      "The solver form needs floating point, since its intermediate values have no useful bounds. Use --number f32, or compile a table.",
      automaton.place,
    );
  const solvers = solversFor(automaton);
  const faults: unknown[] = [];
  for (;;) {
    try {
      const next = await job.stopwatch
        .stage("solve", () => solvers.next())
        .catch((error: unknown) => rethrowWithin(automaton, error));
      if (next.done) break;
      return await next.value.compile(job);
    } catch (error) {
      if (!(error instanceof InputError || error instanceof VerificationError)) throw error;
      faults.push(error);
    }
  }
  throw faults[0];
}

/** A sentence for a table that is too large, if the solver form can take its place. */
export function solverOfferFor(automaton: Automaton, number: NumberFormat = "f64"): string {
  if (isNonlinear(automaton)) return " Or try --form solver, which needs no regions.";
  try {
    const [posed] = solversFor(automaton);
    const format = number === "f64" ? number : "f32";
    return ` Or use --form solver, which needs no regions and has ${posed.describeIn(format).bytes} bytes of constants in ${format}.`;
  } catch (error) {
    if (error instanceof InputError) return "";
    throw error;
  }
}

/** The best comes first. Each is posed only when it is asked for. */
function* solversFor(automaton: Automaton): Generator<Posed, undefined> {
  const { states, inputs, feasibility, place } = automaton;
  if (horizonOf(automaton) === Infinity || feasibility)
    throw new InputError(
      "The solver form needs a cost over a finite horizon. Compile a table instead.",
      place,
    );
  if (automaton.mostIterations !== undefined) {
    yield* cappedSolversOf(automaton);
    return;
  }
  if (inputs.some(hasChoices)) {
    yield posedIntegerOf(automaton);
    return;
  }
  if (!hasQuadraticCost(automaton) || states.some(hasChoices)) {
    yield* posedStagesOf(automaton, writtenHorizonOf(automaton));
    return;
  }
  const horizon = writableHorizonOf(automaton);
  const isPriced = horizon?.stages.some(({ writer }) =>
    writer.limits.some(({ price }) => price?.terms.size),
  );
  const isStagedFirst = horizon !== undefined && (isPriced === true || isLong(automaton, horizon));
  if (isStagedFirst) yield* posedStagesOf(automaton, horizon);
  if (isPriced) return;
  try {
    yield* posedSolversOf(automaton);
  } catch (error) {
    if (!(error instanceof FlatCostError) || isStagedFirst) throw error;
    yield* posedStagesOf(automaton, horizon ?? writtenHorizonOf(automaton));
  }
}

/** Only the active-set method has a useful answer after a few iterations. */
function cappedSolversOf(automaton: Automaton): Posed[] {
  const { states, inputs, place } = automaton;
  const refusal = new InputError(
    "The iterations of m.form cap the active-set method, which needs real inputs and a weight on the square of each. Leave the cap out.",
    place,
  );
  if ([...states, ...inputs].some(hasChoices) || !hasQuadraticCost(automaton)) throw refusal;
  try {
    return posedSolversOf(automaton);
  } catch (error) {
    throw error instanceof FlatCostError ? refusal : error;
  }
}

/** The active-set method takes some problems that are convex only as a whole. */
function writableHorizonOf(automaton: Automaton): Horizon | undefined {
  try {
    return writtenHorizonOf(automaton);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function isLong(automaton: Automaton, { stages, start }: Horizon): boolean {
  const { inputs } = automaton;
  const variables = sumOf(
    [...stages.keys()].slice(1),
    (next) =>
      heldInputsAt(automaton, next - 1).filter((isHeld, input) => !isHeld && isReal(inputs[input]))
        .length,
  );
  const ofStages = sumOf(
    stages,
    ({ writer, ranges }) =>
      (inputs.length + start.length + 1) ** 2 +
      NUMBERS_PER_LIMIT * (writer.limits.length + ranges.length),
  );
  return variables >= LONG_FROM && ofStages <= 1.5 * variables ** 2;
}
