// Closed loops on a nonlinear model's true equations. Nonlinear MPC runs each once, as the yardstick for any controller.
import { conjunctsAt, type NodeId, operandsOf, type State } from "../../automaton/automaton.js";
import { parametersOf } from "../../automaton/derived/roles.js";
import { type Instant, sizesOf, valuesOf } from "../../automaton/evaluation.js";
import { isReal, middleOf, nearestAllowed, radiusOf, stretched } from "../../automaton/signal.js";
import type { Blame } from "../../design/scheduling/grid.js";
import { Members } from "../../design/scheduling/members.js";
import { SteadyStates } from "../../design/scheduling/operating-point.js";
import type { ScheduleSummary } from "../../forms/compilation.js";
import { SequentialProblem } from "../../online/sequential-problem.js";
import { clamped } from "../../solvers/linear.js";
import { tolerance } from "../../solvers/tolerances.js";
import { sortedBy, sumOf } from "../../support/lists.js";
import { seededRandom } from "../../support/random.js";
import type { ProgressListener } from "../../support/threads/job.js";
import type { Point } from "../../verify/trial-loops.js";

/** So many loops that the yardstick keeps are wanted. A plant that is nonlinear in its states has more ways to go wrong. */
const TRIALS = { usual: 18, nonlinearInStates: 40 };
const STARTS_PER_TRIAL = 4;
/** In turn, a start lies within so many half ranges of a steady state. */
const REACHES = [0, 0.15, 0, 0.5];
/** A loop lasts for so many horizons, within these counts of samples. */
const LENGTH = { horizons: 4, least: 40, most: 100 };
/** Where the yardstick has come to rest, the controller goes on this many times as long, to show that it stays there. */
const AFTERMATH = 3;
/** A state is at rest once it moves less than this in a sample, in half ranges. */
const AT_REST = 1e-4;
/** A loop strays beyond the first of these times the ranges, and is lost beyond the second. */
const [STRAY_REACH, LOST_REACH] = [1.1, 4];
/** It is also lost if it breaks a constraint by this share of half its span. */
const LOST_VIOLATION = 0.05;
/** So it is if it ends at more than twice the yardstick's cost per sample, plus this share of that one's mean. */
const LOST_SHARE = 0.1;
/** But not if it ends this near to where the yardstick does, in half ranges. */
const NEAR_ENOUGH = 0.05;
/** One very dear loop must not hide the progress of the others. One that strays or is lost counts twice as much. */
const MOST_REGRET = 1;
/** A loop that costs next to nothing is judged against this share of the cost of a usual one, which has this rank. */
const [COST_FLOOR, USUAL_RANK] = [0.05, 0.75];

/** The inputs that the plant gets at a state. Undefined if there are none. */
export type Law = (state: Point) => Point | undefined;

interface Run {
  readonly states: readonly Point[];
  readonly costs: readonly number[];
  readonly violation: number;
  /** Whether it has stayed within its ranges, with an answer at each sample. */
  readonly isKept: boolean;
  readonly isAtRest: boolean;
}

interface Trial {
  readonly start: Instant;
  readonly isSteady: boolean;
  readonly yardstick: Run;
}

export interface Verdict extends Pick<
  ScheduleSummary,
  "trials" | "strayed" | "extraCost" | "worstExtraCost" | "violation"
> {
  readonly lostStarts: readonly Point[];
  /** The mean of the extra costs that are positive, lost loops included. */
  readonly regret: number;
  /** The loops that strayed from a steady state from which the yardstick does too. */
  readonly runaways: number;
  readonly blames: readonly Blame[];
}

export class Trials {
  readonly kept: Trial[] = [];
  /** Steady states from which the yardstick runs out of the ranges. A controller that looks further ahead may not. */
  private readonly risky: Instant[] = [];
  private readonly sizes: readonly number[];
  /** The expressions that the constraints keep at most zero. */
  private readonly excesses: readonly NodeId[];
  private readonly length: number;

  constructor(
    private readonly members: Members,
    private readonly steadyStates: SteadyStates,
    onProgress: ProgressListener,
  ) {
    const { automaton } = members;
    const { nodes, constraints, horizon = 0 } = automaton;
    this.sizes = sizesOf(automaton);
    this.excesses = constraints
      .flatMap(({ node }) => conjunctsAt(nodes, node))
      .flatMap((id) => (nodes[id].kind === "threshold" ? operandsOf(nodes[id]) : []));
    this.length = clamped(LENGTH.horizons * horizon, { min: LENGTH.least, max: LENGTH.most });
    const wanted = members.signals.moving.length > 0 ? TRIALS.nonlinearInStates : TRIALS.usual;
    for (let count = 0; count < STARTS_PER_TRIAL * wanted && this.kept.length < wanted; count++) {
      onProgress(this.kept.length / wanted);
      const { start, isSteady } = this.startOf(count);
      const problem = new SequentialProblem(automaton);
      const yardstick = this.run(start.state, this.length, 1, (state) => {
        const result = problem.solve(state);
        return result.status === "optimal" ? result.plan[0] : undefined;
      });
      if (yardstick.isKept && yardstick.violation <= LOST_VIOLATION / 2)
        this.kept.push({ start, isSteady, yardstick });
      else if (isSteady && yardstick.costs.length === yardstick.states.length)
        this.risky.push(start);
    }
  }

