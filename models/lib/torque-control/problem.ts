// The feasibility problem of section 7.3, in units that leave no trace of the operating point.
//
// Over the horizon the fluxes hardly turn, so each vector changes the torque and the squared flux by
// the same amount in every sample. Both are counted in steps: the change that one sample of an active
// vector makes, times the cosine of the rotor flux's angle from the middle of its sector. That unit
// takes up the machine, the dc link and the sampling interval, and leaves changes that are affine in
// the angle's tangent.
import type { Real } from "mpc-compile";

/** What the choice of a vector depends on. The errors are from the middles of the bands. */
export interface Situation {
  readonly torqueError: Real;
  readonly flux2Error: Real;
  /** Half the width of the torque's band. */
  readonly torqueBound: Real;
  readonly tangent: Real;
  /** By how much the torque falls in a sample under a zero vector. */
  readonly drift: Real;
  /** The number of the vector that was commanded last. */
  readonly previous: Real;
}

/** tan 30°, with room for rounding at the ends of the sector. */
export const MOST_TANGENT = 0.58;
/** With more drift, next to no vector raises the torque. */
export const MOST_DRIFT = 1.1;
/** Most vectors would cross a narrower torque band in one sample. */
export const LEAST_TORQUE_BOUND = 0.9;
/** An error further beyond its bound than this is steered back in the same way. */
export const OVERSHOOT = 1.5;
/** The torque's bounds move inwards by this share, for the noise and dead time that no prediction has. */
export const TORQUE_MARGIN = 0.012;

/** No vector moves the flux or raises the torque by more steps in a sample: 1 / cos 30°. */
const LARGEST_CHANGE = 1.16;

/** A torque band that no vector crosses within the horizon is as good as any wider one. */
export function mostTorqueBoundOf(horizon: number): number {
  return (LARGEST_CHANGE * Math.max(horizon, 4)) / 2;
}

/** The flux takes long to cross its band, so only the nearer bound counts, and the width is fixed. */
export function flux2BoundOf(horizon: number): number {
  return LARGEST_CHANGE * Math.max(horizon, 2);
}
