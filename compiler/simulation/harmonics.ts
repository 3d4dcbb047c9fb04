// Distortion, spectrum and switching frequency of a closed loop. A signal is taken as straight between its recorded points.
import type { NamedScenario } from "../automaton/automaton.js";
import type { Harmonics, Metrics, Phase, Trace } from "../automaton/scenario.js";
import { tolerance } from "../solvers/tolerances.js";
import { didYouMean, InputError } from "../support/diagnostics.js";
import { sumOf } from "../support/lists.js";

/** A signal is read off at so many even points in each period. */
const POINTS_PER_PERIOD = 8;
/** The spectrum ends at half the sampling rate, or at this many lines. */
const MOST_LINES = 1000;

/** Some whole cycles that end with the run. */
interface Window {
  readonly from: number;
  readonly length: number;
  readonly cycles: number;
}

/** Undefined if the run's second half has no whole cycle. */
function windowOf({ time }: Trace, { frequency }: Harmonics): Window | undefined {
  const end = time[time.length - 1];
  const cycles = Math.floor((end * frequency) / 2 + tolerance.eventTime);
  return cycles > 0
    ? { from: end - cycles / frequency, length: cycles / frequency, cycles }
    : undefined;
}

function evenValuesOf(
  { time, signals }: Trace,
  name: string,
  window: Window,
  scenario: NamedScenario,
): number[] {
  if (!Object.hasOwn(signals, name))
    throw new InputError(
      `The harmonics of the scenario "${scenario.name}" name "${name}", which is not recorded.${didYouMean(name, Object.keys(signals))}`,
      scenario.place,
    );
  const [values, count] = [
    signals[name],
    Math.ceil((POINTS_PER_PERIOD * window.length) / scenario.period),
  ];
  let after = 1;
  return Array.from({ length: count }, (_, point) => {
    const now = window.from + (window.length * (point + 0.5)) / count;
    while (time[after] < now) after++;
    const share = (now - time[after - 1]) / (time[after] - time[after - 1]);
    return values[after - 1] + share * (values[after] - values[after - 1]);
  });
}

/** Of the sinusoid with so many cycles in all the values, by Goertzel's recurrence. */
function amplitudeOf(values: readonly number[], cycles: number): number {
  const angle = (2 * Math.PI * cycles) / values.length;
  const factor = 2 * Math.cos(angle);
  let [last, before] = [0, 0];
  for (const value of values) {
    const next = value + factor * last - before;
    before = last;
    last = next;
  }
  return (
    (2 * Math.hypot(last - Math.cos(angle) * before, Math.sin(angle) * before)) / values.length
  );
}

/** All that is neither the fundamental nor constant counts, also between the harmonics. `phases` has those of each period. */
export function harmonicMetricsOf(
  scenario: NamedScenario,
  trace: Trace,
  phases: readonly (readonly Phase[])[],
): Metrics {
  const { harmonics, period } = scenario;
  const window = harmonics && windowOf(trace, harmonics);
  if (!window) return {};
  const { signals, legs, levels = [] } = harmonics;
  const distortionOf = (name: string): number => {
    const values = evenValuesOf(trace, name, window, scenario);
    const mean = sumOf(values, Number) / values.length;
    const power = sumOf(values, (value) => (value - mean) ** 2) / values.length;
    return 100 * Math.sqrt(Math.max(0, (2 * power) / amplitudeOf(values, window.cycles) ** 2 - 1));
  };
  const thd = sumOf(signals, distortionOf) / signals.length;
  if (!legs) return { thd };

  // A leg has two devices for each step between its levels, and each such step turns one of them on.
  const sorted = levels.toSorted((left, right) => left - right);
  const periods = phases.slice(Math.round(window.from / period));
  const inputs = [
    ...(phases[phases.length - periods.length - 1] ?? []).slice(-1),
    ...periods.flat(),
  ].map((phase) => phase.inputs);
  const stepsOf = (leg: string): number => {
    const positions = inputs.map((own) => sorted.findLastIndex((level) => level <= own[leg]));
    if (inputs.some((own) => !Object.hasOwn(own, leg)))
      throw new InputError(
        `The harmonics of the scenario "${scenario.name}" name the leg "${leg}", which the plant does not get.`,
        scenario.place,
      );
    return sumOf([...positions.keys()].slice(1), (at) =>
      Math.abs(positions[at] - positions[at - 1]),
    );
  };
  const devices = 2 * (levels.length - 1) * legs.length;
  return { thd, switchingFrequency: sumOf(legs, stepsOf) / devices / (periods.length * period) };
}

/** Frequencies with their amplitudes, in per cent of the fundamental. That itself is left out. */
export function spectrumOf(scenario: NamedScenario, trace: Trace): [number, number][] {
  const { harmonics, period } = scenario;
  const window = harmonics && windowOf(trace, harmonics);
  if (!window) return [];
  const values = evenValuesOf(trace, harmonics.signals[0], window, scenario);
  const fundamental = amplitudeOf(values, window.cycles);
  const lineCount = Math.min(MOST_LINES, Math.round(window.length / period / 2));
  return Array.from({ length: lineCount }, (_, before) => [
    (before + 1) / window.length,
    before + 1 === window.cycles ? 0 : (100 * amplitudeOf(values, before + 1)) / fundamental,
  ]);
}
