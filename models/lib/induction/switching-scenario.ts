import type { Baseline, ModelBuilder, Plant, Signals } from "mpc-compile";
import { ACTIVE_VECTORS, classicDtc } from "../drive/index.js";
import { fluxDerivatives, torqueOf } from "../induction-motor.js";
import { changesIn, excessOf, meanOf } from "../methods/index.js";
import { circuitOf } from "./motor.js";
import { type LoadedMotor, steadyState, type Tolerances, voltagesOf } from "./switched-motor.js";

export interface Demand {
  readonly speed: number;
  readonly torque: number;
  readonly flux: number;
}

function plantOf(motor: LoadedMotor, initial: readonly number[], references: Signals): Plant {
  const { inertia, friction, load } = motor;
  const circuit = circuitOf(motor);
  const voltages = voltagesOf(motor);
  return {
    initial,
    derivative: ([speed, ...fluxes], { mode }): number[] => [
      (torqueOf(circuit, fluxes) - friction * speed - load) / inertia,
      ...fluxDerivatives(circuit, fluxes, voltages[mode - 1], speed),
    ],
    observe: ([speed, ...fluxes]): Signals => {
      const [psiSAlpha, psiSBeta, psiRAlpha, psiRBeta] = fluxes;
      return {
        speed,
        psiSAlpha,
        psiSBeta,
        psiRAlpha,
        psiRBeta,
        torque: torqueOf(circuit, fluxes),
        flux: Math.hypot(psiSAlpha, psiSBeta),
        ...references,
      };
    },
  };
}

/** Classic DTC, with its switch positions as the modes of Table I. */
function withModeCommands({ controller }: ReturnType<typeof classicDtc>): Baseline {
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
      "classic DTC": withModeCommands(classicDtc(torqueBand, flux2Band, "textbook")),
      "whole-band DTC": withModeCommands(classicDtc(torqueBand, flux2Band)),
    },
    mainMetric: "switchingHz",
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
