// The trial loops of a nonlinear model. Nonlinear MPC runs each once, as the yardstick for any controller.
import { isDeepStrictEqual } from "node:util";
import { radiusOf } from "../../automaton/signal.js";
import type { Blame, Grid } from "../../design/scheduling/grid.js";
import { Members } from "../../design/scheduling/members.js";
import { SteadyStates } from "../../design/scheduling/operating-point.js";
import type { Compilation, ScheduleSummary } from "../../forms/compilation.js";
import { SequentialProblem } from "../../online/sequential-problem.js";
import { clamped } from "../../solvers/linear.js";
import { tolerance } from "../../solvers/tolerances.js";
import { sortedBy, sumOf } from "../../support/lists.js";
import type { ProgressListener } from "../../support/threads/job.js";
import type { Point } from "../../verify/trial-loops.js";
import { type Start, Starts } from "./starts.js";
import { type Law, type Run, TrueLoop } from "./true-loop.js";

/** So many loops that the yardstick keeps are wanted. A plant that is nonlinear in its states has more ways to go wrong. */
const TRIALS = { usual: 18, nonlinearInStates: 40 };
const STARTS_PER_TRIAL = 4;
/** The controller alone runs from so many further starts. Of those that look bad, so many get a yardstick. */
const PROBES = { count: 120, judged: 8, kept: 4 };
/** A loop lasts for so many horizons, within these counts of samples. */
const LENGTH = { horizons: 4, least: 40, most: 100 };
/** Where the yardstick has come to rest, the controller goes on this many times as long, to show that it stays there. */
const AFTERMATH = 3;
/** A loop strays beyond the first of these times the ranges, and is lost beyond the second. */
const [STRAY_REACH, LOST_REACH] = [1.1, 4];
/** It is also lost if it breaks a constraint by this share of half its span. */
const LOST_VIOLATION = 0.05;
/** So it is if it ends at more than twice the yardstick's cost per sample, plus this share of that one's mean. */
const LOST_SHARE = 0.1;
/** But not if it ends this near to where the yardstick does, in half ranges. */
const NEAR_ENOUGH = 0.05;
/** It is lost too if it goes on swinging by this much in a sample, in half ranges, and so many times more than the yardstick. */
const [LOST_SWING, SWING_RATIO] = [0.01, 10];
/** A probe looks bad if it breaks a constraint by this many times more than the trials do, and by this share at least. */
const [WORSE_VIOLATION, NOTABLE_VIOLATION] = [2, 4e-3];
/** One very dear loop must not hide the progress of the others. One that strays or is lost counts twice as much. */
const MOST_REGRET = 1;
/** A loop that costs next to nothing is judged against this share of the cost of a usual one, which has this rank. */
const [COST_FLOOR, USUAL_RANK] = [0.05, 0.75];

/** Starts a controller. It may pass a start over. */
export type LawFrom = (start: Start) => Law | undefined;

interface Trial {
  readonly start: Start;
  /** Its cost is measured from the target of this start. */
  readonly loop: TrueLoop;
  readonly yardstick: Run;
}

export interface Verdict extends Pick<
  ScheduleSummary,
  "trials" | "strayed" | "extraCost" | "worstExtraCost" | "violation"
> {
  /** Each lost loop's start, and what has become of it, in words. */
  readonly lost: readonly { readonly start: Point; readonly how: string }[];
  readonly losses: NonNullable<Compilation["losses"]>;
  /** The mean of the extra costs that are positive, lost loops included. */
  readonly regret: number;
  /** The loops that strayed from a steady state from which the yardstick does too. */
  readonly runaways: number;
  readonly blames: readonly Blame[];
}

export class Trials {
  readonly kept: Trial[] = [];
  /** Steady states from which the yardstick runs out of the ranges. A controller that looks further ahead may not. */
  private readonly risky: Start[] = [];
  private readonly loop: TrueLoop;
  private readonly starts: Starts;
  private readonly length: number;

  constructor(
    private readonly members: Members,
    steadyStates: SteadyStates,
    onProgress: ProgressListener,
  ) {
    const { automaton } = members;
    const { horizon = 0 } = automaton;
    this.loop = new TrueLoop(automaton);
    this.starts = new Starts(members, steadyStates);
    this.length = clamped(LENGTH.horizons * horizon, { min: LENGTH.least, max: LENGTH.most });
    const wanted = members.signals.moving.length > 0 ? TRIALS.nonlinearInStates : TRIALS.usual;
    for (let count = 0; count < STARTS_PER_TRIAL * wanted && this.kept.length < wanted; count++) {
      onProgress(this.kept.length / wanted);
      const start = this.starts.trial(count);
      const trial = this.trialFrom(start);
      const { yardstick } = trial;
      if (isSound(yardstick)) this.kept.push(trial);
      else if (start.isSteady && yardstick.costs.length === yardstick.states.length)
        this.risky.push(start);
    }
  }

  /**
   * The yardstick is slow, so the trials are few. This looks between them with the controller alone, and adds a trial
   * where that does worse than its verdict says. Returns whether it has added any.
   */
  probe(lawFrom: LawFrom, grid: Grid, { violation }: Verdict): boolean {
    const notable = Math.max(NOTABLE_VIOLATION, WORSE_VIOLATION * violation);
    const suspects = Array.from({ length: PROBES.count }).flatMap((_, count) => {
      const start = this.starts.probe(count, grid);
      const law = lawFrom(start);
      if (!law) return [];
      const run = this.loop.run(start.state, law, { most: this.length, reach: STRAY_REACH });
      // The longer a loop lasts before it leaves the ranges, the likelier it is that it could have been saved.
      const badness = Math.max(
        this.lastingSwingOf(run, lawFrom, start) / LOST_SWING,
        run.violation / notable,
        run.isKept ? 0 : 1 + run.costs.length / this.length,
      );
      return badness > 1 ? [{ start, badness }] : [];
    });

    const before = this.kept.length;
    let judged = 0;
    for (const { start } of sortedBy(suspects, ({ badness }) => -badness)) {
      if (judged >= PROBES.judged || this.kept.length >= before + PROBES.kept) break;
      if (this.kept.some((trial) => isDeepStrictEqual(trial.start, start))) continue;
      const trial = this.trialFrom(start);
      const { yardstick } = trial;
      if (isSound(yardstick)) this.kept.push(trial);
      // An infeasible start has cost next to nothing.
      if (yardstick.costs.length > 0) judged++;
    }
    return this.kept.length > before;
  }

