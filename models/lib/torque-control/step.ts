// From the fluxes and the bands to the switch positions: predict over the delay, go to the zero
// sector, express the errors in steps (problem.ts), choose a vector, and turn it back.
import type { Real, StepBuilder } from "mpc-compile";
import { addTorque } from "../induction-motor.js";
import type { Design } from "./design.js";
import {
  flux2BoundOf,
  LEAST_TORQUE_BOUND,
  MOST_DRIFT,
  MOST_TANGENT,
  mostTorqueBoundOf,
  OVERSHOOT,
  TORQUE_MARGIN,
} from "./problem.js";
import { computeVector } from "./rule.js";
import { lookUpVector } from "./table.js";
import { ACTIVE_LENGTH, INTO_FRAME, OUT_OF_FRAME, SECTOR_AXES, TO_VOLTAGE } from "./vectors.js";

/** Each as its α and β in the stationary frame. */
export interface Fluxes {
  readonly stator: readonly Real[];
  readonly rotor: readonly Real[];
}

export interface Task extends Fluxes {
  readonly speed: Real;
  readonly vdc: Real;
  /** The lower and the upper bound of each. */
  readonly torque: readonly Real[];
  readonly flux2: readonly Real[];
  /** The switch positions that were commanded last. */
  readonly previous: readonly Real[];
}

/** The divisors stay above these, as they must in a motor without flux or an inverter without supply. */
const LEAST_FLUX = 1e-3;
const LEAST_SWEEP = 1e-5;

/** Declares the commands `ua`, `ub` and `uc`, and gives their last values. */
export function addSwitches(s: StepBuilder): Real[] {
  return ["a", "b", "c"].map((phase) =>
    s.previous(
      s.command(`u${phase}`, { values: [-1, 1], description: `switch position of phase ${phase}` }),
    ),
  );
}

/** Gives the switch positions that keep the torque and the squared stator flux within their bands. */
export function addTorqueControl(s: StepBuilder, design: Design, task: Task): Real[] {
  const { circuit, interval, horizon } = design;
  const { rs, rr, ls, lr, lm, determinant, torqueConstant } = circuit;
  const voltage = s.vector`voltage = ${task.vdc} * (${TO_VOLTAGE} * ${task.previous})`;
  const { stator, rotor } = design.delay === 1 ? predicted(s, design, task, voltage) : task;
  const torque = addTorque(s, circuit, [...stator, ...rotor]);
  // The problem knows no load angle. The second term makes its next flux² exact if the last vector stays.
  const flux2 = s.real`flux2 = dot(${stator}, ${stator})
    + ${2 * interval} * dot(${voltage}, ${stator} - ${ls / lm} * ${rotor})`;
  const overlap = s.real`overlap = dot(${stator}, ${rotor})`;

  // Under a zero vector the rotor flux catches up with the stator flux, and the resistances damp the torque.
  const fall = s.real`fall = ${interval * torqueConstant} * ${task.speed} * ${overlap}
    + ${(interval * (rs * lr + rr * ls)) / determinant} * ${torque}`;
  // Where the torque would rise instead, as in reverse, it falls in the mirror image.
  const isMirrored = s.condition`isMirrored = ${fall} < 0`;
  const mirror = s.real`mirror = if ${isMirrored} then -1 else 1`;
  const [x, y] = [rotor[0], s.real`y = ${mirror} * ${rotor[1]}`];

  const edge = s.real`edge = ${Math.tan(Math.PI / 6)} * abs(${y})`;
  const fromAxis = s.real`fromAxis = if ${x} >= ${edge} then 0 else if ${x} >= -${edge} then 1 else 2`;
  const sector = s.real`sector = if ${y} >= 0 then ${fromAxis} else 5 - ${fromAxis}`;
  const axis = s.vector`axis = ${SECTOR_AXES}[${sector}]`;
  const frame = s.real`frame = 8 * (${sector} + 6 * ${isMirrored})`;
  const along = s.real`along = max(dot(${axis}, ${[x, y]}), ${LEAST_FLUX})`;
  const tangent = s.real`tangent = clamp((${axis[0]} * ${y} - ${axis[1]} * ${x}) / ${along}, ${-MOST_TANGENT}, ${MOST_TANGENT})`;

  // An active vector moves the stator flux by the same distance in any direction. Across the rotor flux
  // that changes the torque (6.33). Along it, where the stator flux is ls / lm times as long, it changes flux².
  const sweep = s.real`sweep = max(${interval * ACTIVE_LENGTH} * ${task.vdc} * ${along}, ${LEAST_SWEEP})`;
  const torqueStep = s.real`torqueStep = ${torqueConstant} * ${sweep}`;
  const flux2Step = s.real`flux2Step = ${(2 * ls) / lm} * ${sweep}`;
  const [torqueMin, torqueMax] = task.torque;
  const torqueBound = s.real`torqueBound = clamp((${torqueMax} - ${torqueMin}) / (2 * ${torqueStep}), ${LEAST_TORQUE_BOUND}, ${mostTorqueBoundOf(horizon)})`;
  const margin = s.real`margin = ${TORQUE_MARGIN} * ${torqueBound}`;
  const [a, b, c] = task.previous;
  const situation = {
    torqueError: s.real`torqueError = ${mirror} * ${errorInSteps(s, torque, task.torque, torqueStep, torqueBound, margin)}`,
    flux2Error: errorInSteps(s, flux2, task.flux2, flux2Step, flux2BoundOf(horizon)),
    torqueBound,
    tangent,
    drift: s.real`drift = min(abs(${fall}) / ${torqueStep}, ${MOST_DRIFT})`,
    previous: s.real`previous = ${INTO_FRAME}[${frame} + 2 * ${a} + ${b} + ${c} / 2 + 3.5]`,
  };

  const chosen =
    design.form === "table" ? lookUpVector(s, situation) : computeVector(s, situation, horizon);
  return s.vector`switches = ${OUT_OF_FRAME}[${frame} + ${chosen}]`;
}

/** (6.14): the fluxes one sample on, when the new commands will act. Until then the last ones do. */
function predicted(
  s: StepBuilder,
  { circuit, interval }: Design,
  { stator, rotor, speed }: Task,
  voltage: readonly Real[],
): Fluxes {
  const { rs, rr, ls, lr, lm, determinant } = circuit;
  const [statorLoss, rotorLoss] = [rs, rr].map(
    (resistance) => (interval * resistance) / determinant,
  );
  return {
    stator: s.vector`stator = ${1 - statorLoss * lr} * ${stator} + ${statorLoss * lm} * ${rotor} + ${interval} * ${voltage}`,
    rotor: s.vector`rotor = ${1 - rotorLoss * ls} * ${rotor} + ${rotorLoss * lm} * ${stator}
      + ${interval} * ${speed} * [-${rotor[1]}, ${rotor[0]}]`,
  };
}

/** A value's place in a band of ±`bound` steps, at its true distance from the nearer of its own bounds. */
function errorInSteps(
  s: StepBuilder,
  value: Real,
  [min, max]: readonly Real[],
  step: Real,
  bound: Real | number,
  margin: Real | number = 0,
): Real {
  const [below, above] = s.vector`gap = [${value} - ${min}, ${max} - ${value}]`;
  const room = s.real`room = clamp(min(${below}, ${above}) / ${step} - ${margin}, ${-OVERSHOOT}, ${bound})`;
  return s.real`error = if ${below} < ${above} then ${room} - ${bound} else ${bound} - ${room}`;
}
