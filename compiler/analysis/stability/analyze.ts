import type { Controller } from "../../../runtime/index.js";
import { largestBall } from "../../geometry/ball.js";
import { middleOf } from "../../hybrid/pwa-system.js";
import { type Automaton, nearestAllowed, type State } from "../../language/automaton.js";
import { exactTableOf } from "../rounding-check.js";
import { checkSameRanges } from "../verify.js";
import { LoopBuilder } from "./closed-loop.js";
import { equilibriaOf } from "./equilibria.js";
import { invariantSetOf } from "./invariant-set.js";
import { proveStability } from "./lyapunov.js";
import type { Analysis } from "./result.js";
import { View } from "./view.js";

/** A proof is sought for at most so many equilibria. */
const MOST_EQUILIBRIA = 5;

/** A run-time parameter is a state that keeps its value. */
export function runTimeParametersOf({ states, nodes }: Automaton): State[] {
  return states.filter(({ next }, index) => {
    const update = nodes[next.node];
    return update.kind === "state" && update.index === index;
  });
}

/** Analyses a table in closed loop with its own prediction model (section 8.4). */
export function analyze(
  automaton: Automaton,
  controller: Controller,
  given: ReadonlyMap<string, number> = new Map(),
  onStage?: (stage: string) => void,
): Analysis {
  checkSameRanges(automaton, controller);
  const held = new Map(
    runTimeParametersOf(automaton).map((parameter) => {
      const own = given.get(parameter.name) ?? parameter.nominal;
      return [parameter.name, own ?? nearestAllowed(parameter, middleOf(parameter))];
    }),
  );
  const table = exactTableOf(controller);
  onStage?.("invariant");
  const loop = new LoopBuilder(automaton, table, held).build();
  const invariant = invariantSetOf(loop);
  const view = new View(automaton, table, loop, held);
  const equilibria = equilibriaOf(loop).filter((equilibrium) => !view.jumpsFrom(equilibrium));
  onStage?.("lyapunov");
  const proofs = equilibria
    .filter(({ isIsolated }) => isIsolated && loop.ranges.length > 0)
    .slice(0, MOST_EQUILIBRIA)
    .flatMap(
      (equilibrium) => proveStability(loop, invariant, equilibrium, equilibria.length === 1) ?? [],
    );

  const best = proofs
    .toSorted((left, right) => view.shareOf(right.pieces) - view.shareOf(left.pieces))
    .at(0);
  const feasibleSet = invariant.firstLost.length === 0;
  const escaping = view.escapeFrom(invariant);
  const reasonForNone = (): string => {
    if (equilibria.length === 0) return "the loop has no equilibrium in its range";
    if (loop.ranges.length === 0) return "the loop has no real state";
    if (equilibria.every(({ isIsolated }) => !isIsolated)) return "no equilibrium is isolated";
    return "neither a common nor a piecewise quadratic one passed the check, even near the equilibrium";
  };
  return {
    nominal: Object.fromEntries(held),
    ...(controller.rounded && { roundedTo: controller.rounded.format }),
    states: loop.ranges.map(({ name }) => name),
    equilibria: equilibria.map((equilibrium) => ({
      state: view.placeOf(equilibrium),
      isolated: equilibrium.isIsolated,
    })),
    invariant: {
      whole:
        feasibleSet &&
        loop.dead.every(({ polytope }) => !largestBall(polytope.dimension, polytope.facets)),
      feasibleSet,
      settled: invariant.isSettled,
      largest: loop.isDeterministic || feasibleSet,
      feasibleShare: view.shareOf(loop.pieces),
      share: view.shareOf(invariant.pieces),
      ...(escaping && { escaping }),
      polyhedra: invariant.pieces.map((piece) => view.polyhedronOf(piece)),
    },
    lyapunov: best ? view.functionOf(best) : { found: false, reason: reasonForNone() },
  };
}
