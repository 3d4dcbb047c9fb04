import type { Baseline, Signals } from "mpc-compile";
import { fluxDerivatives, torqueOf } from "../induction-motor.js";
import { ACTIVE_VECTORS, SECTOR, type Switches, voltageMatrixOf } from "./inverter.js";
import { baseSpeedOf, circuitOf, type Machine } from "./machine.js";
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

export interface HysteresisDrive {
  readonly machine: Machine;
  /** In seconds. */
  readonly samplingTime: number;
  /** With 1, it first predicts over the sample in which its last commands still act. */
  readonly delay?: number;
  /** Without these, it measures `torqueMin`, `torqueMax`, `flux2Min` and `flux2Max`. */
  readonly torque?: Band;
  readonly flux2?: Band;
}

/**
 * Hysteresis DTC as a careful engineer would build it. Its comparators look one sample ahead, so they
 * act before a bound is crossed. And the torque has priority: the vector that suits the flux is
 * taken only if it does not work against the torque's bounds.
 */
export function lookAheadDtc(drive: HysteresisDrive): Extract<Baseline, { controller: unknown }> {
  const { machine, samplingTime, delay = 0 } = drive;
  const circuit = circuitOf(machine);
  const interval = samplingTime * baseSpeedOf(machine);
  return {
    controller: () => {
      let switches: Switches = [-1, -1, -1];
      let raisesFlux = true;
      return (seen): Signals => {
        const [torqueMin, torqueMax] = drive.torque ?? [seen.torqueMin, seen.torqueMax];
        const [flux2Min, flux2Max] = drive.flux2 ?? [seen.flux2Min, seen.flux2Max];
        const toVoltage = voltageMatrixOf({ vdc: "vdc" in seen ? seen.vdc : machine.vdc });
        const after = (fluxes: readonly number[], [ua, ub, uc]: Switches): number[] => {
          const voltage = toVoltage.map(([a, b, c]) => a * ua + b * ub + c * uc);
          const rates = fluxDerivatives(circuit, fluxes, voltage, seen.speed);
          return fluxes.map((flux, at) => flux + interval * rates[at]);
        };
        const measured = [seen.psiSAlpha, seen.psiSBeta, seen.psiRAlpha, seen.psiRBeta];
        const now = delay === 1 ? after(measured, switches) : measured;
        const torqueUnder = (vector: Switches): number => torqueOf(circuit, after(now, vector));
        /** 1 if a vector would leave the torque below its band, −1 if above, and else 0. */
        const needUnder = (vector: Switches): number =>
          Number(torqueUnder(vector) < torqueMin) - Number(torqueUnder(vector) > torqueMax);

        const [alpha, beta] = after(now, switches);
        const flux2 = alpha ** 2 + beta ** 2;
        const isFluxOut = flux2 <= flux2Min || flux2 >= flux2Max;
        if (isFluxOut) raisesFlux = flux2 <= flux2Min;
        const sector = Math.round(Math.atan2(beta, alpha) / SECTOR);
        const ahead = (sectors: number): Switches => ACTIVE_VECTORS[(sector + sectors + 6) % 6];
        const rail = Math.sign(switches[0] + switches[1] + switches[2]);
        const zero: Switches = [rail, rail, rail];

        const need = needUnder(switches);
        const turnsBack = (vector: Switches): boolean =>
          need * (torqueUnder(vector) - torqueOf(circuit, now)) > 0;
        if (need !== 0) {
          const [suited, other] = (raisesFlux ? [1, 2] : [2, 1]).map((by) => ahead(need * by));
          if (turnsBack(zero) && needUnder(zero) === 0) switches = zero;
          else switches = turnsBack(suited) || !turnsBack(other) ? suited : other;
        } else if (isFluxOut) {
          const suited = ahead((seen.speed < 0 ? -1 : 1) * (raisesFlux ? 1 : 2));
          if (needUnder(suited) === 0) switches = suited;
        }
        return { ua: switches[0], ub: switches[1], uc: switches[2] };
      };
    },
  };
}
