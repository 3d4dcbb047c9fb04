import type { Metrics, ModelBuilder, Trace } from "mpc-compile";
import { changesIn, excessOf, meanOf, rippleOf } from "../methods/index.js";
import { lookAheadDtc } from "./hysteresis.js";
import { motorPlant, type Shaft, type InitialCondition } from "./motor.js";
import { type Band, middleOf, type OperatingPoint } from "./operating-point.js";

/** The switching frequency of one run varies by a few per cent with its start unless it is this long. */
const STEADY_SECONDS = 2;

export function addDriveScenarios(m: ModelBuilder, point: OperatingPoint): void {
  const { machine, samplingTime, speed, torque, flux2 } = point;
  const steady: InitialCondition = { speed, torque: middleOf(torque), flux2: middleOf(flux2) };
  const add = (
    name: string,
    description: string,
    seconds: number,
    start: InitialCondition,
    shaft?: Shaft,
  ): void =>
    m.scenario(name, {
      description,
      plant: motorPlant(machine, start, shaft),
      period: samplingTime,
      timeUnit: "s",
      steps: Math.ceil(seconds / samplingTime),
      baselines: { "hysteresis DTC": lookAheadDtc(point) },
      mainMetric: "switchingHz",
      metrics: (trace) => driveMetrics(trace, point, 2),
      plots: [
        { signal: "torque", unit: "p.u.", bounds: torque },
        { signal: "flux2", unit: "p.u.", bounds: flux2 },
        { signal: "ua" },
      ],
      plotWindow: [0, 0.025],
    });
  add("steady", "the operating point, with the speed held", STEADY_SECONDS, steady);
  add(
    "torque-step",
    "from a torque of 0.1 into the band, on a shaft with H = 1 s",
    0.1,
    { ...steady, torque: 0.1 },
    {
      inertia: 1,
      loadTorque: steady.torque,
    },
  );
}

/** All but the first are taken from the sample at which the torque first lies in its band. */
export function driveMetrics(
  { samples }: Trace,
  { samplingTime, torque, flux2 }: Pick<OperatingPoint, "samplingTime" | "torque" | "flux2">,
  levels: 2 | 3,
): Metrics {
  // The switches of a phase share its transitions.
  const switchCount = 6 * (levels - 1);
  const entry = samples.torque.findIndex((value) => value >= torque[0] && value <= torque[1]);
  const since = (name: string): number[] => samples[name].slice(Math.max(0, entry));
  const excess = (name: string, band: Band): number => excessOf(since(name), band);
  const transitionsPerSample = ["ua", "ub", "uc"]
    .map((phase) => changesIn(since(phase)) / since(phase).length)
    .reduce((sum, rate) => sum + rate);
  return {
    riseMilliseconds: entry < 0 ? Infinity : 1000 * entry * samplingTime,
    switchingHz: transitionsPerSample / samplingTime / switchCount,
    torqueExcess: excess("torque", torque),
    flux2Excess: excess("flux2", flux2),
    meanTorque: meanOf(since("torque")),
    torqueRipple: rippleOf(since("torque")),
  };
}
