// A flux observer: the voltage model of the stator, drawn towards the current model of the rotor.
// The first needs no rotor data, but drifts at low speed. The second holds down to standstill, but
// is only as good as the rotor's resistance is known.
import {
  type Condition,
  InputError,
  type ModelBuilder,
  type Real,
  type StepBuilder,
} from "mpc-compile";
import { statorDecayOf } from "../drive/machine.js";
import type { Design } from "./design.js";
import type { Fluxes } from "./step.js";
import { TO_VOLTAGE } from "./vectors.js";

export interface ObserverTuning {
  /** The stator frequency, per unit, above which the voltage model prevails. */
  readonly crossover: number;
  /** The inverter's, in seconds. */
  readonly deadTime: number;
}

export interface Sample {
  /** The currents of the phases a and b. */
  readonly ia: Real;
  readonly ib: Real;
  readonly speed: Real;
  readonly vdc: Real;
}

export interface Observer extends Fluxes {
  /** Moves the estimates on to the next sample, under the switch positions that act until then. */
  readonly advance: (switches: readonly Real[]) => void;
}

const FLUX = { range: [-2, 2] } as const;
/** The share of its distance from the current model that the estimate of a motor without load loses in a sample. */
const FAST_CORRECTION = 0.02;
/**
 * Per radian that the rotor turns, the current model is drawn this far back towards the estimate. So a
 * wrong rotor resistance builds up no error at speed, while a drift of the voltage model still shows.
 */
const RESYNCHRONISATION = 0.5;

export function observerTuningOf(
  m: ModelBuilder,
  { machine, samplingTime }: Design,
): ObserverTuning {
  // A stator resistance that is lower than assumed makes the voltage model unstable, at a share of this rate.
  const crossover = m.setting("crossover", Number(statorDecayOf(machine).toPrecision(2)), {
    above: 0,
    max: 2,
  });
  const deadTime = m.setting("deadTime", 3e-6, { min: 0 });
  if (deadTime >= samplingTime)
    throw new InputError(
      `deadTime is ${deadTime} s, and must be shorter than samplingTime, ${samplingTime} s.`,
    );
  return { crossover, deadTime };
}

/** Without load there is no slip, so the current model is right while `isUnloaded`, and prevails at any speed. */
export function addObserver(
  s: StepBuilder,
  { circuit, interval, samplingTime }: Design,
  { crossover, deadTime }: ObserverTuning,
  { ia, ib, speed, vdc }: Sample,
  isUnloaded: Condition,
): Observer {
  const { rs, rr, lr, lm, determinant } = circuit;
  const [coupling, leakage] = [lm / lr, determinant / lr];
  const stator = s.memory("statorFlux", [0, 0], FLUX);
  const modelled = s.memory("modelledRotorFlux", [0, 0], FLUX);
  const applied = s.memory("applied", [-1, -1, -1], { range: [-1, 1] });

  const current = s.vector`current = [${ia}, (${ia} + 2 * ${ib}) / ${Math.sqrt(3)}]`;
  const gain = s.real`gain = if ${isUnloaded} then ${FAST_CORRECTION} else ${interval * crossover}`;
  s.set`${stator} = ${stator} + ${gain} * (${leakage} * ${current} + ${coupling} * ${modelled} - ${stator})`;
  const rotor = s.vector`rotorFlux = clamp((${stator} - ${leakage} * ${current}) / ${coupling}, -2, 2)`;

  const advance = (switches: readonly Real[]): void => {
    // While a phase changes over, its current picks the diode: one into the motor picks the lower rail.
    const positions = [ia, ib, s.real`ic = -${ia} - ${ib}`].map((phaseCurrent, phase) => {
      const [before, after] = [applied[phase], switches[phase]];
      const diode = s.real`diode = if ${phaseCurrent} > 0 then -1 else 1`;
      return s.real`meanPosition = if ${after} == ${before} then ${after}
        else ${after} + ${deadTime / samplingTime} * (${diode} - ${after})`;
    });
    s.set`${stator} = ${stator} + ${interval} * (${vdc} * (${TO_VOLTAGE} * ${positions}) - ${rs} * ${current})`;
    s.set`${applied} = ${switches}`;

    // A turn to first order would lengthen the flux about as fast as the rotor's resistance shortens it.
    const turn = s.real`turn = ${interval} * ${speed}`;
    s.set`${modelled} = ${modelled} + (${(interval * rr) / lr} * (${lm} * ${current} - ${modelled})
      + ${turn} * [-${modelled[1]}, ${modelled[0]}] - ${turn}^2 / 2 * ${modelled}
      + ${RESYNCHRONISATION} * abs(${turn}) * (${rotor} - ${modelled}))`;
  };
  return { stator, rotor, advance };
}