  verdictOn(lawFrom: LawFrom): Verdict {
    const sizeOf = (costs: readonly number[]): number => sumOf(costs, Math.abs);
    const usual = sortedBy(this.kept, ({ yardstick }) => sizeOf(yardstick.costs))[
      Math.floor(USUAL_RANK * this.kept.length)
    ];
    const floor = COST_FLOOR * sizeOf(usual.yardstick.costs) + Number.MIN_VALUE;
    // A loop that costs less than it should has not got the weight that was asked for either.
    const isTuned = this.members.curves.weights.length > 0;
    const results = this.kept.flatMap(({ start, loop, yardstick }) => {
      const law = lawFrom(start);
      if (!law) return [];
      const { length } = yardstick.costs;
      const most = yardstick.isAtRest ? AFTERMATH * this.length : length;
      const run = loop.run(start.state, law, { most, least: length, reach: LOST_REACH });
      const size = sizeOf(yardstick.costs) + floor;
      const [ending, wanted] = [run, yardstick].map(({ costs, isAtRest }) =>
        meanOf(costs.slice(isAtRest ? -1 : -Math.ceil(length / 4))),
      );
      const [end, goal] = [run, yardstick].map(({ states }) => states[states.length - 1]);
      const isApart = this.members.automaton.states.some(
        (signal, index) => Math.abs(end[index] - goal[index]) > NEAR_ENOUGH * radiusOf(signal),
      );
      const endsAstray =
        isApart && ending > wanted + Math.abs(wanted) + (LOST_SHARE * size) / length;
      const mostSwing = Math.max(LOST_SWING, SWING_RATIO * loop.swingOf(yardstick));
      const swings = this.lastingSwingOf(run, lawFrom, start) > mostSwing;
      const faults = [
        ...(run.isKept ? [] : ["runs away"]),
        ...(run.violation > LOST_VIOLATION
          ? [`breaks a constraint by ${Math.round(100 * run.violation)} % of half its span`]
          : []),
        ...(swings ? ["goes on swinging"] : []),
        ...(endsAstray ? ["ends far from where nonlinear MPC does"] : []),
      ];
      const isLost = faults.length > 0;
      const extra =
        (sumOf(run.costs.slice(0, length), Number) - sumOf(yardstick.costs, Number)) / size;
      const strays = run.states.some((state) => !loop.isWithin(state, STRAY_REACH));
      const regret =
        isLost || strays
          ? 2 * MOST_REGRET
          : clamped(isTuned ? Math.abs(extra) : extra, { min: 0, max: MOST_REGRET });
      return [{ start, run, faults, isLost, strays, extra, regret }];
    });
    const runaways = this.risky.flatMap((start) => {
      const law = lawFrom(start);
      const run = law && this.loop.run(start.state, law, { most: this.length, reach: STRAY_REACH });
      return run && !run.isKept ? [{ run, regret: 2 * MOST_REGRET }] : [];
    });
    const extras = results.filter(({ isLost }) => !isLost).map(({ extra }) => extra);
    const violation = Math.max(0, ...results.map(({ run }) => run.violation));
    return {
      trials: results.length,
      lost: results.flatMap(({ start, faults, isLost }) =>
        isLost ? { start: start.state, how: faults[0] } : [],
      ),
      losses: results.map(({ start, extra }) => ({ start: start.state, extraCost: extra })),
      strayed: results.filter(({ strays }) => strays).length,
      extraCost: meanOf(extras),
      worstExtraCost: Math.max(0, ...extras),
      regret: meanOf(results.map(({ regret }) => regret)),
      runaways: runaways.length,
      violation: violation > tolerance.roundoff ? violation : 0,
      blames: [...results, ...runaways].flatMap(({ run, regret }) => {
        const loss = regret + run.violation / LOST_VIOLATION;
        return run.states.map((state) => ({ state, weight: loss / run.states.length }));
      }),
    };
  }

  /** A late transient looks like a swing, but is gone from a longer loop. */
  private lastingSwingOf(run: Run, lawFrom: LawFrom, start: Start): number {
    const law = this.loop.swingOf(run) > LOST_SWING && lawFrom(start);
    if (!law) return 0;
    const ending = { most: AFTERMATH * this.length, reach: LOST_REACH };
    return this.loop.swingOf(this.loop.run(start.state, law, ending));
  }

  private trialFrom(start: Start): Trial {
    const problem = new SequentialProblem(this.members.automaton);
    const targeted = problem.poseFor(start.state);
    const loop = targeted === this.members.automaton ? this.loop : new TrueLoop(targeted);
    const law: Law = (state) => {
      const result = problem.solve(state);
      return result.status === "optimal" ? result.plan[0] : undefined;
    };
    return { start, loop, yardstick: loop.run(start.state, law, { most: this.length, reach: 1 }) };
  }
}

function isSound({ isKept, violation }: Run): boolean {
  return isKept && violation <= LOST_VIOLATION / 2;
}

function meanOf(values: readonly number[]): number {
  return values.length > 0 ? sumOf(values, Number) / values.length : 0;
}
