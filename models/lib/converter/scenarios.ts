import type { Baseline, Metrics, ModelBuilder, Trace } from "mpc-compile";
import { type Circuit, type Conditions, converterPlant, PERIOD } from "./circuit.js";
import { currentModePi } from "./current-mode.js";
import { type ConverterOptions, inMeasuredUnits, PER_UNIT } from "./settings.js";

/** The output has settled once its mean over a period stays within this share of the reference. */
const SETTLING_BAND = 0.03;
/** A disturbance comes at this step, long after the start-up. */
const DISTURBED_AT = 40;
const STEPS_OBSERVED = 60;
/** The steady state is judged on this many periods at the end. */
const STEADY_STEPS = 10;
const SOFT_START_STEPS = 30;
/** The steps above suit a capacitor that the spare current charges within so many periods. */
const CHARGING_STEPS = 10;
/** A converter whose output ends further than this from its reference has not started. */
const NOT_STARTED_PERCENT = 90;
/** As shares of the limit: a current that is next to nothing, and one that the limit holds. */
const IDLE_CURRENT = 0.1;
const LIMITED_CURRENT = 0.95;

interface Experiment {
  readonly description: string;
  /** What differs from the nominal conditions throughout. */
  readonly point?: Partial<Conditions>;
  /** What changes once the converter has started. */
  readonly change?: Partial<Conditions>;
  /** The steps in which the reference rises from zero. */
  readonly rampSteps?: number;
  readonly baselines?: Readonly<Record<string, Baseline>>;
  /** The load takes more than the limit allows, so the voltage is meant to collapse. */
  readonly isOverload?: boolean;
}

/** The experiments of section 8.5, and start-ups far from the nominal operating point. */
export function addConverterScenarios(
  m: ModelBuilder,
  perUnit: Circuit,
  { delay = 0, rating = PER_UNIT }: ConverterOptions = {},
): void {
  const circuit = inMeasuredUnits(perUnit, rating);
  const { vs, voRef, iLMax, units } = rating;
  const { ro } = circuit;
  const nominal: Conditions = { vs, ro, voRef, iLMax };
  const stretch = units ? stretchFor(circuit, nominal) : 1;

  const add = (name: string, experiment: Experiment): void => {
    const { description, point, change, rampSteps, baselines, isOverload } = experiment;
    const before = { ...nominal, ...point };
    const start = change ? stretch * DISTURBED_AT : 0;
    const conditionsAt = (step: number): Conditions => {
      if (rampSteps && step < rampSteps) return { ...before, voRef: (voRef * step) / rampSteps };
      return step < start ? before : { ...before, ...change };
    };
    m.scenario(name, {
      description,
      plant: converterPlant(circuit, conditionsAt),
      ...(delay > 0 && { delay }),
      period: 1,
      timeUnit: "periods",
      steps: start + stretch * STEPS_OBSERVED,
      resolution: 24,
      baselines: { ...baselines, "current-mode PI": currentModePi(circuit) },
      metrics: (trace) => metricsFrom(start, trace, before.voRef),
      verdict: (metrics) => verdictOn(metrics, before, isOverload),
      plots: [
        { signal: "vo", unit: units?.voltage ?? "p.u.", bounds: [before.voRef] },
        { signal: "iL", unit: units?.current ?? "p.u.", bounds: [before.iLMax] },
        { signal: "d" },
      ],
      plotWindow: [Math.max(0, start - 4), start + (rampSteps ?? 0) + stretch * 30],
    });
  };

  const rounded = (value: number): number => Number(value.toPrecision(3));
  const inputStep = (to: number): Experiment => ({
    description: `the input voltage steps from ${vs} to ${rounded(to)}`,
    change: { vs: to },
  });
  const inputScale = vs / PER_UNIT.vs;
  add("start-up", { description: "from rest", baselines: { "nu=1": { settings: { nu: 1 } } } });
  add("input-up", inputStep(3 * inputScale));
  add("input-down", inputStep(Math.max(1.2 * inputScale, Math.min(1.2 * voRef, vs))));
  add("load-light", {
    description: "the load resistance steps to 4 times its value",
    change: { ro: 4 * ro },
  });
  add("load-heavy", {
    description: "the load resistance steps to half its value",
    change: { ro: 0.5 * ro },
  });
  add("short-circuit", {
    description: "the load resistance steps to a twentieth",
    change: { ro: 0.05 * ro },
    isOverload: true,
  });
  add("soft-start", {
    description: "the reference rises from zero",
    rampSteps: stretch * SOFT_START_STEPS,
  });
  add("input-high", {
    description: `from rest, with an input voltage of ${rounded(5.2 * inputScale)}`,
    point: { vs: 5.2 * inputScale },
  });
  add("reference-low", {
    description: `from rest, with a reference of ${rounded(0.3 * voRef)}`,
    point: { voRef: 0.3 * voRef },
  });
  add("limit-low", {
    description: "from rest, with a third of the current limit and a quarter of the load",
    point: { iLMax: iLMax / 3, ro: 4 * ro },
  });
}

/** How many times as long the scenarios last, so that a large capacitor has time to charge. */
function stretchFor({ xc }: Circuit, { ro, voRef, iLMax }: Conditions): number {
  const chargingSteps = (xc * voRef) / (PERIOD * (iLMax - voRef / ro));
  return Math.ceil(chargingSteps / CHARGING_STEPS);
}

function verdictOn(
  metrics: Metrics,
  { iLMax }: Conditions,
  isOverload = false,
): string | undefined {
  if (metrics.settled) return undefined;
  const error = Number(metrics.steadyErrorPercent);
  const current = Number(metrics.steadyPeakCurrent);
  const miss = `its output is still ${error.toFixed(0)} % off the reference at the end`;
  if (error > NOT_STARTED_PERCENT && current < IDLE_CURRENT * iLMax) {
    const cause =
      Number(metrics.outsideSteps) > 0
        ? "The table has no answer here. Widen its ranges."
        : "A change of duty cycle costs more than it gains within the horizon. Lower q2, or raise q1 or the horizon.";
    return `The converter never starts: ${miss}. ${cause}`;
  }
  if (isOverload) return undefined;
  const advice =
    current > LIMITED_CURRENT * iLMax
      ? "The current is at its limit. Either the load needs more, or the loop oscillates, as it does if the setting delay is not the plant's."
      : "Check that the setting delay is the plant's, and try a lower q2.";
  return `The converter does not settle: ${miss}. ${advice}`;
}

function metricsFrom(start: number, { time, signals, means }: Trace, reference: number): Metrics {
  const since = (step: number, series: readonly number[]): number[] =>
    series.filter((_, index) => time[index] >= step);
  const peakCurrent = (step: number): number => Math.max(...since(step, signals.iL).map(Math.abs));
  const errors = means.vo.slice(start).map((mean) => Math.abs(mean / reference - 1));
  const settlingPeriods = errors.findLastIndex((error) => error > SETTLING_BAND) + 1;
  const voltages = since(start, signals.vo);
  return {
    settled: settlingPeriods <= errors.length - STEADY_STEPS,
    settlingPeriods,
    overshootPercent: 100 * Math.max(0, Math.max(...voltages) / reference - 1),
    ...(start > 0 && {
      undershootPercent: 100 * Math.max(0, 1 - Math.min(...voltages) / reference),
    }),
    steadyErrorPercent: 100 * Math.max(...errors.slice(-STEADY_STEPS)),
    peakCurrent: peakCurrent(start),
    steadyPeakCurrent: peakCurrent(means.vo.length - STEADY_STEPS),
  };
}
