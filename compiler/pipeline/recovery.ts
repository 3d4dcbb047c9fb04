// How a controller steers back to its table. The cheapest way comes first, and the next is tried only if trial loops
// from outside are lost: the law of a neighbouring region, then for a linear plant one regulator, and for any other
// a second table that looks further and further ahead.
import { type Controller, exactOf, type NumberFormat } from "../../runtime/controller.js";
import { affineFormOf } from "../automaton/affine-form.js";
import { type Automaton, dependenciesOf, type Statement } from "../automaton/automaton.js";
import { signalsIn } from "../automaton/derived/input-limits.js";
import {
  FIRST_RELAXATION,
  recoveryProblemOf,
  type Relaxation,
} from "../automaton/derived/recovery.js";
import { isNonlinear } from "../automaton/nonlinear/curves.js";
import { isReal, pointText } from "../automaton/signal.js";
import type { Compilation, CompileOptions, RecoverySummary } from "../forms/compilation.js";
import { descriptionOf, tableBytesOf } from "../forms/index.js";
import { regulatorTableOf } from "../forms/table/regulator.js";
import { VerificationError } from "../oracle/finding.js";
import { InputError } from "../support/diagnostics.js";
import type { Allowance } from "../support/region-count.js";
import {
  canBeBroughtBack,
  lostStartsOf,
  type Point,
  trialStartsOf,
} from "../verify/trial-loops.js";

export type Compile = (automaton: Automaton, options: CompileOptions) => Promise<Compilation>;

interface Candidate {
  /** Absent for the law of a neighbouring region. */
  readonly recovery?: Controller;
  readonly summary: Pick<RecoverySummary, "method" | "horizon" | "regions" | "untriedHorizon">;
}

interface Attempt extends Candidate {
  readonly controller: Controller;
  readonly lost: readonly Point[];
}

/** The prices of the inputs that a regulator is tried with. */
const EFFORTS = [100, 1, 1e4];
/** A second table with more regions is not followed by a larger one, unless looking further ahead has just helped. */
const FEW_REGIONS = 400;
/** Even then, this many end the search, and so do this many further steps. */
const [MANY_REGIONS, FURTHER_STEPS] = [4000, 3];
/** All tables that nobody asked for may find this many regions, and half as many for each real parameter beyond three. */
const ALLOWED_REGIONS = 6000;
/** Where the usual relaxation is refused, its weights lie too far apart, or the model is ill-posed beyond its ranges. */
const MILDER = [{}, { weight: 10 }, { weight: 10, reach: 1 }];

/** `own` has its safeguards, and extrapolates. */
export async function withRecovery(
  automaton: Automaton,
  own: Compilation,
  options: CompileOptions,
  maxBytes: number,
  compile: Compile,
): Promise<{ controller: Controller; summary: RecoverySummary }> {
  options.onProgress?.("recover", 0);
  // The exact tables decide, so that the choice is the same in every number format.
  const starts = trialStartsOf(automaton, exactOf(own.controller));
  const attemptWith = (candidate: Candidate): Attempt => {
    const controller = handingOverTo(automaton, candidate, own.controller);
    const lost = lostStartsOf(automaton, exactOf(controller), starts);
    return { ...candidate, controller, lost };
  };
  // Only a table pays for each soft limit with more regions.
  const sums = descriptionOf(own.controller).isIterative || undefined;
  const tableAt = async (horizon: number, allowance?: Allowance): Promise<Attempt> =>
    attemptWith(
      await relaxedTable(automaton, { horizon, sums }, { ...options, allowance }, compile),
    );

  const askedHorizon = automaton.recovery ? automaton.recovery.horizon : undefined;
  let best: Attempt;
  if (askedHorizon !== undefined) best = await tableAt(askedHorizon);
  else {
    const nearest = attemptWith({ summary: { method: "neighbour" } });
    // A second blend would double the flash, so it is only made if the model asks for it.
    if (isNonlinear(automaton)) best = nearest;
    else if (isLinear(automaton))
      best = bestRegulator(automaton, options.number ?? "f64", nearest, attemptWith);
    else best = await bestTable(automaton, own, maxBytes, nearest, tableAt);
  }
  const { controller, recovery, lost, summary } = best;
  return {
    controller,
    summary: {
      ...summary,
      bytes: recovery ? tableBytesOf(recovery) : 0,
      trials: starts.length,
      returned: starts.length - lost.length,
      ...(lost.length > 0 && { lostStart: lost[0] }),
    },
  };
}

export function lostLoopWarningsOf({ states }: Automaton, summary?: RecoverySummary): string[] {
  if (!summary?.lostStart) return [];
  const { trials, returned, lostStart, untriedHorizon } = summary;
  return [
    `${trials - returned} of ${trials} trial loops from outside the table did not come back to stay, such as the one from ${pointText(states, lostStart)}. ` +
      "Either the inputs are too weak to bring the plant back from there, or the table's own loop leaves its feasible set. " +
      "For the second, try a longer horizon or a terminal set." +
      (untriedHorizon
        ? ` A second table may bring more back, but takes long to solve: ask for it with m.recover({ horizon: ${untriedHorizon} }).`
        : ""),
  ];
}

