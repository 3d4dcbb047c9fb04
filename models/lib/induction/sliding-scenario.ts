import type { ModelBuilder, Signals } from "mpc-compile";
import { largestOf } from "../methods/index.js";
import { fieldOriented } from "./field-oriented.js";
import type { InductionMotor } from "./motor.js";
import { stateSpaceConstantsOf, type SlidingDesign } from "./sampled-motor.js";

/** The paper does not give the period of its square load. In seconds, as the rest. */
const LOAD_HALF_PERIOD = 1;
const DURATION = 4;
/** The errors are judged from this long after the start and after each step of the load. */
const SETTLING_TIME = 0.2;
const REFERENCE_ANGULAR_FREQUENCY = 3;

/** Section 4 of the paper: a sinusoidal speed against a square load, on the continuous-time motor (A.1). */
export function addSlidingScenario(
  m: ModelBuilder,
  motor: InductionMotor,
  design: SlidingDesign,
  voltageLimit: number,
): void {
  const amplitude = m.setting("speed", 70);
  const flux2Reference = m.setting("flux2", 0.2, { above: 0 });
  const nominalLoad = m.setting("load", 1.1);
  const { lm, polePairs, inertia } = motor;
  const { alpha, beta, gamma, sigma, mu } = stateSpaceConstantsOf(motor);
  const period = design.samplingTime;
  const stepsPerLoad = Math.ceil(LOAD_HALF_PERIOD / period);
  const loadAt = (step: number): number => nominalLoad * (-1) ** Math.floor(step / stepsPerLoad);

  m.scenario("tracking", {
    description: "a sinusoidal speed, against a load that reverses every second",
    plant: {
      initial: [0, 0, 0, 0, 0],
      derivative: (
        [speed, fluxAlpha, fluxBeta, iAlpha, iBeta],
        { uAlpha, uBeta },
        { step },
      ): number[] => [
        mu * (iBeta * fluxAlpha - iAlpha * fluxBeta) - loadAt(step) / inertia,
        alpha * (lm * iAlpha - fluxAlpha) - polePairs * speed * fluxBeta,
        alpha * (lm * iBeta - fluxBeta) + polePairs * speed * fluxAlpha,
        beta * (alpha * fluxAlpha + polePairs * speed * fluxBeta) - gamma * iAlpha + uAlpha / sigma,
        beta * (alpha * fluxBeta - polePairs * speed * fluxAlpha) - gamma * iBeta + uBeta / sigma,
      ],
      observe: ([speed, fluxAlpha, fluxBeta, iAlpha, iBeta], { step, time }): Signals => ({
        speed,
        iAlpha,
        iBeta,
        flux2: fluxAlpha ** 2 + fluxBeta ** 2,
        load: loadAt(step),
        speedReference: amplitude * Math.sin(REFERENCE_ANGULAR_FREQUENCY * time),
        accelerationReference:
          REFERENCE_ANGULAR_FREQUENCY * amplitude * Math.cos(REFERENCE_ANGULAR_FREQUENCY * time),
        flux2Reference,
      }),
    },
    period,
    timeUnit: "s",
    steps: Math.ceil(DURATION / period),
    baselines: { "field-oriented": fieldOriented(motor, design, voltageLimit) },
    metrics: ({ samples }) => {
      const percentOff = (name: string, reference: string, size: number): number => {
        const errors = samples[name].map((value, step) =>
          (step % stepsPerLoad) * period < SETTLING_TIME ? 0 : value - samples[reference][step],
        );
        return (100 * largestOf(errors)) / Math.abs(size);
      };
      const largestNorm = (prefix: string): number =>
        largestOf(
          samples[`${prefix}Alpha`].map((value, step) =>
            Math.hypot(value, samples[`${prefix}Beta`][step]),
          ),
        );
      return {
        largestVoltage: largestNorm("u"),
        largestCurrent: largestNorm("i"),
        ...(amplitude !== 0 && {
          speedErrorPercent: percentOff("speed", "speedReference", amplitude),
        }),
        flux2ErrorPercent: percentOff("flux2", "flux2Reference", flux2Reference),
        ...("estimatedLoad" in samples &&
          nominalLoad !== 0 && {
            loadErrorPercent: percentOff("estimatedLoad", "load", nominalLoad),
          }),
      };
    },
    plots: [
      { signal: "speed", unit: "rad/s" },
      { signal: "flux2", unit: "Wb²", bounds: [flux2Reference] },
      { signal: "estimatedLoad", unit: "N m", bounds: [-nominalLoad, nominalLoad] },
      { signal: "uAlpha", unit: "V", bounds: [-voltageLimit, voltageLimit] },
    ],
  });
}
