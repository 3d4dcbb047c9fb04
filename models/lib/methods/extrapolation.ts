// MPC based on extrapolation: T. Geyer's thesis (ETH Zurich, 2005), sections 7.4 and 7.5.
import { type Condition, InputError, type Real, type StepBuilder } from "mpc-compile";
import { firstStepsOf, modesOf, successorsOf, type SwitchingRules } from "./switching-rules.js";

/** A discrete-time system with a switched input. */
export interface SampledSystem extends SwitchingRules {
  /** Computes what a step from a state has in common for all modes, and gives the step for one. */
  readonly stepsFrom: (state: readonly Real[]) => (mode: Real) => Real[];
  /** The most important first: the last one's bounds are the first to be relaxed. */
  readonly outputsOf: (state: readonly Real[]) => Real[];
}

export interface Goal {
  readonly min: Real | number;
  readonly max: Real | number;
  readonly isQuadratic?: boolean;
}

export interface ExtrapolationProblem {
  readonly state: readonly Real[];
  readonly previous: Real;
  /** One for each output. */
  readonly goals: readonly Goal[];
  /** With 1, every mode is tried, and the feasible path to the best is taken. */
  readonly horizon: number;
  /** Sequences with more are not tried. */
  readonly mostTransitions?: number;
  /** Prefers any candidate that does not switch at once. It switches less, and leaves the bounds further. */
  readonly isLate?: boolean;
}

export interface Choice {
  /** The mode to apply. The rules always allow it. */
  readonly mode: Real;
  /** How many of the outputs' bounds had to be relaxed. */
  readonly relaxed: Real;
  /** (7.13): the transitions per step. */
  readonly cost: Real;
}

/** No trajectory is followed further, which also keeps every quotient finite. */
const MAX_STEPS = 500;
/** In the outputs' units. It keeps the errors finite if a caller's bounds coincide. */
const NARROWEST_BAND = 1e-6;
/** A slope below this share of a band counts as none. */
const LEAST_SLOPE = 1e-4;

/** The start of an input sequence, with what it leads to. */
interface Prefix {
  readonly first?: Real;
  readonly last: Real;
  readonly transitions: Real | number;
  readonly state: readonly Real[];
  /** Each output at each step so far, in half bands from the middle of its band. */
  readonly errors: readonly (readonly Real[])[];
}

class Search {
  readonly best: Choice;
  private readonly start: Prefix;
  private readonly middles: Real[];
  private readonly scales: Real[];
  private readonly prices: number[];

  constructor(
    private readonly s: StepBuilder,
    private readonly system: SampledSystem,
    private readonly problem: ExtrapolationProblem,
  ) {
    const { state, previous, goals } = problem;
    const [lows, highs] = [goals.map(({ min }) => min), goals.map(({ max }) => max)];
    this.middles = s.vector`middle = (${lows} + ${highs}) / 2`;
    this.scales = s.vector`scale = 2 / max(${highs} - ${lows}, ${NARROWEST_BAND})`;
    this.prices = modesOf(system).flatMap((from) =>
      modesOf(system).map((to) => system.transitions(from, to)),
    );
    this.start = { last: previous, transitions: 0, state, errors: [this.errorsAt(state)] };
    this.best = {
      mode: s.real`best = ${previous}`,
      relaxed: s.real`bestRelaxed = ${goals.length + 1}`,
      cost: s.real`bestCost = ${MAX_STEPS}`,
    };
  }

  /** Whether the last mode can simply be held, which no sequence betters. */
  canHold(): Condition {
    const { s, system, problem } = this;
    let prefix = this.start;
    for (let step = 0; step < problem.horizon; step++)
      prefix = this.extended(prefix, problem.previous, system.stepsFrom(prefix.state));
    const mayStay = modesOf(system).map((mode) => Number(system.isAllowed(mode, mode)));
    const isAllowed = mayStay.every(Boolean) ? [] : [s.real`${mayStay}[${problem.previous}]`];
    return s.condition`canHold = ${[...isAllowed, ...this.keptBy(prefix)]} > 0`;
  }

