import type { Signals } from "mpc-compile";
import { maxVoltageOf, type Motor, rotated } from "./motor.js";

/** The integral takes over at this share of the bandwidth. */
const CORNER = 0.05;

/**
 * A PI controller for each axis, with the coupling and the back emf as feedforward. Its integrals rest while the
 * voltage is at its limit, and it advances the angle over the delay as the MPC does.
 */
export function piControllerOf(motor: Motor, bandwidthHz: number): (observed: Signals) => Signals {
  const { Ld, Lq, resistance, linkage, frequency } = motor;
  const bandwidth = 2 * Math.PI * bandwidthHz;
  const integrals = [0, 0];
  return ({ ia, ib, theta, speed, idRef, iqRef }) => {
    const [id, iq] = rotated([ia, (ia + 2 * ib) / Math.sqrt(3)], -theta);
    const proportional = [bandwidth * Ld * (idRef - id), bandwidth * Lq * (iqRef - iq)];
    const feedforward = [
      resistance * id - speed * Lq * iq,
      resistance * iq + speed * (Ld * id + linkage),
    ];
    const wanted = proportional.map((part, axis) => part + integrals[axis] + feedforward[axis]);
    const share = Math.min(1, maxVoltageOf(motor) / Math.hypot(...wanted));
    for (const axis of share < 1 ? [] : [0, 1])
      integrals[axis] += ((CORNER * bandwidth) / frequency) * proportional[axis];
    const [vAlpha, vBeta] = rotated(wanted, theta + (1.5 * speed) / frequency);
    return { vAlpha: share * vAlpha, vBeta: share * vBeta };
  };
}
