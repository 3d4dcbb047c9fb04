import type { Baseline, Signals } from "mpc-compile";
import type { InductionMotor } from "./motor.js";
import { stateSpaceConstantsOf, type SlidingDesign } from "./sampled-motor.js";

/** The current loops' bandwidth as a share of the sampling rate, and the outer loops' as a share of that. */
const CURRENT_BANDWIDTH = 0.5;
const OUTER_BANDWIDTH = 0.1;

/** A PI controller whose integral rests while its output is limited. */
function proportionalIntegral(
  gain: number,
  zeroPerStep: number,
): (error: number, limit: number) => number {
  let integral = 0;
  return (error, limit) => {
    const output = gain * error + integral;
    if (Math.abs(output) < limit) integral += gain * zeroPerStep * error;
    return Math.max(-limit, Math.min(limit, output));
  };
}

/** Sampled direct field-oriented control: a current model of the flux, and four PI loops with decoupling. */
export function fieldOriented(
  motor: InductionMotor,
  { samplingTime, currentLimit }: SlidingDesign,
  voltageLimit: number,
): Baseline {
  const { lm, polePairs } = motor;
  const { alpha, beta, gamma, sigma, mu } = stateSpaceConstantsOf(motor);
  const outer = (OUTER_BANDWIDTH * CURRENT_BANDWIDTH) / samplingTime;
  return {
    controller: () => {
      const [currentLoopD, currentLoopQ] = [0, 1].map(() =>
        proportionalIntegral((sigma * CURRENT_BANDWIDTH) / samplingTime, gamma * samplingTime),
      );
      const fluxLoop = proportionalIntegral(outer / (alpha * lm), alpha * samplingTime);
      const speedLoop = proportionalIntegral(outer / mu, (OUTER_BANDWIDTH * CURRENT_BANDWIDTH) / 4);
      let [flux, angle] = [0, 0];
      return ({ speed, iAlpha, iBeta, speedReference, flux2Reference }): Signals => {
        const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
        const [iD, iQ] = [cosine * iAlpha + sine * iBeta, cosine * iBeta - sine * iAlpha];
        const wantedFlux = Math.sqrt(flux2Reference);
        const wantedD = fluxLoop(wantedFlux - flux, currentLimit);
        const wantedQ = speedLoop((speedReference - speed) / wantedFlux, currentLimit);
        const [fluxD, fluxQ] = [
          flux + samplingTime * alpha * (lm * iD - flux),
          samplingTime * alpha * lm * iQ,
        ];
        const turn = samplingTime * polePairs * speed + Math.atan2(fluxQ, fluxD);
        const rate = turn / samplingTime;
        const uD =
          currentLoopD(wantedD - iD, voltageLimit) - sigma * (rate * iQ + alpha * beta * flux);
        const uQ =
          currentLoopQ(wantedQ - iQ, voltageLimit) +
          sigma * (rate * iD + polePairs * beta * speed * flux);
        const share = voltageLimit / Math.max(voltageLimit, Math.hypot(uD, uQ));
        [flux, angle] = [Math.hypot(fluxD, fluxQ), angle + turn];
        return {
          uAlpha: share * (cosine * uD - sine * uQ),
          uBeta: share * (sine * uD + cosine * uQ),
        };
      };
    },
  };
}
