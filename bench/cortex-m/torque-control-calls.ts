import type { Controller } from "../../dist/compiler/index.js";
import type { Call } from "../../dist/compiler/simulation/reference-vectors.js";
import { voltageMatrixOf } from "../../models/lib/drive/inverter.js";
import { baseSpeedOf, caseStudies, circuitOf } from "../../models/lib/drive/machine.js";
import { fluxDerivatives, steadyFluxes } from "../../models/lib/induction-motor.js";
import { flux2BoundOf, TORQUE_MARGIN } from "../../models/lib/torque-control/problem.js";
import { ACTIVE_LENGTH, OUT_OF_FRAME } from "../../models/lib/torque-control/vectors.js";
import { pointsInEveryLeaf } from "./step-calls.js";

const MACHINE = caseStudies.I;
const CIRCUIT = circuitOf(MACHINE);
const INTERVAL = 25e-6 * baseSpeedOf(MACHINE);
const FLUX2 = 0.93;
/** These take every branch of the search for the frame. All twelve would not fit in the board's flash. */
const FRAMES = [0, 1, 2, 4, 6, 11];

/** Calls of `dtc.ts`, with its default settings, that lead to every leaf of its table. */
export function torqueControlCalls(table: Controller): Call[] {
  return pointsInEveryLeaf(table).flatMap((point) => FRAMES.map((frame) => callFor(point, frame)));
}

/** A motor without torque, and bounds that are placed around it. */
function callFor(point: readonly number[], frame: number): Call {
  const [torqueError, flux2Error, torqueBound, tangent, drift, previous] = point;
  const { ls, lm, torqueConstant } = CIRCUIT;
  const mirror = frame < 6 ? 1 : -1;
  const angle = mirror * ((((frame % 6) + 0.5) * Math.PI) / 3 + Math.atan(tangent));
  const rotorFlux = (Math.sqrt(FLUX2) * lm) / ls;
  const sweep = (INTERVAL * ACTIVE_LENGTH * MACHINE.vdc * rotorFlux) / Math.hypot(1, tangent);
  const speed = (mirror * drift * sweep) / (INTERVAL * Math.sqrt(FLUX2) * rotorFlux);
  const margin = Math.sign(torqueError) * TORQUE_MARGIN * torqueBound;
  const switches = OUT_OF_FRAME[8 * frame + previous];
  const boundsOf = (value: number, error: number, bound: number, step: number): number[] =>
    [-bound, bound].map((side) => value + (side - error) * step);
  return {
    state: { v_uaPrev: switches[0], v_ubPrev: switches[1], v_ucPrev: switches[2] },
    measurements: [
      ...sampleBefore(steadyFluxes(CIRCUIT, 0, FLUX2, angle), switches, speed),
      speed,
      MACHINE.vdc,
      ...boundsOf(0, mirror * (torqueError - margin), torqueBound, torqueConstant * sweep),
      ...boundsOf(FLUX2, flux2Error, flux2BoundOf(7), ((2 * ls) / lm) * sweep),
    ],
  };
}

/** The fluxes from which the controller predicts the given ones, by fixed-point iteration. */
function sampleBefore(
  predicted: number[],
  [ua, ub, uc]: readonly number[],
  speed: number,
): number[] {
  const voltage = voltageMatrixOf(MACHINE).map(([a, b, c]) => a * ua + b * ub + c * uc);
  let fluxes = predicted;
  for (let round = 0; round < 4; round++) {
    const rates = fluxDerivatives(CIRCUIT, fluxes, voltage, speed);
    fluxes = predicted.map((flux, at) => flux - INTERVAL * rates[at]);
  }
  return fluxes;
}
