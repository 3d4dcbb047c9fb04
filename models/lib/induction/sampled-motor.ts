import type { Real, StepBuilder } from "mpc-compile";
import type { BlockSystem } from "../methods/index.js";
import { circuitOf, type InductionMotor } from "./motor.js";

/** The outer block: the speed and the rotor flux. The inner block is the stator current. */
export interface Rotor {
  readonly speed: Real;
  readonly flux: readonly Real[];
}

export interface SlidingDesign {
  readonly samplingTime: number;
  /** What is left of the errors of speed and of flux² after a step. */
  readonly speedDecay: number;
  readonly fluxDecay: number;
  /** On each component of the wanted current. */
  readonly currentLimit: number;
}

export interface Demands {
  readonly speed: Real;
  readonly acceleration: Real;
  readonly flux2: Real;
  readonly load: Real;
}

/** The flux² that (29) divides by is kept from zero. */
const MIN_FLUX2 = 1e-6;

/**
 * The constants of (A.1), which is the same motor with the rotor flux and the stator current as its
 * states. `alpha` and `gamma` are their decay rates, `beta` couples the flux to the current, `sigma`
 * is the transient inductance, and `mu` turns their cross product into the shaft's acceleration.
 */
export function stateSpaceConstantsOf(
  motor: InductionMotor,
): Record<"alpha" | "beta" | "gamma" | "sigma" | "mu", number> {
  const { lr, lm, rs, rr, polePairs, inertia } = motor;
  const [alpha, sigma] = [rr / lr, circuitOf(motor).determinant / lr];
  const beta = lm / (sigma * lr);
  return {
    alpha,
    beta,
    sigma,
    gamma: alpha * beta * lm + rs / sigma,
    mu: (1.5 * polePairs * lm) / (inertia * lr),
  };
}

/** The sampled motor (A.11) of Castillo-Toledo and others, and the current (29) that makes it track. */
export function sampledMotor(
  s: StepBuilder,
  motor: InductionMotor,
  design: SlidingDesign,
  demands: Demands,
): BlockSystem<Rotor> {
  const { lm, polePairs, inertia } = motor;
  const { samplingTime: delta, speedDecay, fluxDecay, currentLimit } = design;
  const { alpha, beta, gamma, sigma, mu } = stateSpaceConstantsOf(motor);
  const a0 = Math.exp(-alpha * delta);
  const [a1, a2, a3] = [
    (mu / alpha) * (delta - (1 - a0) / alpha),
    (mu / alpha) * (1 - a0),
    (1 - a0) * lm,
  ];
  const across = ([first, second]: readonly Real[]): Real[] =>
    s.vector`across = [-${second}, ${first}]`;
  const braking = s.real`braking = ${delta / inertia} * ${demands.load}`;
  return {
    outerAfter: ({ speed, flux }, current): Rotor => {
      const torque = s.real`torque = dot(${current}, ${across(flux)})`;
      const turn = s.real`turn = ${polePairs} * (${delta} * ${speed} + ${a1} * ${torque} - ${delta / 2} * ${braking})`;
      const unturned = s.vector`unturned = ${a0} * ${flux} + ${a3} * ${current}`;
      const [cosine, sine] = s.vector`rotation = [cos(${turn}), sin(${turn})]`;
      return {
        speed: s.real`speed = ${speed} + ${a2} * ${torque} - ${braking}`,
        flux: s.vector`flux = ${cosine} * ${unturned} + ${sine} * ${across(unturned)}`,
      };
    },
    wantedInner: ({ speed, flux }, step): Real[] => {
      const flux2 = s.real`flux2 = max(dot(${flux}, ${flux}), ${MIN_FLUX2})`;
      const error = s.real`speedError = ${speed} - ${demands.speed} - ${step * delta} * ${demands.acceleration}`;
      // The torque is limited first, so that the flux's part is found for a current that can flow.
      const most = s.real`mostTorque = ${currentLimit} * sqrt(${flux2})`;
      const torque = s.real`torque = clamp(${1 / a2} * (${delta} * ${demands.acceleration} + ${braking} - ${1 - speedDecay} * ${error}), -${most}, ${most})`;
      const square = s.real`square = (${demands.flux2} + ${fluxDecay} * (${flux2} - ${demands.flux2})) * ${flux2} - (${a3} * ${torque})^2`;
      const reactive = s.real`reactive = ${1 / a3} * (sqrt(max(${square}, 0)) - ${a0} * ${flux2})`;
      return s.vector`wanted = clamp((${reactive} * ${flux} + ${torque} * ${across(flux)}) / ${flux2}, ${-currentLimit}, ${currentLimit})`;
    },
    innerAfter: ({ speed, flux }, current) =>
      s.vector`free = ${1 - delta * gamma} * ${current} + ${delta * beta} * (${alpha} * ${flux} - ${polePairs} * ${speed} * ${across(flux)})`,
    inverseGain: [
      [sigma / delta, 0],
      [0, sigma / delta],
    ],
  };
}
