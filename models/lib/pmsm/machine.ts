import type { ModelBuilder } from "mpc-compile";

/** A machine with one pair of poles, its dc link and its load, in SI units. */
export interface Pmsm {
  readonly resistance: number;
  readonly inductance: number;
  /** The peak of the mutual flux linkage. */
  readonly linkage: number;
  readonly friction: number;
  readonly inertia: number;
  readonly vdc: number;
  readonly load: number;
}

/** Declares a machine's data as settings. */
export function pmsmOf(m: ModelBuilder, defaults: Pmsm): Pmsm {
  const positive = (name: keyof Pmsm): number => m.setting(name, defaults[name], { above: 0 });
  return {
    resistance: positive("resistance"),
    inductance: positive("inductance"),
    linkage: positive("linkage"),
    friction: m.setting("friction", defaults.friction, { min: 0 }),
    inertia: positive("inertia"),
    vdc: positive("vdc"),
    load: m.setting("load", defaults.load),
  };
}

/** Table 1: the upper switches in the modes 1 to 7, which are the binary digits of the mode. */
export const SWITCHES = [1, 2, 3, 4, 5, 6, 7].map((mode) =>
  [4, 2, 1].map((digit) => Number((mode & digit) > 0)),
);

export function phaseVoltagesOf({ vdc }: Pmsm, switches: readonly number[]): number[] {
  const common = (switches[0] + switches[1] + switches[2]) / 3;
  return switches.map((position) => vdc * (position - common));
}

/** (6) to (8): the lag of each phase's back emf. */
export const PHASE_LAGS = [0, (2 * Math.PI) / 3, (4 * Math.PI) / 3];

/** (23): the amplitude of the current that holds a speed and an acceleration. */
export function currentFor(
  { friction, inertia, load, linkage }: Pmsm,
  speed: number,
  acceleration: number,
): number {
  return (2 * (friction * speed + inertia * acceleration + load)) / (3 * linkage);
}
