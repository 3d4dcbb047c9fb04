import { InputError, type ModelBuilder } from "mpc-compile";
import { type EquivalentCircuit, equivalentCircuit } from "../induction-motor.js";

/** In SI units. */
export interface InductionMotor {
  /** The inductances of stator and rotor, and the mutual one. */
  readonly ls: number;
  readonly lr: number;
  readonly lm: number;
  readonly rs: number;
  readonly rr: number;
  readonly polePairs: number;
  readonly inertia: number;
}

/** Declares a motor's data as settings. */
export function inductionMotorOf(m: ModelBuilder, defaults: InductionMotor): InductionMotor {
  const datum = (name: keyof InductionMotor): number =>
    m.setting(name, defaults[name], { above: 0 });
  const motor = {
    ls: datum("ls"),
    lr: datum("lr"),
    lm: datum("lm"),
    rs: datum("rs"),
    rr: datum("rr"),
    polePairs: datum("polePairs"),
    inertia: datum("inertia"),
  };
  if (circuitOf(motor).determinant > 0) return motor;
  throw new InputError(
    `The motor has no leakage: lm, ${motor.lm}, must be below the geometric mean of ls and lr.`,
  );
}

/** The factor of the torque is that of Tavassoli's (22). */
export function circuitOf(motor: InductionMotor): EquivalentCircuit {
  return equivalentCircuit(motor, 1.5 * motor.polePairs);
}
