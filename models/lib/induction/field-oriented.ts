import type { Baseline, Signals } from "mpc-compile";
import type { InductionMotor } from "./motor.js";
import { constantsOf, type SlidingDesign } from "./sampled-motor.js";

/** The current loops' bandwidth as a share of the sampling rate, and the outer loops' as a share of that. */
const INNER = 0.5;
const OUTER = 0.1;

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
  const { alpha, beta, gamma, sigma, mu } = constantsOf(motor);
  const outer = (OUTER * INNER) / samplingTime;
  return {
    controller: () => {
      const [ofD, ofQ] = [0, 1].map(() =>
        proportionalIntegral((sigma * INNER) / samplingTime, gamma * samplingTime),
      );
      const ofFlux = proportionalIntegral(outer / (alpha * lm), alpha * samplingTime);
      const ofSpeed = proportionalIntegral(outer / mu, (OUTER * INNER) / 4);
      let [flux, angle] = [0, 0];
      return ({ speed, iAlpha, iBeta, speedReference, flux2Reference }): Signals => {
        const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
        const [iD, iQ] = [cosine * iAlpha + sine * iBeta, cosine * iBeta - sine * iAlpha];
        const wantedFlux = Math.sqrt(flux2Reference);
        const wantedD = ofFlux(wantedFlux - flux, currentLimit);
        const wantedQ = ofSpeed((speedReference - speed) / wantedFlux, currentLimit);
        const [fluxD, fluxQ] = [
          flux + samplingTime * alpha * (lm * iD - flux),
          samplingTime * alpha * lm * iQ,
        ];
        const turn = samplingTime * polePairs * speed + Math.atan2(fluxQ, fluxD);
        const rate = turn / samplingTime;
        const uD = ofD(wantedD - iD, voltageLimit) - sigma * (rate * iQ + alpha * beta * flux);
        const uQ =
          ofQ(wantedQ - iQ, voltageLimit) + sigma * (rate * iD + polePairs * beta * speed * flux);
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
