// A drive on a test bench: a load machine sets the speed, and the hardware has its usual flaws.
import type { Metrics, Plant, Scenario, Signals, Trace } from "mpc-compile";
import { voltageMatrixOf } from "../drive/inverter.js";
import { baseSpeedOf, circuitOf, type Machine } from "../drive/machine.js";
import { fluxDerivatives, statorCurrentOf, torqueOf } from "../induction-motor.js";
import { changesIn, largestOf, meanOf } from "../methods/index.js";
import type { Design } from "./design.js";
import { type Bands, USABLE_VOLTAGE } from "./references.js";

/** What the bench asks for at each time, in seconds. */
export interface Profile {
  readonly speedAt: (time: number) => number;
  readonly torqueAt: (time: number) => number;
}

const PHASES = ["ua", "ub", "uc"];
const NOISE = 0.002;
const CONVERTER = { bits: 12, range: [-2.5, 2.5] } as const;
/** 3 µs in a period of 25 µs. */
const DEAD_SHARE = 0.12;

/** The keys of a scenario that all runs on the bench share. */
export function benchConditions(
  { samplingTime, delay }: Design,
  seconds: number,
  deadTime = DEAD_SHARE * samplingTime,
): Omit<Scenario, "plant"> {
  return {
    period: samplingTime,
    timeUnit: "s",
    steps: Math.ceil(seconds / samplingTime),
    delay,
    deadTime,
    noise: { ia: NOISE, ib: NOISE, speed: NOISE, vdc: NOISE },
    quantization: { ia: CONVERTER, ib: CONVERTER, speed: CONVERTER, vdc: CONVERTER },
  };
}

/** The bounds of the squared flux, weakened where the dc link does not suffice for the speed. */
export function flux2BoundsAt({ flux2: [min, max] }: Bands, speed: number, vdc: number): number[] {
  const weakening2 = Math.min(1, ((USABLE_VOLTAGE * vdc) / speed) ** 2 / ((min + max) / 2));
  return [weakening2 * min, weakening2 * max];
}

/** The nonlinear motor (5.10), from the given fluxes. It shows what either controller measures. */
export function benchPlant(
  machine: Machine,
  bands: Bands,
  { speedAt, torqueAt }: Profile,
  initial: readonly number[],
): Plant {
  const circuit = circuitOf(machine);
  const { lr, lm, determinant } = circuit;
  const { vdc } = machine;
  const toVoltage = voltageMatrixOf(machine);
  const phaseCurrents = (fluxes: readonly number[]): number[] => {
    const [alpha, beta] = statorCurrentOf(circuit, fluxes);
    return [alpha, (Math.sqrt(3) * beta - alpha) / 2, (-Math.sqrt(3) * beta - alpha) / 2];
  };
  return {
    initial,
    derivative: (fluxes, { ua, ub, uc }, { time }): number[] => {
      const voltage = toVoltage.map(([a, b, c]) => a * ua + b * ub + c * uc);
      const perUnit = fluxDerivatives(circuit, fluxes, voltage, speedAt(time));
      return perUnit.map((rate) => baseSpeedOf(machine) * rate);
    },
    observe: (fluxes, { time }): Signals => {
      const [psiSAlpha, psiSBeta, psiRAlpha, psiRBeta] = fluxes;
      const [ia, ib] = phaseCurrents(fluxes);
      const [speed, torqueRef] = [speedAt(time), torqueAt(time)];
      const [flux2Min, flux2Max] = flux2BoundsAt(bands, speed, vdc);
      return {
        psiSAlpha,
        psiSBeta,
        psiRAlpha,
        psiRBeta,
        ia,
        ib,
        speed,
        vdc,
        torqueRef,
        torqueMin: torqueRef - bands.torqueBand,
        torqueMax: torqueRef + bands.torqueBand,
        flux2Min,
        flux2Max,
        torque: torqueOf(circuit, fluxes),
        flux2: psiSAlpha ** 2 + psiSBeta ** 2,
        current: Math.hypot(...statorCurrentOf(circuit, fluxes)),
      };
    },
    // The stator flux is the true one. The rotor flux follows from it and the measured currents.
    sense: (measured): Signals => {
      const { psiSAlpha, psiSBeta, ia, ib } = measured;
      return {
        ...measured,
        psiRAlpha: (lr * psiSAlpha - determinant * ia) / lm,
        psiRBeta: (lr * psiSBeta - (determinant * (ia + 2 * ib)) / Math.sqrt(3)) / lm,
      };
    },
    freewheel: (fluxes, before, after): Signals => {
      const diodes = phaseCurrents(fluxes).map((current) => (current > 0 ? -1 : 1));
      return Object.fromEntries(
        PHASES.map((name, at) => [name, before[name] === after[name] ? after[name] : diodes[at]]),
      );
    },
  };
}

/** For each sample, by how much `torque` or `flux2` is beyond its band. */
export function excessesOf({ samples }: Trace, name: string): number[] {
  const [lows, highs] = [samples[`${name}Min`], samples[`${name}Max`]];
  return samples[name].map((value, at) => Math.max(0, lows[at] - value, value - highs[at]));
}

/** How well the bands hold from the sample `from` on. The time that the torque takes to enter its band is left out. */
export function bandMetrics(trace: Trace, samplingTime: number, from: number): Metrics {
  const { samples } = trace;
  const excesses = excessesOf(trace, "torque").slice(from);
  const entry = excesses.indexOf(0);
  const since = (series: readonly number[]): number[] => series.slice(from + Math.max(entry, 0));
  const transitions = PHASES.reduce((sum, phase) => sum + changesIn(since(samples[phase])), 0);
  return {
    switchingHz: transitions / (6 * since(samples.ua).length * samplingTime),
    torqueExcess: largestOf(excesses.slice(Math.max(entry, 0))),
    flux2Excess: largestOf(since(excessesOf(trace, "flux2"))),
    meanTorque: meanOf(since(samples.torque)),
    riseMilliseconds: entry < 0 ? Infinity : 1000 * entry * samplingTime,
  };
}
