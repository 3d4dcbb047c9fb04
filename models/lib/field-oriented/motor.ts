import type { ModelBuilder } from "mpc-compile";

/** An interior-magnet motor on its inverter, in SI units. Currents and voltages are peak values per phase. */
export interface Motor {
  readonly Ld: number;
  readonly Lq: number;
  readonly resistance: number;
  /** The flux linkage of the magnets. */
  readonly linkage: number;
  readonly polePairs: number;
  readonly maxCurrent: number;
  readonly vdc: number;
  readonly maxRpm: number;
  /** Of the PWM, and of the samples. */
  readonly frequency: number;
}

/** Declares a motor's data as settings. */
export function motorOf(m: ModelBuilder, defaults: Motor): Motor {
  const names = Object.keys(defaults) as (keyof Motor)[];
  const motor = { ...defaults };
  for (const name of names) motor[name] = m.setting(name, defaults[name], { above: 0 });
  return motor;
}

/** The electrical speed in rad/s. */
export function speedAt({ polePairs }: Motor, rpm: number): number {
  return (polePairs * rpm * Math.PI) / 30;
}

/** The radius of the largest circle that space-vector PWM can follow. */
export function maxVoltageOf({ vdc }: Motor): number {
  return vdc / Math.sqrt(3);
}

export function rotated([x, y]: readonly number[], angle: number): [number, number] {
  const [sine, cosine] = [Math.sin(angle), Math.cos(angle)];
  return [cosine * x - sine * y, sine * x + cosine * y];
}
