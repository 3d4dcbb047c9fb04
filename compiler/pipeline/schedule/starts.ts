// Where the trial loops of a nonlinear model start.
import type { State } from "../../automaton/automaton.js";
import { parametersOf } from "../../automaton/derived/roles.js";
import { type Instant, valuesOf } from "../../automaton/evaluation.js";
import { isReal, middleOf, nearestAllowed, radiusOf, stretched } from "../../automaton/signal.js";
import { type Grid, valueAlong } from "../../design/scheduling/grid.js";
import { Members } from "../../design/scheduling/members.js";
import { type OperatingPoint, SteadyStates } from "../../design/scheduling/operating-point.js";
import { clamped } from "../../solvers/linear.js";
import { seededRandom } from "../../support/random.js";

/** In turn, a start lies within so many half ranges of a steady state. A loop exactly at one would not show that it is unstable. */
const REACHES = { trial: [0, 0.15, 0, 0.5], probe: [0.01, 0.3, 0.01, 1] };
const PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53];

export interface Start extends Instant {
  /** Whether its inputs hold the plant there, within its constraints. */
  readonly isSteady: boolean;
}

/** The parameters and the scheduling signals are spread over their ranges, and the other states lie around rest. */
export class Starts {
  constructor(
    private readonly members: Members,
    private readonly steadyStates: SteadyStates,
  ) {}

  trial(count: number): Start {
    const point = this.steadyStates.at(this.pinnedFor(count));
    return this.around(point, count, REACHES.trial, ["plant"]);
  }

  /** Each interval of a grid gets as many of these as any other, however narrow it is. The last inputs vary too. */
  probe(count: number, grid: Grid): Start {
    const point = this.steadyStates.at(this.pinnedFor(count, grid));
    return this.around(point, count, REACHES.probe, ["plant", "previous"]);
  }

  private pinnedFor(count: number, grid?: Grid): Map<number, number> {
    const { automaton, signals } = this.members;
    const { states } = automaton;
    const spread = (index: number): number => {
      const [state, values] = [states[index], grid?.points.get(index) ?? []];
      // The multiples of an irrational number fill an interval evenly.
      const share = (0.5 + count * Math.sqrt(PRIMES[index % PRIMES.length])) % 1;
      if (values.length > 1) return nearestAllowed(state, valueAlong(state, values, share));
      const reach = signals.parameters.includes(index) ? 1.1 : 0.9;
      return nearestAllowed(state, middleOf(state) + reach * radiusOf(state) * (2 * share - 1));
    };
    const pinned = new Map<number, number>();
    for (const { signal, line } of parametersOf(automaton)) {
      const value = spread(states.indexOf(signal));
      for (const state of line) pinned.set(states.indexOf(state), value);
    }
    // Pinning more than one would mostly leave no steady state.
    const moving = signals.moving.at(count % signals.moving.length);
    if (moving !== undefined) pinned.set(moving, spread(moving));
    return pinned;
  }

  private around(
    point: OperatingPoint,
    count: number,
    reaches: readonly number[],
    moved: readonly State["role"][],
  ): Start {
    const { automaton, signals } = this.members;
    const random = seededRandom(count + 1);
    const reach = reaches[Math.floor(count / Math.max(1, signals.moving.length)) % reaches.length];
    const state = automaton.states.map((signal, index) => {
      if (signal.role === "timer") return signal.max;
      if (!moved.includes(signal.role) || !isReal(signal) || reach === 0) return point.state[index];
      const value = point.state[index] + reach * radiusOf(signal) * (2 * random() - 1);
      return clamped(value, stretched(signal, 0.95));
    });
    const values = valuesOf(automaton.nodes, point);
    const isAdmissible = automaton.constraints.every(({ node }) => values[node] === 1);
    return { ...point, state, isSteady: point.isSteady && isAdmissible && reach === 0 };
  }
}
