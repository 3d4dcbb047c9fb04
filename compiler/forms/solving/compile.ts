// The parts of a compile that all solvers share.
import { type Controller, type NumberFormat, WIDEST_MARGIN } from "../../../runtime/controller.js";
import type { SolverWorstCase } from "../../../runtime/solver/program.js";
import type { Automaton } from "../../automaton/automaton.js";
import { reachOf } from "../../automaton/intervals.js";
import { isReal, middleOf, pointText, radiusOf } from "../../automaton/signal.js";
import { offUnitBox } from "../../hybrid/pwa-system.js";
import { ROUNDOFF } from "../../numbers/rounded-row.js";
import { roundedSignalsOf, roundedUp } from "../../numbers/rounded-table.js";
import { verdictOn } from "../../oracle/finding.js";
import { identityOn } from "../../solvers/affine.js";
import { InfeasibleError, InputError } from "../../support/diagnostics.js";
import { blankSummaryOf, type Compilation } from "../compilation.js";
import type { CompileJob, Description } from "../form.js";
import type { Effort } from "./search.js";

/** A limit is scaled by all the signals in it, so a state can pass its own by several times the tolerance. */
const MARGIN_ROOM = 16;
/** Sampled counts say little, so a cap is this multiple of the longest solve that was found. */
export const SEARCH_ROOM = 4;
/** What `verify` allows, as a multiple of the largest error that the compile has met. */
export const ERROR_ROOM = 4;

/** A solver before its worst case is known, and what makes the rest of it. */
export interface Posed {
  describeIn(format: NumberFormat): Description;
  compile(job: CompileJob): Promise<Compilation>;
}

export function unknownWorstCaseOf({ states }: Automaton): SolverWorstCase {
  return { iterations: 0, point: states.map(middleOf), multiplications: 0 };
}

/** One coordinate for each real parameter. */
export function unitProjectionOf({ states, place }: Automaton): number[][] {
  const reals = states.filter(isReal);
  if (reals.length === 0)
    throw new InputError(
      "The solver form needs a state or a parameter with a range. Compile a table instead.",
      place,
    );
  return identityOn(reals.length).map((row) => offUnitBox(row, reals));
}

/** The dearest effort comes first. */
export function measuredWorstCaseOf(efforts: readonly Effort[]): SolverWorstCase {
  const multiplications = efforts.reduce(
    (most, effort) => Math.max(most, effort.multiplications),
    0,
  );
  return { iterations: efforts[0].iterations, point: efforts[0].point, multiplications };
}

/**
 * In single precision the accepted ranges reach further beyond their ends than a state can get where the solver lets a limit
 * be `passed` by so many half ranges.
 */
export function inFormat<Own extends Controller>(
  posed: Own,
  format: NumberFormat,
  passed: number,
): Own {
  if (format === "f64") return posed;
  const margins = posed.parameters.filter(isReal).map((range) => {
    const ofRounding = (2 * ROUNDOFF * reachOf(range)) / radiusOf(range);
    return Math.min(WIDEST_MARGIN, roundedUp(MARGIN_ROOM * passed + ofRounding));
  });
  return { ...posed, rounded: roundedSignalsOf(posed, "f32", margins) };
}

export function checkFits(
  { bytes }: Description,
  { number, maxBytes = Infinity }: CompileJob["options"],
): void {
  if (bytes <= maxBytes) return;
  throw new InfeasibleError(
    `The solver's constants take ${bytes} bytes, and do not fit in ${maxBytes}. Try ${number === "f32" ? "" : "--number f32, "}fewer moves or fewer constraints.`,
  );
}

/** Ends a compile with its check. `measured` gives the controller with the errors of its number format. */
export async function checked(
  automaton: Automaton,
  { modelHash, options, stopwatch, check }: CompileJob,
  measured: () => Controller,
  sizes: SolverWorstCase & Readonly<Record<"variables" | "rows" | "cap", number>>,
): Promise<Compilation> {
  const { controller, verdict } = await stopwatch.stage("verify", async (onProgress) => {
    const own = { ...measured(), modelHash };
    const verification = await check(own, false, onProgress);
    const { mismatches } = verification;
    if (mismatches.length > 0 && mismatches.every(({ kind }) => kind === "rounding"))
      throw singlePrecisionRefusal(automaton, "is unreliable", mismatches[0].parameters);
    return { controller: own, verdict: verdictOn(verification) };
  });
  const summary = {
    ...blankSummaryOf(automaton.name, options.number ?? "f64"),
    solver: { ...sizes, stackBytes: 0 },
    ...(controller.rounded && { errorBound: controller.rounded.bound }),
    seconds: stopwatch.seconds(),
  };
  return { controller, summary, verdict };
}

export function singlePrecisionRefusal(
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