  /** Blocks I and II: every sequence that goes on from a prefix. */
  branch(prefix = this.start): void {
    const { s, system, problem } = this;
    const { horizon, mostTransitions } = problem;
    const depth = prefix.errors.length - 1;
    if (depth === horizon) {
      this.judge(prefix);
      return;
    }
    const stepBy = system.stepsFrom(prefix.state);
    if (horizon === 1) {
      s.repeat("target", system.modes, (mode) => this.branch(this.extended(prefix, mode, stepBy)));
      return;
    }
    const lists = modesOf(system).map((from) => successorsOf(system, from));
    const width = Math.max(...lists.map(({ length }) => length));
    const padded = lists.flatMap((list) =>
      Array.from({ length: width }, (_, index) => list.at(index) ?? -1),
    );
    // The padding costs more than any sequence may, so one test leaves it out too.
    const most = mostTransitions ?? horizon * Math.max(...this.prices);
    const prices = padded.map((to, at) =>
      to < 0 ? most + 1 : system.transitions(Math.floor(at / width), to),
    );
    s.repeat(`successor${depth}`, width, (index) => {
      const at = s.real`at = ${width} * ${prefix.last} + ${index}`;
      const transitions = s.real`transitions = ${prefix.transitions} + ${prices}[${at}]`;
      s.when(s.condition`isTried = ${transitions} <= ${most}`, () => {
        const mode = s.real`mode = ${padded}[${at}]`;
        this.branch(this.extended(prefix, mode, stepBy, transitions));
      });
    });
  }

  private transitionsAfter({ transitions, last }: Prefix, mode: Real): Real {
    return this.s
      .real`transitions = ${transitions} + ${this.prices}[${this.system.modes} * ${last} + ${mode}]`;
  }

  private extended(
    prefix: Prefix,
    mode: Real,
    stepBy: (mode: Real) => Real[],
    transitions = this.transitionsAfter(prefix, mode),
  ): Prefix {
    const state = stepBy(mode);
    const errors = [...prefix.errors, this.errorsAt(state)];
    return {
      first: prefix.first ?? mode,
      last: mode,
      transitions,
      state,
      errors,
    };
  }

  private errorsAt(state: readonly Real[]): Real[] {
    const outputs = this.system.outputsOf(state);
    if (outputs.length !== this.middles.length)
      throw new InputError(
        `Extrapolation needs one goal for each of the ${outputs.length} outputs, but has ${this.middles.length}.`,
      );
    return outputs.map(
      (output, index) =>
        this.s.real`error = (${output} - ${this.middles[index]}) * ${this.scales[index]}`,
    );
  }

  /** For each output, whether it ends within its bounds, or nears them at every step. */
  private keptBy({ errors }: Prefix): Condition[] {
    return this.problem.goals.map((_, output) => {
      const series = errors.map((all) => all[output]);
      const isNearing = this.s
        .condition`isNearing = abs(${series.slice(1)}) < abs(${series.slice(0, -1)})`;
      return this.s.condition`isKept = abs(${series[series.length - 1]}) <= 1 or ${isNearing}`;
    });
  }

