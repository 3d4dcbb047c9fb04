// An average holds only if the states ripple little, and if the diodes follow the switches. A resonant tank or a snubber
// breaks that, so each average is held against the switched circuit.
import type { CircuitPoint } from "../automaton/circuit.js";
import { Graph } from "../automaton/graph.js";
import { radiusOf } from "../automaton/signal.js";
import { InputError } from "../support/diagnostics.js";
import { maxBy, minBy, sumOf } from "../support/lists.js";
import { Average } from "./average.js";
import { CircuitFormulas } from "./formulas.js";
import { type Positions, steadyStateOf, weightOf } from "./positions.js";
import { SwitchedCircuit } from "./switched.js";

/** The duty cycles that are tried, as shares of their ranges. */
const PROBES = [0.5, 0.3, 0.7];
/** What is fast has settled after so many periods. */
const SETTLING_PERIODS = 6;
/** A rate may be off by this share of the terms that make it up, and in a period by this share of half its state's range. */
const [ALLOWED_SHARE, ALLOWED_CHANGE] = [0.05, 1e-4];

interface Misfit {
  readonly state: number;
  /** Above 1, it is too large. */
  readonly size: number;
}

/** A range may well hold duty cycles at which a converter does not work, so one that fits is enough. */
export function checkAverage(positions: Positions, period: number): void {
  const { network, switching } = positions;
  const switched = new SwitchedCircuit(network, period);
  for (const setting of switching.settings.keys()) {
    const errors = PROBES.map((_, probe) => {
      const shares = switching.legs.map(
        ({ min, max }, leg) => min + (max - min) * PROBES[(probe + leg) % PROBES.length],
      );
      return errorAt(positions, switched, { setting, shares, period });
    });
    const { state, size } = minBy(errors, (error) => error.size);
    if (size <= 1) continue;
    throw new InputError(
      `An average over the period does not describe this circuit: switched, it gives ${network.states[state].name} another rate. ` +
        "Leave out snubbers, leakage and whatever else swings or settles within a period, and check the period.",
      { file: network.circuit.file },
    );
  }
}

function errorAt(
  positions: Positions,
  switched: SwitchedCircuit,
  { setting, shares, period }: { setting: number; shares: readonly number[]; period: number },
): Misfit {
  const { network, usual } = positions;
  const { states, circuit } = network;
  const values = circuit.elements.map(({ value }) => value);
  const pulses = positions.pulsesIn(setting, shares);
  let start: readonly number[] = steadyStateOf(network, [usual[setting]], shares).slice(
    0,
    states.length,
  );
  const means = Array.from({ length: SETTLING_PERIODS + 2 }, () => {
    const points = switched.follow(start, values, pulses);
    start = points[points.length - 1].states;
    return meansOf(points);
  });
  const [before, after] = means.slice(-2);
  const between = before.map((value, at) => (value + after[at]) / 2);

  const graph = new Graph();
  const constantsOf = (numbers: readonly number[]): number[] =>
    numbers.map((value) => graph.constant(value));
  const signals = constantsOf([
    ...between,
    ...circuit.parameters.map(({ element }) => values[element]),
  ]);
  const average = new Average(
    new CircuitFormulas(graph, network, signals),
    positions,
    constantsOf(shares),
    period,
  );
  const variables = network.variablesAt(between, values);
  const errors = states.map((state, at) => {
    const rate = graph.constantValue(average.meanIn(setting, ({ rates }) => rates[at])) ?? NaN;
    const sizes = usual[setting].map(
      ({ rates }, position) =>
        weightOf(position, shares) *
        sumOf(
          rates[at].map((weight, column) => weight * variables[column]),
          Math.abs,
        ),
    );
    const allowed =
      ALLOWED_SHARE * period * sumOf(sizes, Number) + ALLOWED_CHANGE * radiusOf(state);
    return { state: at, size: Math.abs(after[at] - before[at] - period * rate) / allowed };
  });
  return maxBy(errors, ({ size }) => size);
}

/** By the trapezoid rule. */
function meansOf(points: readonly CircuitPoint[]): number[] {
  return points[0].states.map((_, at) =>
    points
      .slice(1)
      .reduce(
        (sum, { share, states }, before) =>
          sum + ((share - points[before].share) * (states[at] + points[before].states[at])) / 2,
        0,
      ),
  );
}
