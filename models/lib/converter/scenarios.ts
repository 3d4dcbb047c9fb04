import type { Baseline, Metrics, ModelBuilder, Trace } from "mpc-compile";
import { type Circuit, type Conditions, converterPlant } from "./circuit.js";
import { currentModePi } from "./current-mode.js";

/** The output has settled once its mean over a period stays within this share of the reference. */
const SETTLING_BAND = 0.03;
/** A disturbance comes at this step, long after the start-up. */
const DISTURBED_AT = 40;
const STEPS_OBSERVED = 60;
/** The steady state is judged on this many periods at the end. */
const STEADY_STEPS = 10;

/** The experiments of section 8.5. */
export function addConverterScenarios(m: ModelBuilder, circuit: Circuit): void {
  const nominal: Conditions = { vs: 1.8, ro: circuit.ro, voRef: 1, iLMax: 3 };
  const pi = { "current-mode PI": currentModePi(circuit) };
  const add = (
    name: string,
    description: string,
    change: Partial<Conditions> | undefined,
    baselines: Record<string, Baseline> = pi,
  ): void => {
    const start = change ? DISTURBED_AT : 0;
    m.scenario(name, {
      description,
      plant: converterPlant(circuit, (step) =>
        step < start ? nominal : { ...nominal, ...change },
      ),
      period: 1,
      timeUnit: "periods",
      steps: start + STEPS_OBSERVED,
      resolution: 24,
      baselines,
      metrics: (trace) => metricsFrom(start, trace, nominal.voRef),
      plots: [
        { signal: "vo", unit: "p.u.", bounds: [nominal.voRef] },
        { signal: "iL", unit: "p.u.", bounds: [nominal.iLMax] },
        { signal: "d" },
      ],
      plotWindow: [Math.max(0, start - 4), start + 30],
    });
  };
  add("start-up", "from rest", undefined, { "nu=1": { settings: { nu: 1 } }, ...pi });
  add("input-up", "the input voltage steps from 1.8 to 3", { vs: 3 });
  add("input-down", "the input voltage steps from 1.8 to 1.2", { vs: 1.2 });
  add("load-light", "the load resistance steps to 4 times its value", { ro: 4 * circuit.ro });
  add("load-heavy", "the load resistance steps to half its value", { ro: 0.5 * circuit.ro });
  add("short-circuit", "the load resistance steps to a twentieth", { ro: 0.05 * circuit.ro });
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