  /** Blocks III and IV. A sequence that needs fewer bounds relaxed wins, whatever it costs. */
  private judge(sequence: Prefix): void {
    const { s, best, system, problem } = this;
    const { goals, horizon } = problem;
    const first = sequence.first ?? sequence.last;
    const relaxed = this.keptBy(sequence).reduceRight<Real | number>(
      (later, isKept, output) =>
        s.real`relaxed = if ${isKept} then ${later} else ${goals.length - output}`,
      0,
    );
    s.when(s.condition`mayWin = ${relaxed} <= ${best.relaxed}`, () => {
      const [before, now] = sequence.errors.slice(-2);
      const haste = problem.isLate
        ? s.real`haste = ${Math.max(...this.prices)} * (${first} != ${problem.previous})`
        : 0;
      const exitOf = (output: number): Real => {
        if (!goals[output].isQuadratic) return linearStepsToBound(s, before[output], now[output]);
        const after = this.errorsAt(system.stepsFrom(sequence.state)(sequence.last));
        return quadraticStepsToBound(s, before[output], now[output], after[output]);
      };
      // Each further output can only shorten the run and raise the cost. So a sequence is dropped as
      // soon as it no longer wins, and the parabolas, which take the most work, come last.
      const compete = ([output, ...later]: readonly number[], longest: Real | number): void => {
        const exit = s.real`exit = if ${relaxed} < ${goals.length - output} then min(${exitOf(output)}, ${longest}) else ${longest}`;
        // With every bound relaxed, the first output gets as near to its band as it can.
        const cost = s.real`cost = if ${relaxed} < ${goals.length}
          then ${sequence.transitions} / (${horizon} + ${exit}) + ${haste} else abs(${now[0]})`;
        s.when(s.condition`wins = ${relaxed} < ${best.relaxed} or ${cost} < ${best.cost}`, () => {
          if (later.length > 0) compete(later, exit);
          else s.set`${[best.mode, best.relaxed, best.cost]} = [${first}, ${relaxed}, ${cost}]`;
        });
      };
      const isCurved = (output: number): number => Number(goals[output].isQuadratic ?? false);
      compete(
        [...goals.keys()].sort((left, right) => isCurved(left) - isCurved(right)),
        MAX_STEPS,
      );
    });
  }
}

/** (7.21), with the bound that lies ahead: the steps until an error leaves [−1, 1]. */
function linearStepsToBound(s: StepBuilder, before: Real, now: Real): Real {
  const slope = s.real`slope = ${now} - ${before}`;
  const gap = s.real`gap = 1 - (if ${slope} > 0 then ${now} else -${now})`;
  return s.real`exit = clamp(${gap} / max(abs(${slope}), ${LEAST_SLOPE}), 0, ${MAX_STEPS})`;
}

/** The same on the parabola through three samples. It may turn, and leave by either bound. */
function quadraticStepsToBound(s: StepBuilder, before: Real, now: Real, after: Real): Real {
  const slope = s.real`slope = (${after} - ${before}) / 2`;
  const bend = s.real`bend = (${after} + ${before}) / 2 - ${now}`;
  const exits = [1, -1].map((side) => {
    const gap = s.real`gap = 1 - ${side} * ${now}`;
    const discriminant = s.real`discriminant = ${slope}^2 + ${4 * side} * ${bend} * ${gap}`;
    // The root at which the parabola heads outwards, in the form that holds for a straight line too.
    const divisor = s.real`divisor = ${side} * ${slope} + sqrt(max(${discriminant}, 0))`;
    const time = s.real`time = min(2 * abs(${gap}) / max(abs(${divisor}), ${LEAST_SLOPE}), ${MAX_STEPS})`;
    return s.real`exit = if ${discriminant} < 0 then ${MAX_STEPS} * (${gap} > 0)
      else if (${gap} >= 0 <-> ${divisor} >= 0) then ${time} else ${MAX_STEPS}`;
  });
  return s.real`exit = min(${exits})`;
}

function checkProblem({ horizon, goals }: ExtrapolationProblem): void {
  if (!Number.isInteger(horizon) || horizon < 1)
    throw new InputError(`Extrapolation needs a whole horizon from 1 up, but has ${horizon}.`);
  for (const { min, max } of goals) {
    if (typeof min === "number" && typeof max === "number" && !(min < max))
      throw new InputError(`A goal's min must be below its max, but they are ${min} and ${max}.`);
  }
}

/** Adds the choice of the mode with the fewest transitions per step for which it keeps the bounds. */
export function addExtrapolation(
  s: StepBuilder,
  system: SampledSystem,
  problem: ExtrapolationProblem,
): Choice {
  checkProblem(problem);
  const search = new Search(s, system, problem);
  const { best } = search;
  const canHold = search.canHold();
  s.when(canHold, () => s.set`${[best.relaxed, best.cost]} = [0, 0]`);
  s.when(s.condition`mustSearch = not ${canHold}`, () => search.branch());
  if (problem.horizon > 1) return best;
  const paths = firstStepsOf(system).flat();
  return {
    ...best,
    mode: s.real`onPath = ${paths}[${system.modes} * ${problem.previous} + ${best.mode}]`,
  };
}
