import { type Controller, createEvaluator, Status } from "../../runtime/index.js";
import type { Automaton, State } from "../automaton/automaton.js";
import { recoveryProblemOf, relaxationIn } from "../automaton/derived/recovery.js";
import { valuesOf } from "../automaton/evaluation.js";
import { stretched } from "../automaton/signal.js";
import { seededRandom } from "../support/random.js";
import type { Mismatch } from "./finding.js";

const TRIALS = 40;
/** The trials start at up to this many times the ranges. */
const START = 1.5;
const MOST_STEPS = 3000;
/** A loop is back once the table itself has answered for so many samples in a row. */
const SETTLED_STEPS = 100;

/** Runs a check on a table's recovery, if it has one, against the relaxed problem that its settings name. */
export async function recoveryMismatches(
  automaton: Automaton,
  { recovery }: Controller,
  check: (
    problem: Automaton,
    table: Controller,
  ) => Promise<{ readonly mismatches: readonly Mismatch[] }>,
): Promise<Mismatch[]> {
  if (!recovery || !automaton.recovery) return [];
  const { mismatches } = await check(
    recoveryProblemOf(automaton, relaxationIn(recovery.settings)),
    recovery,
  );
  return mismatches.map((mismatch) => ({ ...mismatch, inRecovery: true }));
}

/** Runs a table on its own model from states outside its ranges, and counts the loops that come back. */
export function trialsOf(
  { nodes, states }: Automaton,
  controller: Controller,
): { trials: number; returned: number } {
  const evaluate = createEvaluator(controller);
  const random = seededRandom(1);
  const startOf = (state: State): number => {
    if (state.role === "timer") return state.max;
    if (state.role === "load") return 0;
    if (state.values) return state.values[Math.floor(random() * state.values.length)];
    // A parameter stays clear of the ends of its range, where the plant often cannot rest.
    const { min, max } = stretched(state, state.role === "plant" ? START : 1 / 2);
    return min + (max - min) * random();
  };
  const returns = (start: readonly number[]): boolean => {
    const input: number[] = [];
    let [state, answered] = [start, 0];
    for (let step = 0; step < MOST_STEPS && answered < SETTLED_STEPS; step++) {
      const status = evaluate(state, input);
      if (status === Status.Invalid) return false;
      answered = status === Status.Ok ? answered + 1 : 0;
      const values = valuesOf(nodes, { step: 0, state, input });
      state = states.map(({ next }) => values[next.node]);
    }
    return answered === SETTLED_STEPS;
  };
  const starts = Array.from({ length: TRIALS }, () => states.map(startOf));
  return { trials: TRIALS, returned: starts.filter(returns).length };
}
