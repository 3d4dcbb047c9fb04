import type { Baseline, Signals } from "mpc-compile";
import { type Circuit, PERIOD } from "./circuit.js";

/** The voltage loop's crossover as a share of the switching frequency, and its zero as a share of that. */
const CROSSOVER = 1 / 10;
const PI_ZERO = 1 / 4;

/**
 * Peak current-mode control under a PI voltage loop. The switch opens when the current meets a
 * falling ramp, whose slope of half the current's own keeps duty cycles above a half stable.
 */
export function currentModePi({ xl, xc }: Circuit): Baseline {
  const proportionalGain = xc * CROSSOVER;
  const integralGain = proportionalGain * CROSSOVER * PI_ZERO * PERIOD;
  return {
    controller: () => {
      let integral = 0;
      return ({ vo, voRef, iLMax }): Signals => {
        const ramp = (PERIOD * voRef) / (2 * xl);
        const demand = proportionalGain * (voRef - vo) + integral;
        // The integral rests while the limit cuts the demand.
        if (Math.abs(demand) < iLMax + ramp) integral += integralGain * (voRef - vo);
        return { peak: demand, ramp, limit: iLMax };
      };
    },
    modulate: ({ peak, ramp, limit }) => [
      { inputs: { on: 1 }, endsWhen: ([iL], share) => iL - Math.min(limit, peak - ramp * share) },
      { inputs: { on: 0 } },
    ],
  };
}