  /** `lawFrom` starts a controller. It may pass a start over. */
  verdictOn(lawFrom: (start: Instant, isSteady: boolean) => Law | undefined): Verdict {
    const sizeOf = (costs: readonly number[]): number => sumOf(costs, Math.abs);
    const usual = sortedBy(this.kept, ({ yardstick }) => sizeOf(yardstick.costs))[
      Math.floor(USUAL_RANK * this.kept.length)
    ];
    const floor = COST_FLOOR * sizeOf(usual.yardstick.costs) + Number.MIN_VALUE;
    // A loop that costs less than it should has not got the weight that was asked for either.
    const isTuned = this.members.curves.weights.length > 0;
    const results = this.kept.flatMap(({ start, isSteady, yardstick }) => {
      const law = lawFrom(start, isSteady);
      if (!law) return [];
      const { length } = yardstick.costs;
      const run = this.run(
        start.state,
        yardstick.isAtRest ? AFTERMATH * this.length : length,
        LOST_REACH,
        law,
        length,
      );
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
      const isLost = !run.isKept || run.violation > LOST_VIOLATION || endsAstray;
      const extra =
        (sumOf(run.costs.slice(0, length), Number) - sumOf(yardstick.costs, Number)) / size;
      const strays = run.states.some((state) => !this.isWithin(state, STRAY_REACH));
      const regret =
        isLost || strays
          ? 2 * MOST_REGRET
          : clamped(isTuned ? Math.abs(extra) : extra, { min: 0, max: MOST_REGRET });
      return [{ start, run, isLost, strays, extra, regret }];
    });
    const runaways = this.risky.flatMap((start) => {
      const law = lawFrom(start, true);
      const run = law && this.run(start.state, this.length, STRAY_REACH, law);
      return run && !run.isKept ? [{ run, regret: 2 * MOST_REGRET }] : [];
    });
    const extras = results.filter(({ isLost }) => !isLost).map(({ extra }) => extra);
    const violation = Math.max(0, ...results.map(({ run }) => run.violation));
    return {
      trials: results.length,
      lostStarts: results.filter(({ isLost }) => isLost).map(({ start }) => start.state),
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

  /** The parameters and the scheduling signals are spread evenly over their ranges, and the other states are near rest. */
  private startOf(count: number): { start: Instant; isSteady: boolean } {
    const { automaton, signals } = this.members;
    const { states } = automaton;
    const random = seededRandom(count + 1);
    const spread = (state: State, reach: number): number => {
      // The multiples of an irrational number fill an interval evenly.
      const share = (0.5 + count * Math.sqrt(PRIMES[states.indexOf(state) % PRIMES.length])) % 1;
      return nearestAllowed(state, middleOf(state) + reach * radiusOf(state) * (2 * share - 1));
    };
    const pinned = new Map<number, number>();
    for (const { signal, line } of parametersOf(automaton)) {
      const value = spread(signal, signals.parameters.includes(states.indexOf(signal)) ? 1.1 : 0.9);
      for (const state of line) pinned.set(states.indexOf(state), value);
    }
    // Pinning more than one would mostly leave no steady state.
    const moving = signals.moving.at(count % signals.moving.length);
    if (moving !== undefined) pinned.set(moving, spread(states[moving], 0.9));
    const point = this.steadyStates.at(pinned);
    const reach = REACHES[Math.floor(count / Math.max(1, signals.moving.length)) % REACHES.length];
    const state = states.map((signal, index) => {
      if (signal.role === "timer") return signal.max;
      if (signal.role !== "plant" || !isReal(signal) || reach === 0) return point.state[index];
      return clamped(
        point.state[index] + reach * radiusOf(signal) * (2 * random() - 1),
        stretched(signal, 0.95),
      );
    });
    return { start: { ...point, state }, isSteady: point.isSteady && reach === 0 };
  }

  private isWithin(state: Point, reach: number): boolean {
    return this.members.automaton.states.every(
      (signal, index) =>
        Math.abs(state[index] - middleOf(signal)) <= (reach + AT_REST) * radiusOf(signal),
    );
  }

  /** It ends early beyond `reach` times the ranges, or at rest after the `least` samples. */
  private run(
    start: Point,
    most: number,
    reach: number,
    law: Law,
    least = this.members.automaton.horizon ?? 0,
  ): Run {
    const { nodes, states: signals, stageCost } = this.members.automaton;
    const [states, costs] = [[start], new Array<number>()];
    let [violation, isKept, isAtRest] = [0, true, false];
    while (isKept && costs.length < most && !(isAtRest && costs.length >= least)) {
      const state = states[states.length - 1];
      const input = law(state);
      if (!input) return { states, costs, violation, isKept: false, isAtRest };
      const values = valuesOf(nodes, { step: 0, state, input });
      const next = signals.map((signal) => values[signal.next.node]);
      costs.push(values[stageCost]);
      violation = Math.max(
        violation,
        ...this.excesses.map((id) => values[id] / (this.sizes[id] || 1) || 0),
      );
      isAtRest = signals.every(
        (signal, index) => Math.abs(next[index] - state[index]) <= AT_REST * radiusOf(signal),
      );
      isKept = this.isWithin(next, reach);
      if (isKept) states.push(next);
    }
    return { states, costs, violation, isKept, isAtRest };
  }
}

const PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53];

function meanOf(values: readonly number[]): number {
  return values.length > 0 ? sumOf(values, Number) / values.length : 0;
}
