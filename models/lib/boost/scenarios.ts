import type { CircuitParts, Metrics, ModelBuilder, Signals, Trace } from "mpc-compile";
import { excessOf, largestOf, meanOf } from "../methods/index.js";
import { cascadePiOf } from "./pi.js";
import type { Boost } from "./settings.js";

/** The load is a multiple of the nominal resistance, before and after a step. The input is a share of the way through its range. */
interface Experiment {
  readonly description: string;
  readonly loads?: readonly [before: number, after: number];
  readonly inputs?: readonly [before: number, after: number];
}

const EXPERIMENTS: Readonly<Record<string, Experiment>> = {
  "start-up": { description: "from an output at the input voltage" },
  "load-step": { description: "the load doubles", loads: [1, 0.5] },
  "light-load": { description: "into discontinuous conduction", loads: [1, 25] },
  "input-step": { description: "from the highest input to the lowest", inputs: [1, 0] },
  overload: { description: "an overload ends", loads: [0.15, 1] },
};
/** The period in which a step comes, and how many follow. */
const [STEP_AT, LENGTH] = [400, 600];
/** The output has settled within this share. The sensors' noise is a share of the limit and of the output. */
const [BAND, CURRENT_NOISE, VOLTAGE_NOISE] = [0.005, 0.004, 0.0004];

function metricsOf(
  { netlist, outputVoltage }: Boost,
  from: number,
  { time, signals, means }: Trace,
): Metrics {
  const errors = means.vo.slice(from).map((voltage) => voltage / outputVoltage - 1);
  return {
    settlingMs: (1000 * (errors.findLastIndex((error) => Math.abs(error) > BAND) + 1)) / netlist.f,
    overshootPercent: 100 * excessOf(errors, [-Infinity, 0]),
    steadyErrorPercent: 100 * Math.abs(meanOf(errors.slice(-LENGTH / 6))),
    peakCurrent: largestOf(signals.iL.filter((_, at) => time[at] * netlist.f >= from)),
  };
}

/** The switched circuit with noisy sensors, beside a PI controller. `actualL` and `actualC` make it differ from its model. */
export function addBoostScenarios(m: ModelBuilder, boost: Boost, circuit: CircuitParts): void {
  const { netlist, minInput, maxInput, outputVoltage, currentLimit } = boost;
  const positive = (name: string, value: number): number => m.setting(name, value, { above: 0 });
  const [L, C] = [
    netlist.inductance * positive("actualL", 1),
    netlist.capacitance * positive("actualC", 1),
  ];
  const [bandwidthHz, corner] = [
    positive("piBandwidth", netlist.f / 50),
    positive("piCorner", 0.35),
  ];
  for (const [name, { description, loads, inputs }] of Object.entries(EXPERIMENTS)) {
    const from = (loads ?? inputs) ? STEP_AT : 0;
    const values = (step: number): Signals => {
      const phase = Number(step >= from);
      return {
        L,
        C,
        Rload: netlist.load * (loads?.[phase] ?? 1),
        vs: minInput + (maxInput - minInput) * (inputs?.[phase] ?? 0.5),
      };
    };
    m.scenario(name, {
      description,
      plant: circuit.plant({ initial: { vC: values(0).vs }, values, nodes: { vo: "out" } }),
      period: 1 / netlist.f,
      timeUnit: "s",
      steps: from + LENGTH,
      noise: { iL: CURRENT_NOISE * currentLimit, vo: VOLTAGE_NOISE * outputVoltage },
      baselines: { "cascade PI": { controller: () => cascadePiOf(boost, bandwidthHz, corner) } },
      metrics: (trace) => metricsOf(boost, from, trace),
      plots: [
        { signal: "vo", unit: "V", bounds: [outputVoltage] },
        { signal: "iL", unit: "A", bounds: [currentLimit] },
        { signal: "d" },
      ],
      plotWindow: [Math.max(0, from - 20) / netlist.f, (from + 160) / netlist.f],
    });
  }
}
