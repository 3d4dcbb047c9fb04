import type { Automaton } from "../../automaton/automaton.js";
import { positionsOf } from "../../automaton/derived/roles.js";
import { intervalsOver, reachOf, UNBOUNDED } from "../../automaton/intervals.js";
import {
  type Interval,
  isReal,
  radiusOf,
  type Signal,
  stretched,
  VALID_REACH,
} from "../../automaton/signal.js";
import type { Measurement } from "../../automaton/step-program.js";

type GuardedMeasurement = Measurement & { readonly valid: Interval };

/** All the values of a signal that are no bad sample. Fixed point has room for these. */
export function roomFor(interval: Interval): Interval {
  if (radiusOf(interval) > 0) return stretched(interval, VALID_REACH);
  const margin = reachOf(interval) || 1;
  return { min: interval.min - margin, max: interval.max + margin };
}

/** The states that the caller passes in: those of the plant that are not estimated, and then the run-time parameters. */
export function measuredStatesOf({ states, sensors }: Automaton): number[] {
  const isEstimated = (index: number): boolean => sensors !== undefined && isReal(states[index]);
  const ofPlant = positionsOf(states, "plant").filter((index) => !isEstimated(index));
  return [...ofPlant, ...positionsOf(states, "parameter")];
}

/** What the step function that a model gets is given: the sensors, and then the measured states. */
export function measurementsOf(automaton: Automaton): GuardedMeasurement[] {
  const { nodes, states, inputs, sensors = [] } = automaton;
  const rangeOf = intervalsOver(
    nodes,
    (kind, index) => (kind === "state" ? states : inputs)[index],
  );
  const measurementOf = ({ name, unit, description, ...range }: Signal): GuardedMeasurement => ({
    name,
    ...(unit && { unit }),
    ...(description && { description }),
    range: roomFor(range),
    // A fixed reference is not read, so any number will do.
    valid: radiusOf(range) > 0 ? roomFor(range) : UNBOUNDED,
  });
  const ofSensors = sensors.map(({ name, node, unit }) => {
    const shown = nodes[node];
    return measurementOf({
      ...(shown.kind === "state" && states[shown.index]),
      ...rangeOf(node),
      ...(unit && { unit }),
      name,
    });
  });
  return [
    ...ofSensors,
    ...measuredStatesOf(automaton).map((index) => measurementOf(states[index])),
  ];
}
