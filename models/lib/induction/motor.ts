import { InputError, type ModelBuilder } from "mpc-compile";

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
  if (determinantOf(motor) > 0) return motor;
  throw new InputError(
    `The motor has no leakage: lm, ${motor.lm}, must be below the geometric mean of ls and lr.`,
  );
}

export function determinantOf({ ls, lr, lm }: InductionMotor): number {
  return ls * lr - lm * lm;
}
