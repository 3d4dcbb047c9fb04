import type { Phase, Signals } from "mpc-compile";
import { rotated } from "./motor.js";

/** Centred pulses with the mean of the largest and the least voltage taken off, which is space-vector PWM. */
export function spaceVectorPulsesOf(vdc: number, { vAlpha, vBeta }: Signals): Phase[] {
  const voltages = [0, 1, 2].map((leg) => rotated([vAlpha, vBeta], (-2 * Math.PI * leg) / 3)[0]);
  const common = (Math.max(...voltages) + Math.min(...voltages)) / 2;
  const duties = voltages.map((voltage) =>
    Math.min(1, Math.max(0, 0.5 + (voltage - common) / vdc)),
  );
  const edges = [...new Set([0, ...duties.flatMap((duty) => [(1 - duty) / 2, (1 + duty) / 2]), 1])];
  edges.sort((left, right) => left - right);
  return edges.slice(1).map((until, before) => {
    const [sa, sb, sc] = duties.map((duty) => Number(Math.abs(edges[before] + until - 1) < duty));
    return { inputs: { sa, sb, sc }, until };
  });
}
