import type { Automaton, Statement } from "../automaton/automaton.js";
import { isNonlinear } from "../automaton/nonlinear/curves.js";
import { nearestAllowed } from "../automaton/signal.js";
import { Members } from "../design/scheduling/members.js";
import { irreducible, isInfeasibleWith } from "../oracle/infeasibility.js";
import { startingAt } from "../oracle/pointwise-problem.js";
import { formatPlace } from "../support/diagnostics.js";
import type { Reason } from "./reasons.js";

/** Statements that no inputs can meet from step 0 to `step`. At the horizon's end, the terminal set counts too. */
interface Conflict {
  readonly step: number;
  readonly statements: readonly Statement[];
}

const AT_THE_EDGE: Reason = {
  kind: "edge",
  text:
    "the constraints can be met from here, so the state lies on the very edge of the feasible set, " +
    "or the table differs from the model",
};

const NEAR_THE_EDGE: Reason = {
  kind: "edge",
  text:
    "the constraints can be met on the equations as linearised here, but not as the controller has linearised them, " +
    "so the state lies near the edge of the feasible set",
};

/**
 * Says which constraints cannot hold from a state within the ranges. The cost plays no part, so it may be of any kind.
 * A nonlinear model is linearised at that state.
 */
export class ConflictFinder {
  private readonly horizon: number;
  private members: Members | undefined;
  /** Neighbouring states mostly fail alike, so the step of the last conflict is tried first. */
  private lastStep: number | undefined;

  /** `convergedAt` is the table's number of steps, if the horizon is infinite. */
  constructor(
    private readonly automaton: Automaton,
    convergedAt = 1,
  ) {
    const { horizon = 1, feasibility } = automaton;
    // With m.keep only the first step can leave a table without an answer. Bounds that break later just end a run.
    if (feasibility) this.horizon = 1;
    else this.horizon = Number.isFinite(horizon) ? horizon : convergedAt + 1;
  }

  reasonAt(state: readonly number[]): Reason {
    const conflict = this.conflictAt(state);
    if (!conflict) return this.members ? NEAR_THE_EDGE : AT_THE_EDGE;
    this.lastStep = conflict.step;
    const { step, statements } = conflict;
    const constraints = statements.map(({ text, place }) => ({
      text: text.trim().replace(/\s*\n\s*/g, " "),
      place: formatPlace(place),
    }));
    const list = constraints.map(({ text, place }) => `${text} (${place})`).join(" together with ");
    const when = step === this.horizon ? `at step ${step}, the end` : `at step ${step}`;
    const text = `no inputs within their limits can meet ${list} ${when} of the horizon`;
    return { kind: "constraints", text, constraints, horizonStep: step };
  }

  private problemFrom(state: readonly number[]): Automaton {
    const { automaton } = this;
    const nearest = automaton.states.map((signal, index) => nearestAllowed(signal, state[index]));
    if (!isNonlinear(automaton)) return startingAt(automaton, nearest);
    this.members ??= new Members(automaton);
    const drifts = this.members.drifting.map(() => 0);
    const linear = this.members.linearisedAt(this.members.withInputs(nearest));
    return startingAt(linear.automaton, [...nearest, ...drifts]);
  }

  private conflictAt(state: readonly number[]): Conflict | undefined {
    const { horizon, lastStep } = this;
    const problem = this.problemFrom(state);
    const failsBy = (step: number, statements: readonly Statement[]): boolean => {
      const shortened = { ...problem, horizon: Math.min(step + 1, horizon) };
      return isInfeasibleWith(
        step < horizon ? { ...shortened, terminalSet: [] } : shortened,
        statements,
      );
    };
    const all = [...problem.constraints, ...problem.terminalSet];
    const firstFailing = (): number | undefined => {
      const isFirst = (step: number): boolean =>
        failsBy(step, all) && (step === 0 || !failsBy(step - 1, all));
      if (lastStep !== undefined && isFirst(lastStep)) return lastStep;
      if (!failsBy(horizon, all)) return undefined;
      let [passes, fails] = [-1, horizon];
      while (fails - passes > 1) {
        const middle = Math.floor((passes + fails) / 2);
        if (failsBy(middle, all)) fails = middle;
        else passes = middle;
      }
      return fails;
    };
    const step = firstFailing();
    if (step === undefined) return undefined;
    const suspects = step < horizon ? problem.constraints : all;
    const statements = irreducible(suspects, (kept) => kept.length > 0 && failsBy(step, kept));
    return statements.length > 0 ? { step, statements } : undefined;
  }
}
