import type { Signals } from "mpc-compile";
import { rotated } from "../field-oriented/motor.js";
import type { GridInverter } from "./filter.js";
import { lockingGainsOf } from "./phase-locked-loop.js";

/** The integral takes over at this share of the bandwidth. */
const CORNER = 0.05;

/**
 * A PI controller of the grid's current, with the grid's voltage and the coupling as feedforward, and the same
 * phase-locked loop. The capacitor's current times `damping`, in ohms, calms the filter's resonance.
 */
export function piControllerOf(
  inverter: GridInverter,
  bandwidthHz: number,
  damping: number,
): (observed: Signals) => Signals {
  const { L1, L2, vdc, gridVoltage, frequency } = inverter;
  const { proportional, integral, turning } = lockingGainsOf(inverter);
  const bandwidth = 2 * Math.PI * bandwidthHz;
  const integrals = [0, 0];
  let slip = 0;
  let locked: number | undefined;
  return (observed) => {
    const statorOf = (name: string): number[] => [
      observed[`${name}a`],
      (observed[`${name}a`] + 2 * observed[`${name}b`]) / Math.sqrt(3),
    ];
    const angle = locked ?? Math.atan2(statorOf("e")[1], statorOf("e")[0]);
    const [own, current, grid] = ["i", "g", "e"].map((name) => rotated(statorOf(name), -angle));
    const references = [observed.idRef, observed.iqRef];
    const pushes = references.map(
      (wanted, axis) => bandwidth * (L1 + L2) * (wanted - current[axis]),
    );
    const coupling = [-current[1], current[0]].map((part) => turning * (L1 + L2) * part);
    const wanted = pushes.map(
      (push, axis) =>
        push +
        integrals[axis] +
        grid[axis] +
        coupling[axis] -
        damping * (own[axis] - current[axis]),
    );
    const share = Math.min(1, vdc / Math.sqrt(3) / Math.hypot(...wanted));
    for (const axis of share < 1 ? [] : [0, 1])
      integrals[axis] += ((CORNER * bandwidth) / frequency) * pushes[axis];
    const [vAlpha, vBeta] = rotated(wanted, angle + (1.5 * (turning + slip)) / frequency);
    slip += (integral * grid[1]) / gridVoltage;
    locked = angle + (turning + slip + (proportional * grid[1]) / gridVoltage) / frequency;
    return { vAlpha: share * vAlpha, vBeta: share * vBeta };
  };
}