/** A regulator knows no references or loads, so the table still serves where only those are beyond their ranges. */
function handingOverTo(
  { states }: Automaton,
  { recovery, summary }: Candidate,
  own: Controller,
): Controller {
  if (!recovery || !own.safeguards) return own;
  const clamped = own.safeguards.clamped.filter(
    (index) => summary.method === "regulator" && states[index].role !== "plant",
  );
  return { ...own, recovery, safeguards: { ...own.safeguards, clamped, extrapolates: false } };
}

function bestRegulator(
  automaton: Automaton,
  format: NumberFormat,
  nearest: Attempt,
  attemptWith: (candidate: Candidate) => Attempt,
): Attempt {
  let best = nearest;
  for (const effort of EFFORTS) {
    const recovery = best.lost.length > 0 && regulatorTableOf(automaton, effort, format);
    if (!recovery) break;
    const next = attemptWith({ recovery, summary: { method: "regulator" } });
    if (next.lost.length < best.lost.length) best = next;
  }
  return best;
}

async function bestTable(
  automaton: Automaton,
  own: Compilation,
  maxBytes: number,
  nearest: Attempt,
  tableAt: (horizon: number, allowance: Allowance) => Promise<Attempt>,
): Promise<Attempt> {
  const furtherDimensions = Math.max(0, automaton.states.filter(isReal).length - 3);
  const allowance = { regions: ALLOWED_REGIONS / 2 ** furtherDimensions };
  const table = exactOf(own.controller);
  let best = nearest;
  for (const horizon of horizonsOf(automaton, own)) {
    if (!canBeBroughtBack(automaton, table, best.lost)) break;
    // The controller is whole without this table, so no failure of its solve ends the compile.
    const next = await tableAt(horizon, allowance).catch(() => undefined);
    if (allowance.regions < 0)
      return { ...best, summary: { ...best.summary, untriedHorizon: horizon } };
    // The model's own table has the first claim on the bytes.
    if (!next?.recovery || tableBytesOf(next.recovery) > maxBytes / 2) break;
    const hasHelped = next.lost.length < best.lost.length;
    if (hasHelped) best = next;
    if ((next.summary.regions ?? 0) > (hasHelped ? MANY_REGIONS : FEW_REGIONS)) break;
  }
  return best;
}

function isLinear(automaton: Automaton): boolean {
  const isLogical = ({ node }: Statement): boolean =>
    dependenciesOf(automaton.nodes, node).some(({ kind }) => kind === "not" || kind === "choice");
  return (
    automaton.inputs.every(isReal) &&
    !automaton.constraints.some(isLogical) &&
    automaton.states.every(({ next }) => affineFormOf(automaton, next.node))
  );
}

/** Each step multiplies the sequences of modes, so the horizon starts at the shortest that can serve. */
function horizonsOf(automaton: Automaton, { controller, summary }: Compilation): number[] {
  if (automaton.feasibility) return [1];
  const own = controller.horizon ?? automaton.horizon ?? 1;
  const affordable = summary.regions.solved > FEW_REGIONS / 2 ? 1 : Math.min(2, own);
  const shortest = Math.max(affordable, relativeDegreeOf(automaton));
  return Array.from({ length: FURTHER_STEPS + 1 }, (_, further) => shortest + further);
}

/** The steps that an input takes to reach every state that it can reach. */
function relativeDegreeOf({ nodes, states }: Automaton): number {
  let reached = states.map(({ next }) => signalsIn(nodes, next.node, "input").length > 0);
  for (let steps = 1; ; steps++) {
    const before = reached;
    reached = states.map(
      ({ next }, index) =>
        before[index] || signalsIn(nodes, next.node, "state").some((other) => before[other]),
    );
    if (reached.every((isReached, index) => isReached === before[index])) return steps;
  }
}

async function relaxedTable(
  automaton: Automaton,
  { horizon, sums }: Pick<Relaxation, "horizon" | "sums">,
  options: CompileOptions,
  compile: Compile,
): Promise<Candidate> {
  for (let attempt = 0; ; attempt++) {
    const relaxation: Relaxation = {
      ...FIRST_RELAXATION,
      horizon,
      ...MILDER[attempt],
      ...(sums && { sums }),
    };
    try {
      const problem = { ...recoveryProblemOf(automaton, relaxation), settings: relaxation };
      const { controller, summary } = await compile(problem, options);
      return {
        recovery: controller,
        summary: { method: "problem", horizon, regions: summary.regions.merged },
      };
    } catch (error) {
      if (!(error instanceof InputError || error instanceof VerificationError)) throw error;
      if (attempt < MILDER.length - 1) continue;
      throw new InputError(
        `The table was solved, but its recovery table was not. Give the recovery a shorter "horizon". ${error instanceof InputError ? error.reason : error.message}`,
        automaton.place,
      );
    }
  }
}
