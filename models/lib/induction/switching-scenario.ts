import type { Baseline, ModelBuilder, Plant, Signals } from "mpc-compile";
import { ACTIVE_VECTORS, classicDtc } from "../drive/index.js";
import { changesIn, excessOf, meanOf } from "../methods/index.js";
import { determinantOf } from "./motor.js";
import {
  type LoadedMotor,
  steadyState,
  type Tolerances,
  torqueGainOf,
  voltagesOf,
} from "./switched-motor.js";

export interface Demand {
  readonly speed: number;
  readonly torque: number;
  readonly flux: number;
}

function plantOf(motor: LoadedMotor, initial: readonly number[], references: Signals): Plant {
  const { ls, lr, lm, rs, rr, inertia, friction, load } = motor;
  const D = determinantOf(motor);
  const voltages = voltagesOf(motor);
  const torqueOf = ([, sAlpha, sBeta, rAlpha, rBeta]: readonly number[]): number =>
    torqueGainOf(motor) * (sBeta * rAlpha - sAlpha * rBeta);
  return {
    initial,
    derivative: (state, { mode }): number[] => {
      const [speed, sAlpha, sBeta, rAlpha, rBeta] = state;
      return [
        (torqueOf(state) - friction * speed - load) / inertia,
        voltages[mode - 1][0] - (rs * (lr * sAlpha - lm * rAlpha)) / D,
        voltages[mode - 1][1] - (rs * (lr * sBeta - lm * rBeta)) / D,
        -speed * rBeta - (rr * (ls * rAlpha - lm * sAlpha)) / D,
        speed * rAlpha - (rr * (ls * rBeta - lm * sBeta)) / D,
      ];
    },
    observe: (state): Signals => {
      const [speed, psiSAlpha, psiSBeta, psiRAlpha, psiRBeta] = state;
      return {
        speed,
        psiSAlpha,
        psiSBeta,
        psiRAlpha,
        psiRBeta,
        torque: torqueOf(state),
        flux: Math.hypot(psiSAlpha, psiSBeta),
        ...references,
      };
    },
  };
}

/** Classic DTC, with its switch positions as the modes of Table I. */
function inModes({ controller }: ReturnType<typeof classicDtc>): Baseline {
  return {
    controller: () => {
      const control = controller();
      return (observed): Signals => {
        const { ua, ub, uc } = control({ ...observed, flux2: observed.flux ** 2 });
        return {
          mode: 2 + ACTIVE_VECTORS.findIndex(([a, b, c]) => a === ua && b === ub && c === uc),
        };
      };
    },
  };
}

/** The paper's experiment, 5 ms of steady torque; or, with a lag, a step of the speed from four fifths of it. */
export function addSwitchingScenario(
  m: ModelBuilder,
  motor: LoadedMotor,
  { speed, torque, flux }: Demand,
  { lag, ...tolerances }: Tolerances,
): void {
  const period = m.setting("samplingTime", lag === undefined ? 0.5e-6 : 10e-6, { above: 0 });
  const steps = Math.round(
    m.setting("seconds", lag === undefined ? 0.005 : 4 * lag, { min: period }) / period,
  );
  const fluxBand = [flux - tolerances.flux, flux + tolerances.flux] as const;
  const fluxPlot = { signal: "flux", unit: "Wb", bounds: fluxBand };
  if (lag !== undefined) {
    m.scenario("speed-step", {
      description: "the speed, from four fifths of its reference",
      plant: plantOf(motor, steadyState(motor, 0.8 * speed, motor.load, flux), {
        reference: speed,
        fluxReference: flux,
      }),
      period,
      timeUnit: "s",
      steps,
      metrics: ({ samples }) => ({
        switches: changesIn(samples.mode),
        finalSpeedError: Math.abs(meanOf(samples.speed.slice(-Math.ceil(steps / 50))) - speed),
        fluxExcess: excessOf(samples.flux, fluxBand),
      }),
      plots: [{ signal: "speed", unit: "rad/s", bounds: [speed] }, fluxPlot],
    });
    return;
  }
  const torqueBand = [torque - tolerances.tracked, torque + tolerances.tracked] as const;
  const flux2Band = [fluxBand[0] ** 2, fluxBand[1] ** 2] as const;
  m.scenario("steady", {
    description: "torque and flux at their references",
    plant: plantOf(motor, steadyState(motor, speed, torque, flux), {
      reference: torque,
      fluxReference: flux,
    }),
    period,
    timeUnit: "s",
    steps,
    baselines: {
      "classic DTC": inModes(classicDtc(torqueBand, flux2Band, "textbook")),
      "whole-band DTC": inModes(classicDtc(torqueBand, flux2Band)),
    },
    metrics: ({ samples }) => {
      // A zero vector is one transition from any other, and phases differ as sectors do.
      const transitions = samples.mode.slice(1).map((mode, at) => {
        const apart = Math.abs(mode - samples.mode[at]);
        return Math.min(apart, Math.min(mode, samples.mode[at]) === 1 ? 1 : 6 - apart);
      });
      return {
        switches: changesIn(samples.mode),
        switchingHz: meanOf(transitions) / period / 6,
        torqueExcess: excessOf(samples.torque, torqueBand),
        fluxExcess: excessOf(samples.flux, fluxBand),
      };
    },
    plots: [{ signal: "torque", unit: "N m", bounds: torqueBand }, fluxPlot, { signal: "mode" }],
    plotWindow: [0, Math.min(steps, 1000) * period],
  });
}
