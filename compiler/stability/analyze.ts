// Proofs about a table in closed loop (section 8.4).
// 1. Put the laws into the modes, which gives a piecewise affine loop (closed-loop).
// 2. Remove the states that leave, until the rest is invariant (invariant-set, rounded-loop).
// 3. Find the equilibria (equilibria).
// 4. Search for a Lyapunov function around each, and check it apart from the solver (lyapunov).
import { type Controller, exactOf, storedNumbersOf } from "../../runtime/controller.js";
import type { Automaton, State } from "../automaton/automaton.js";
import { isNonlinear } from "../automaton/nonlinear/curves.js";
import { middleOf, nearestAllowed } from "../automaton/signal.js";
import { asTable } from "../forms/index.js";
import { plainTableOf } from "../forms/table/plain-table.js";
import { keepsItsValue } from "../oracle/given-factors.js";
import { InputError } from "../support/diagnostics.js";
import type { ProgressListener } from "../support/threads/job.js";
import { checkSameRanges } from "../verify/verify.js";
import { type ClosedLoop, LoopBuilder } from "./closed-loop.js";
import { equilibriaOf } from "./equilibria.js";
import { type InvariantSet, invariantSetOf, without } from "./invariant-set.js";
import { proveStability } from "./lyapunov.js";
import { ModelUnits } from "./model-units.js";
import type { Analysis } from "./result.js";
import { edgeBandsOf, type Escape, escapeByRounding } from "./rounded-loop.js";

/** A proof is sought for at most so many equilibria. */
const MOST_EQUILIBRIA = 5;

/** A run-time parameter is a state that keeps its value. */
export function runTimeParametersOf(automaton: Automaton): State[] {
  return automaton.states.filter((_, index) => keepsItsValue(automaton, index));
}

/**
 * The invariant set of the exact table if the emitted one holds it too. Otherwise the states that come within
 * rounding of an edge are given up, and `isHeld` says whether the emitted table holds the rest.
 */
function invariantSetAsEmitted(
  automaton: Automaton,
  emitted: Controller,
  loop: ClosedLoop,
  onProgress: ProgressListener,
): { invariant: InvariantSet; thrownOut?: Escape; isHeld: boolean } {
  const exact = invariantSetOf(loop, onProgress);
  // A search that has not settled leaves states that escape without any rounding.
  const thrownOut = exact.isSettled ? escapeByRounding(automaton, emitted, exact) : undefined;
  if (!thrownOut) return { invariant: exact, isHeld: true };
  const invariant = invariantSetOf(without(exact, edgeBandsOf(exact, emitted)));
  const isHeld = !invariant.isSettled || !escapeByRounding(automaton, emitted, invariant);
  return { invariant, thrownOut, isHeld };
}

export function checkAnalysable(automaton: Automaton): void {
  if (isNonlinear(automaton))
    throw new InputError(
      "The proofs about a loop need a piecewise affine plant, and this one is nonlinear, so nothing can be proved of it. " +
        "Its compile runs closed loops beside nonlinear MPC, and simulate runs more.",
      { file: automaton.place.file },
    );
}

/** Analyses a table in closed loop with its own prediction model (section 8.4). */
export function analyze(
  automaton: Automaton,
  controller: Controller,
  given: ReadonlyMap<string, number> = new Map(),
  onStage?: (stage: string, share: number) => void,
): Analysis {
  checkAnalysable(automaton);
  const emitted = asTable(controller);
  if (!emitted)
    throw new InputError(
      "The proofs about a loop work on regions, and the solver form has none. Compile a table to analyse.",
      { file: automaton.place.file },
    );
  checkSameRanges(automaton, controller);
  const held = new Map(
    runTimeParametersOf(automaton).map((parameter) => {
      const own = given.get(parameter.name) ?? parameter.nominal;
      return [parameter.name, own ?? nearestAllowed(parameter, middleOf(parameter))];
    }),
  );
  const table = plainTableOf(exactOf(emitted));
  onStage?.("loop", 0);
  const loop = new LoopBuilder(automaton, table, held).build();
  onStage?.("invariant", 0);
  const { invariant, thrownOut, isHeld } = invariantSetAsEmitted(
    automaton,
    controller,
    loop,
    (share) => onStage?.("invariant", share),
  );
  const units = new ModelUnits(automaton, table, loop, held);
  const equilibria = equilibriaOf(loop).filter((equilibrium) => !units.jumpsFrom(equilibrium));
  onStage?.("lyapunov", 0);
  const proofs = equilibria
    .filter(({ isIsolated }) => isIsolated && isHeld && loop.ranges.length > 0)
    .slice(0, MOST_EQUILIBRIA)
    .flatMap(
      (equilibrium) =>
        proveStability(loop, invariant, equilibrium, equilibria.length === 1, (share) =>
          onStage?.("lyapunov", share),
        ) ?? [],
    );

  const best = proofs
    .toSorted((left, right) => units.shareOf(right.pieces) - units.shareOf(left.pieces))
    .at(0);
  const feasibleSet = invariant.firstLost.length === 0 && !thrownOut;
  const isExact = loop.isDeterministic && !loop.pieces.some(({ isSliver }) => isSliver);
  const escaping = thrownOut
    ? { state: units.named(thrownOut.state), next: units.named(thrownOut.next), byRounding: true }
    : units.escapeFrom(invariant);
  const reasonForNone = (): string => {
    if (!isHeld)
      return "rounding throws the loop out of the set on which the exact table would hold it";
    if (equilibria.length === 0) return "the loop has no equilibrium in its range";
    if (loop.ranges.length === 0) return "the loop has no real state";
    if (equilibria.every(({ isIsolated }) => !isIsolated)) return "no equilibrium is isolated";
    return "neither a common nor a piecewise quadratic one passed the check, even near the equilibrium";
  };
  return {
    nominal: Object.fromEntries(held),
    ...(controller.rounded && { roundedTo: controller.rounded.format }),
    margin: storedNumbersOf(controller).margin ?? 0,
    states: loop.ranges.map(({ name }) => name),
    equilibria: equilibria.map((equilibrium) => ({
      state: units.placeOf(equilibrium),
      isolated: equilibrium.isIsolated,
    })),
    invariant: {
      whole: feasibleSet && loop.dead.every(({ polytope }) => !polytope.largestBall()),
      feasibleSet,
      settled: invariant.isSettled && isHeld,
      largest: (isExact && !thrownOut) || feasibleSet,
      feasibleShare: units.shareOf(loop.pieces),
      share: units.shareOf(invariant.pieces),
      ...(escaping && { escaping }),
      polyhedra: invariant.pieces.map((piece) => units.polyhedronOf(piece)),
    },
    lyapunov: best ? units.functionOf(best) : { found: false, reason: reasonForNone() },
  };
}
