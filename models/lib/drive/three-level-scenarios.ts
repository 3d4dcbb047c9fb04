import { InputError, type Metrics, type ModelBuilder, type Trace } from "mpc-compile";
import { largestOf, meanOf, rippleOf } from "../methods/index.js";
import { type Band, middleOf } from "./operating-point.js";
import type { ThreeLevelDrive } from "./sampled-drive.js";
import { driveMetrics } from "./scenarios.js";
import { threeLevelHysteresis } from "./three-level-hysteresis.js";
import { threeLevelPlant } from "./three-level.js";
import { vectorIndexOf, THREE_LEVEL_INVERTER } from "./transitions.js";

function scaled(band: Band, factor: number): Band {
  const middle = middleOf(band);
  return [middle + factor * (band[0] - middle), middle + factor * (band[1] - middle)];
}

/** Declares the operating point and the bands, which the controller gets at run time, and experiments on them. */
export function addThreeLevelScenarios(
  m: ModelBuilder,
  { machine, xc, samplingTime }: ThreeLevelDrive,
): void {
  const positive = { above: 0 };
  const speed = m.setting("speed", 0.6, { min: -1.5, max: 1.5 });
  const reference = m.setting("torque", 0.8, { min: -1.5, max: 1.5 });
  const torqueBand = m.setting("torqueBand", 0.07, positive);
  const flux: Band = [m.setting("fluxMin", 0.967, positive), m.setting("fluxMax", 1.015, positive)];
  const neutralBand = m.setting("neutralBand", 0.07, positive);
  const seconds = m.setting("seconds", 2, positive);
  // The baseline's bands, relative to those. With them its ripple can be made the same.
  const widths = ["hysteresisTorque", "hysteresisFlux"].map((name) => m.setting(name, 1, positive));
  if (flux[0] >= flux[1])
    throw new InputError(
      `The bounds are empty: fluxMin is ${flux[0]}, and must be below fluxMax, ${flux[1]}.`,
    );
  const torque: Band = [reference - torqueBand, reference + torqueBand];
  const flux2: Band = [flux[0] ** 2, flux[1] ** 2];
  const neutral: Band = [-neutralBand, neutralBand];
  const bounds = {
    torqueMin: torque[0],
    torqueMax: torque[1],
    fluxMin: flux[0],
    fluxMax: flux[1],
    neutralMax: neutralBand,
  };

  const add = (name: string, description: string, startTorque: number, duration: number): void => {
    const plant = threeLevelPlant(machine, xc, {
      speed,
      torque: startTorque,
      flux2: middleOf(flux2),
    });
    const bands = [scaled(torque, widths[0]), scaled(flux2, widths[1]), neutral];
    m.scenario(name, {
      description,
      plant: {
        ...plant,
        observe: (state, now) => Object.assign(plant.observe(state, now), bounds),
      },
      period: samplingTime,
      timeUnit: "s",
      steps: Math.ceil(duration / samplingTime),
      baselines: { "hysteresis DTC": threeLevelHysteresis(machine, plant, bands) },
      mainMetric: "switchingHz",
      metrics: (trace) => ({
        ...driveMetrics(trace, { samplingTime, torque, flux2 }, 3),
        ...inverterMetrics(trace),
      }),
      plots: [
        { signal: "torque", unit: "p.u.", bounds: torque },
        { signal: "flux2", unit: "p.u.", bounds: flux2 },
        { signal: "neutral", unit: "p.u.", bounds: neutral },
        { signal: "ua" },
      ],
      plotWindow: [0, Math.min(duration, 0.04)],
    });
  };
  add("steady", "the operating point, with the speed held", reference, seconds);
  add("torque-step", "from a torque of 0.1 into the band", 0.1, 0.1);
}

function inverterMetrics({ samples }: Trace): Metrics {
  const vectors = samples.ua.map((ua, at) => vectorIndexOf([ua, samples.ub[at], samples.uc[at]]));
  return {
    flux2Ripple: rippleOf(samples.flux2),
    largestNeutral: largestOf(samples.neutral),
    forbiddenTransitions: vectors.filter(
      (vector, at) => at > 0 && !THREE_LEVEL_INVERTER.isAllowed(vectors[at - 1], vector),
    ).length,
    ...("relaxed" in samples && { relaxedPercent: 100 * meanOf(samples.relaxed.map(Math.sign)) }),
  };
}
