import { InfeasibleError, solveLmi } from "mpc-compile";
import { currentFor, type Pmsm } from "./machine.js";

/** The corners of a speed that is piecewise linear in time. */
export type Profile = readonly (readonly [time: number, speed: number])[];

export interface Specification {
  /** κ: the speeds that the proof covers. */
  readonly kappa: number;
  /** d of (12): the weight of the speed's error beside the current's. */
  readonly weight: number;
}

export interface Design extends Specification {
  /** The Lyapunov function (19). */
  readonly p: number;
  readonly q: number;
  readonly r: number;
  /** ν₀ of Theorem 2: from within this level set, the speed stays within ±κ. */
  readonly safeLevel: number;
}

function shown(value: number): string {
  return String(Number(value.toPrecision(4)));
}

/** The speed and acceleration of a profile at a time. */
export function referenceAt(profile: Profile, time: number): [speed: number, acceleration: number] {
  const end = profile.findIndex(([corner]) => corner > time);
  if (end <= 0) return [profile[end === 0 ? 0 : profile.length - 1][1], 0];
  const [[start, from], [finish, to]] = [profile[end - 1], profile[end]];
  const acceleration = (to - from) / (finish - start);
  return [from + acceleration * (time - start), acceleration];
}

/** The bound (29) on the cost of a profile that starts with the machine at rest. */
export function costBoundOf(
  machine: Pmsm,
  { p, q, r }: Pick<Design, "p" | "q" | "r">,
  profile: Profile,
): number {
  const [speed, acceleration] = referenceAt(profile, 0);
  const current = currentFor(machine, speed, acceleration);
  return 1.5 * p * current ** 2 + 3 * r * current * speed + q * speed ** 2;
}

/** (24), in the form (34). The voltage is convex along a ramp, so its ends decide. */
function checkAttainable(machine: Pmsm, kappa: number, name: string, profile: Profile): void {
  const { resistance, inductance, linkage, friction, vdc } = machine;
  const fastest = Math.max(...profile.map(([, speed]) => Math.abs(speed)));
  const voltages = profile.flatMap(([time, speed], index) =>
    [profile[Math.max(0, index - 1)][0], time].map((start) => {
      const [, acceleration] = referenceAt(profile, start);
      const current = currentFor(machine, speed, acceleration);
      const change = (2 * friction * acceleration) / (3 * linkage);
      const along = resistance * current + linkage * speed + inductance * change;
      return Math.sqrt(3) * Math.hypot(along, Math.max(kappa, fastest) * inductance * current);
    }),
  );
  const needed = `needs a dc-link voltage of ${shown(Math.max(...voltages))} V`;
  if (Math.max(...voltages) > vdc)
    throw new InfeasibleError(
      `The ${name} profile is not attainable: it ${needed}, and vdc is ${vdc} V. Lower the speed or the acceleration, or raise vdc.`,
    );
  if (fastest > kappa)
    throw new InfeasibleError(
      `The ${name} profile reaches ${fastest} rad/s, beyond kappa, ${kappa}. Raise kappa; it ${needed} or more.`,
    );
}

/** Theorem 3, for the least bound on the cost of the first profile. Throws unless every profile is covered. */
export function designFor(
  machine: Pmsm,
  specification: Specification,
  profiles: Readonly<Record<string, Profile>>,
): Design {
  const { resistance: R, inductance: L, linkage: lambda, friction: c, inertia: J } = machine;
  const { kappa, weight } = specification;
  const entries = Object.entries(profiles);
  for (const [name, profile] of entries) checkAttainable(machine, kappa, name, profile);
  const { p, q, r } = solveLmi({
    variables: ["p", "q", "r"],
    minimize: (values) => costBoundOf(machine, values, entries[0][1]),
    // (56) and (57).
    definite: ({ p, q, r }) => [
      [[(2 / 3) * q], [r, p]],
      [
        [(2 * lambda * r) / L + (4 * c * q) / (3 * J) - (2 / 3) * weight ** 2],
        [kappa * r, (2 * R * p) / L - 1],
        [
          (R * r + lambda * p) / L + (c * r - lambda * q) / J,
          0,
          (2 * R * p) / L - (3 * lambda * r) / J - 1,
        ],
      ],
    ],
  });

  // (39).
  const fastest = Math.max(
    ...entries.flatMap(([, profile]) => profile.map(([, speed]) => Math.abs(speed))),
  );
  const safeLevel = (q - (3 * r * r) / (2 * p)) * (kappa - fastest) ** 2;
  for (const [name, profile] of entries) {
    const level = costBoundOf(machine, { p, q, r }, profile);
    if (level <= safeLevel) continue;
    throw new InfeasibleError(
      `From rest, the ${name} profile starts outside the safe set: its level is ${shown(level)}, and at most ${shown(safeLevel)} keeps the speed within kappa. Raise kappa to over twice the speed.`,
    );
  }
  return { ...specification, p, q, r, safeLevel };
}
