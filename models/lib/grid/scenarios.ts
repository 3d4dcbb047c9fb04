import type { Metrics, ModelBuilder, Plant, Signals, Trace } from "mpc-compile";
import { rotated } from "../field-oriented/motor.js";
import { spaceVectorPulsesOf } from "../field-oriented/pwm.js";
import { largestOf, meanOf } from "../methods/index.js";
import type { GridInverter } from "./filter.js";
import { piControllerOf } from "./pi.js";

/** The grid's voltage and its fifth harmonic are shares of the nominal voltage. */
interface Experiment {
  readonly description: string;
  readonly cycles: number;
  readonly fifth?: number;
  readonly sag?: number;
}

const EXPERIMENTS: Readonly<Record<string, Experiment>> = {
  start: { description: "on a live grid, to the rated current", cycles: 2 },
  harmonics: { description: "with 3 % of fifth harmonic in the grid", cycles: 8, fifth: 0.03 },
  sag: { description: "the grid's voltage halves for a cycle", cycles: 5, sag: 0.5 },
};
/** The rated current, the band in which it has settled, and the sensors' noise, as shares of the limit. */
const [RATED, BAND, NOISE] = [0.94, 0.05, 0.002];
const FIRST_ANGLE = 2;
const SAG_CYCLES = [2, 3];

function plantOf(inverter: GridInverter, { fifth = 0, sag = 1 }: Experiment): Plant {
  const { L1, R1, C, L2, R2, vdc, gridVoltage, gridFrequency, maxCurrent, frequency } = inverter;
  const turning = 2 * Math.PI * gridFrequency;
  const gridAt = (step: number, time: number): number[] => {
    const [angle, cycles] = [FIRST_ANGLE + turning * time, (step * gridFrequency) / frequency];
    const size = gridVoltage * (cycles >= SAG_CYCLES[0] && cycles < SAG_CYCLES[1] ? sag : 1);
    const harmonic = rotated([fifth * size, 0], -5 * angle);
    return rotated([size, 0], angle).map((part, axis) => part + harmonic[axis]);
  };
  // The capacitors hang on the grid before the inverter starts.
  const charged = gridVoltage / (1 - turning ** 2 * L2 * C);
  return {
    initial: [
      0,
      0,
      ...rotated([charged, 0], FIRST_ANGLE),
      ...rotated([0, -turning * C * charged], FIRST_ANGLE),
    ],
    modulate: (commands) => spaceVectorPulsesOf(vdc, commands),
    derivative: (state, { sa, sb, sc }, { step, time }): number[] => {
      const [own, capacitor, current] = [0, 2, 4].map((at) => state.slice(at, at + 2));
      const [bridge, grid] = [
        [(vdc * (2 * sa - sb - sc)) / 3, (vdc * (sb - sc)) / Math.sqrt(3)],
        gridAt(step, time),
      ];
      return [
        // The gates are off until the first command arrives.
        ...own.map((part, axis) =>
          step === 0 ? 0 : (bridge[axis] - R1 * part - capacitor[axis]) / L1,
        ),
        ...own.map((part, axis) => (part - current[axis]) / C),
        ...current.map((part, axis) => (capacitor[axis] - R2 * part - grid[axis]) / L2),
      ];
    },
    observe: (state, { step, time }): Signals => {
      const pairs = {
        i: state.slice(0, 2),
        v: state.slice(2, 4),
        g: state.slice(4),
        e: gridAt(step, time),
      };
      const phases = Object.entries(pairs).flatMap(([name, pair]) => [
        [`${name}a`, pair[0]] as const,
        [`${name}b`, rotated(pair, (-2 * Math.PI) / 3)[0]] as const,
      ]);
      const [id, iq] = rotated(pairs.g, -FIRST_ANGLE - turning * time);
      return {
        ...Object.fromEntries(phases),
        idRef: RATED * maxCurrent,
        iqRef: 0,
        id,
        iq,
        current: Math.hypot(...pairs.i),
      };
    },
  };
}

/** The time to settle counts from the start, or from the end of a sag. At the samples, the current has no ripple. */
function metricsOf(
  { maxCurrent, frequency, gridFrequency }: GridInverter,
  { sag }: Experiment,
  { samples }: Trace,
): Metrics {
  const cycle = Math.round(frequency / gridFrequency);
  const errors = samples.id.map((current, at) => [current - samples.idRef[at], samples.iq[at]]);
  const judged = errors.slice(sag === undefined ? 0 : SAG_CYCLES[1] * cycle);
  return {
    settlingMs:
      (1000 * (judged.findLastIndex((error) => Math.hypot(...error) > BAND * maxCurrent) + 1)) /
      frequency,
    peakCurrent: largestOf(samples.current),
    offset: Math.hypot(
      ...[0, 1].map((axis) => meanOf(errors.slice(-cycle).map((error) => error[axis]))),
    ),
  };
}

/** The switched inverter with noisy sensors, beside a PI controller. The setting `actualL2` makes it differ from its model. */
export function addGridScenarios(m: ModelBuilder, inverter: GridInverter): void {
  const { L1, L2, frequency, gridFrequency, gridVoltage, maxCurrent } = inverter;
  const actual = { ...inverter, L2: m.setting("actualL2", L2, { above: 0 }) };
  const bandwidthHz = m.setting("piBandwidth", frequency / 50, { above: 0 });
  const damping = m.setting("piDamping", 0.4 * L1 * frequency, { min: 0 });
  const sizes = { i: maxCurrent, g: maxCurrent, v: gridVoltage, e: gridVoltage };
  const noise = Object.entries(sizes).flatMap(([name, size]) =>
    ["a", "b"].map((phase) => [name + phase, NOISE * size] as const),
  );
  for (const [name, experiment] of Object.entries(EXPERIMENTS))
    m.scenario(name, {
      description: experiment.description,
      plant: plantOf(actual, experiment),
      period: 1 / frequency,
      timeUnit: "s",
      steps: Math.round((experiment.cycles * frequency) / gridFrequency),
      noise: Object.fromEntries(noise),
      baselines: { PI: { controller: () => piControllerOf(inverter, bandwidthHz, damping) } },
      ...(experiment.fifth !== undefined && {
        harmonics: { frequency: gridFrequency, signals: ["ga", "gb"] },
      }),
      metrics: (trace) => metricsOf(inverter, experiment, trace),
      plots: [
        { signal: "ga", unit: "A" },
        { signal: "current", unit: "A", bounds: [maxCurrent] },
        { signal: "ea", unit: "V" },
      ],
    });
}
