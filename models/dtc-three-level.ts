// Direct torque control of a three-level inverter by priority levels, over a multiple-rate horizon: section 7.2.5
// of T. Geyer's thesis. It has too many parameters for a table, and is solved on line.
import { defineModel, type Real } from "mpc-compile";
import {
  addThreeLevelStep,
  capacitors,
  caseStudies,
  driveMetrics,
  PHASES,
  threeLevelPlant,
} from "mpc-compile/models/drive";

const SAMPLING_TIME = 25e-6;
const FLUX2 = [0.967 ** 2, 1.015 ** 2] as const;

export default defineModel((m): void => {
  m.horizon(m.setting("horizon", 3, { integer: true, min: 1 }));
  const speed = m.setting("speed", 0.4, { min: -0.9, max: 0.9 });
  const torque = m.setting("torqueRef", 0.8, { min: -1, max: 1 });
  const band = [torque - 0.07, torque + 0.07] as const;

  m.state("torque", { range: [-2, 2] });
  m.state("flux2", { range: [0, 2] });
  m.state("neutral", { range: [-0.5, 0.5] });
  const parameters = (prefix: string, suffixes: readonly string[]): Real[] =>
    suffixes.map((suffix) => m.parameter(`${prefix}_${suffix}`, { range: [-0.2, 0.2] }));
  const drift = parameters("drift", ["torque", "flux2"]);
  const [ofTorque, ofFlux, ofNeutral] = ["torque", "flux2", "neutral"].map((name) =>
    parameters(name, PHASES),
  );

  // A phase is up, down, or at the neutral point.
  const [up, down] = ["up", "down"].map((level) =>
    PHASES.map((phase) => m.input(`${level}_${phase}`, { boolean: true })),
  );
  for (const input of [...up, ...down]) m.previous(input);
  m.constrain`${up} + ${down} <= 1`;
  // Section 5.3.2: no phase jumps from rail to rail, and each half of the inverter has one snubber.
  m.constrain`abs(delta(${up} - ${down})) <= 1 and norm1(delta(${up})) <= 1 and norm1(delta(${down})) <= 1`;

  m.define`change = [
    ${drift[0]} + dot(${up} - ${down}, ${ofTorque}),
    ${drift[1]} + dot(${up} - ${down}, ${ofFlux}),
    dot(${up} + ${down}, ${ofNeutral})]`;
  const samplesAt = (step: number): number => (step < 2 ? 1 : 4);
  m.next`[torque, flux2, neutral] = [torque, flux2, neutral] + ${samplesAt} * change`;

  // (7.7): the bounds, then switching, which gets cheaper along the horizon, then the references.
  m.setting("qT", 800, { min: 0 });
  m.setting("qF", 1000, { min: 0 });
  m.setting("qN", 4500, { min: 0 });
  m.minimize`qT * violation(${band[0]} <= next(torque) <= ${band[1]})`;
  m.minimize`qF * violation(${FLUX2[0]} <= next(flux2) <= ${FLUX2[1]})`;
  m.minimize`qN * violation(-0.07 <= next(neutral) <= 0.07)`;
  const qu = m.setting("qu", 16, { min: 0 });
  m.minimize`${(step): number => qu * 0.5 ** step} * norm1(delta([${up}, ${down}]))`;
  m.minimize`0.04 * (abs(next(flux2) - ${(FLUX2[0] + FLUX2[1]) / 2}) + abs(next(neutral)))`;

  addThreeLevelStep(m, caseStudies.I, capacitors.I, SAMPLING_TIME);
  m.scenario("torque-step", {
    description: "from a torque of 0.1 into the band, with the speed held",
    online: true,
    plant: threeLevelPlant(caseStudies.I, capacitors.I, {
      speed,
      torque: 0.1,
      flux2: (FLUX2[0] + FLUX2[1]) / 2,
    }),
    period: SAMPLING_TIME,
    timeUnit: "s",
    steps: Math.ceil(m.setting("seconds", 0.05, { above: 0 }) / SAMPLING_TIME),
    mainMetric: "switchingHz",
    metrics: (trace) => ({
      ...driveMetrics(trace, { samplingTime: SAMPLING_TIME, torque: band, flux2: FLUX2 }, 3),
      largestNeutral: Math.max(...trace.samples.neutral.map(Math.abs)),
    }),
    plots: [
      { signal: "torque", bounds: band },
      { signal: "flux2", bounds: FLUX2 },
      { signal: "neutral", bounds: [-0.07, 0.07] },
      { signal: "ua" },
    ],
  });
});
