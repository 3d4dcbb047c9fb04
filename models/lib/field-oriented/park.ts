import type { Real, StepBuilder } from "mpc-compile";

/** The transforms of Clarke and Park at one angle. They keep amplitudes, and the d axis lies on phase a at zero. */
export interface RotorFrame {
  /** From two phases of a balanced star to d and q. */
  fromPhases(a: Real, b: Real): Real[];
  /** From d and q to α and β. */
  toStator(d: Real, q: Real): Real[];
}

/** Computes the sine and the cosine of an electrical angle once, for any number of transforms. */
export function rotorFrameAt(s: StepBuilder, angle: Real): RotorFrame {
  const [sine, cosine] = s.vector`turn = [sin(${angle}), cos(${angle})]`;
  return {
    fromPhases(a, b): Real[] {
      const beta = s.real`beta = ${1 / Math.sqrt(3)} * (${a} + 2 * ${b})`;
      return s.vector`dq = [${cosine} * ${a} + ${sine} * ${beta}, ${cosine} * ${beta} - ${sine} * ${a}]`;
    },
    toStator: (d, q) =>
      s.vector`stator = [${cosine} * ${d} - ${sine} * ${q}, ${sine} * ${d} + ${cosine} * ${q}]`,
  };
}
