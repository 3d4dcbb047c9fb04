import type { Baseline, Signals } from "mpc-compile";
import { ACTIVE_VECTORS, SECTOR, type Switches } from "./inverter.js";
import type { Band } from "./operating-point.js";

/**
 * Classic DTC (section 5.5): a two-level comparator on the flux and a three-level one on the torque
 * pick the vector 60° or 120° from the stator flux's sector, or the nearer zero vector.
 * The textbook's torque comparator lets go at the reference; the other uses the whole band.
 */
export function classicDtc(
  [torqueMin, torqueMax]: Band,
  [flux2Min, flux2Max]: Band,
  comparator: "textbook" | "whole band" = "whole band",
): Extract<Baseline, { controller: unknown }> {
  return {
    controller: () => {
      let switches: Switches = [-1, -1, -1];
      let raisesFlux = true;
      /** 1 raises the torque, −1 lowers it, and 0 lets it drift. */
      let demand = 0;
      let lastTorque = NaN;
      return ({ psiSAlpha, psiSBeta, torque, flux2 }): Signals => {
        if (flux2 <= flux2Min || flux2 >= flux2Max) raisesFlux = flux2 <= flux2Min;
        const needed = Number(torque <= torqueMin) - Number(torque >= torqueMax);
        // At a bound a zero vector is tried first, and kept if the torque turns back under it.
        const isTurningBack = needed * (torque - lastTorque) > 0;
        if (comparator === "textbook")
          demand = needed || (demand * (torqueMin + torqueMax - 2 * torque) > 0 ? demand : 0);
        else if (needed !== 0 && demand === -needed) demand = 0;
        else if (needed !== 0 && !isTurningBack) demand = needed;
        lastTorque = torque;

        const sector = Math.round(Math.atan2(psiSBeta, psiSAlpha) / SECTOR);
        const zero = Math.sign(switches[0] + switches[1] + switches[2]);
        const active = ACTIVE_VECTORS[(sector + demand * (raisesFlux ? 1 : 2) + 6) % 6];
        switches = demand === 0 ? [zero, zero, zero] : active;
        return { ua: switches[0], ub: switches[1], uc: switches[2] };
      };
    },
  };
}
