import type { Metrics, ModelBuilder } from "mpc-compile";
import { lookAheadDtc } from "../drive/hysteresis.js";
import { steadyFluxes } from "../induction-motor.js";
import { largestOf, meanOf } from "../methods/index.js";
import { bandMetrics, benchConditions, benchPlant, flux2BoundsAt, type Profile } from "./bench.js";
import type { Design } from "./design.js";
import { type Bands, bandsOf } from "./references.js";

/** The first commands arrive late, so the figures leave out this much of the start, in seconds. */
const SETTLING = 0.02;
/** The whole drive gets its torque reference at this time. Its speed rises in the fifth of a second before. */
const LOADING = 1;
const RUN_UP = 0.2;

const PLOTS = ["torque", "flux2", "current", "speed"].map((signal) => ({
  signal,
  unit: "p.u.",
}));

/** Declares the settings of the operating point, which change only the scenarios. */
function operatingPointOf(m: ModelBuilder): { speed: number; torque: number; seconds: number } {
  return {
    speed: m.setting("speed", 0.8, { min: -2.4, max: 2.4 }),
    torque: m.setting("torque", 0.8, { min: -2.5, max: 2.5 }),
    seconds: m.setting("seconds", 0.5, { min: 0.05 }),
  };
}

function verdictOn({ riseMilliseconds, torqueExcess }: Metrics, bands: Bands): string | undefined {
  return riseMilliseconds === Infinity || Number(torqueExcess) > bands.torqueBand
    ? "The torque does not stay in its band. It may be more than the motor gives at this speed and dc link: lower torque or speed, or raise vdc."
    : undefined;
}

/** For a controller that is given the fluxes and the bounds. Each run starts in a steady state. */
export function addControllerScenarios(m: ModelBuilder, design: Design): void {
  const { machine, circuit, samplingTime, delay } = design;
  const bands = bandsOf(m);
  const { speed, torque, seconds } = operatingPointOf(m);
  const flux2 = meanOf(flux2BoundsAt(bands, speed, machine.vdc));
  const add = (name: string, description: string, profile: Profile, from: number): void =>
    m.scenario(name, {
      description,
      ...benchConditions(design, seconds),
      plant: benchPlant(machine, bands, profile, steadyFluxes(circuit, torque, flux2)),
      baselines: { "hysteresis DTC": lookAheadDtc({ machine, samplingTime, delay }) },
      metrics: (trace) => bandMetrics(trace, samplingTime, Math.ceil(from / samplingTime) + 1),
      verdict: (metrics) => verdictOn(metrics, bands),
      plots: PLOTS,
    });

  const steady: Profile = { speedAt: () => speed, torqueAt: () => torque };
  add("bench", "one operating point, with delay, noise and dead time", steady, SETTLING);
  add(
    "torque-reversal",
    "the same, and half way the torque changes its sign",
    { ...steady, torqueAt: (time) => (time < seconds / 2 ? torque : -torque) },
    seconds / 2,
  );
  add(
    "speed-reversal",
    "the same, while the speed goes through zero to its opposite",
    { ...steady, speedAt: (time) => speed * (1 - (2 * time) / seconds) },
    SETTLING,
  );
}

/** For a drive that is given currents. Each run starts without flux. */
export function addStartScenarios(
  m: ModelBuilder,
  design: Design,
  bands: Bands,
  deadTime: number,
): void {
  const { machine, samplingTime } = design;
  const { speed, torque, seconds } = operatingPointOf(m);
  const motor = {
    ...machine,
    rs: machine.rs * m.setting("rsFactor", 1, { above: 0 }),
    rr: machine.rr * m.setting("rrFactor", 1, { above: 0 }),
  };
  const loading = Math.ceil(LOADING / samplingTime) + 1;
  const torqueAt = (time: number): number => (time < LOADING ? 0 : torque);
  const add = (name: string, description: string, speedAt: Profile["speedAt"]): void =>
    m.scenario(name, {
      description,
      ...benchConditions(design, LOADING + seconds, deadTime),
      plant: benchPlant(motor, bands, { speedAt, torqueAt }, [0, 0, 0, 0]),
      metrics: (trace): Metrics => {
        const { current, flux2, flux2Min } = trace.samples;
        const magnetised = flux2.findIndex((value, at) => value >= flux2Min[at]);
        return {
          ...bandMetrics(trace, samplingTime, loading),
          startCurrent: largestOf(current.slice(0, loading - 1)),
          fluxSeconds: magnetised < 0 ? Infinity : magnetised * samplingTime,
        };
      },
      verdict: (metrics) => verdictOn(metrics, bands),
      plots: PLOTS,
    });

  add(
    "start",
    "magnetise at rest, run up, and take the load after a second",
    (time) => speed * Math.min(1, Math.max(0, 1 + (time - LOADING) / RUN_UP)),
  );
  add("flying-start", "the same, with a rotor that turns from the start", () => speed);
}
