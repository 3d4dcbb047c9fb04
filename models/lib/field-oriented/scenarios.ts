import type { Metrics, ModelBuilder, Plant, Signals, Trace } from "mpc-compile";
import { largestOf, meanOf } from "../methods/index.js";
import { type Motor, rotated, speedAt } from "./motor.js";
import { piControllerOf } from "./pi.js";
import { spaceVectorPulsesOf } from "./pwm.js";

/** At a share of the top speed, the references step between two shares of the largest current. */
interface Experiment {
  readonly description: string;
  readonly speed: number;
  readonly from: readonly number[];
  readonly to: readonly number[];
}

const EXPERIMENTS: Readonly<Record<string, Experiment>> = {
  step: {
    description: "from no torque to nearly all",
    speed: 27 / 110,
    from: [0, 0],
    to: [-144 / 240, 179 / 240],
  },
  reversal: {
    description: "of the torque, in a weakened field",
    speed: 6 / 11,
    from: [-215 / 240, 1 / 3],
    to: [-215 / 240, -1 / 3],
  },
  "top-speed": {
    description: "a step of the torque",
    speed: 1,
    from: [-0.75, 0],
    to: [-0.75, 1 / 8],
  },
};
/** The sample at which the references step, and the length of a run. */
const [STEP_AT, STEPS] = [200, 400];
/** The currents have settled within this share of the largest. Their sensors have this much noise. */
const [BAND, NOISE] = [0.05, 0.5 / 240];

function plantOf(motor: Motor, experiment: Experiment): Plant {
  const { Ld, Lq, resistance, linkage, vdc, maxCurrent, maxRpm } = motor;
  const speed = speedAt(motor, experiment.speed * maxRpm);
  const [from, to] = [experiment.from, experiment.to].map((shares) =>
    shares.map((share) => share * maxCurrent),
  );
  return {
    initial: from,
    modulate: (commands) => spaceVectorPulsesOf(vdc, commands),
    derivative: ([id, iq], { sa, sb, sc }, { time }): number[] => {
      const [vd, vq] = rotated(
        [(vdc * (2 * sa - sb - sc)) / 3, (vdc * (sb - sc)) / Math.sqrt(3)],
        -speed * time,
      );
      return [
        (vd - resistance * id + speed * Lq * iq) / Ld,
        (vq - resistance * iq - speed * (Ld * id + linkage)) / Lq,
      ];
    },
    observe: ([id, iq], { step, time }): Signals => {
      const theta = (speed * time) % (2 * Math.PI);
      const [ia, ib] = [theta, theta - (2 * Math.PI) / 3].map(
        (angle) => rotated([id, iq], angle)[0],
      );
      const [idRef, iqRef] = step < STEP_AT ? from : to;
      return { ia, ib, theta, speed, idRef, iqRef, id, iq, current: Math.hypot(id, iq) };
    },
  };
}

function metricsOf({ maxCurrent, frequency }: Motor, { samples }: Trace): Metrics {
  const [d, q] = ["id", "iq"].map((axis) =>
    samples[axis].map((current, at) => current - samples[`${axis}Ref`][at]).slice(STEP_AT),
  );
  const lastOutside = d.findLastIndex((error, at) => Math.hypot(error, q[at]) > BAND * maxCurrent);
  return {
    settlingMs: (1000 * (lastOutside + 1)) / frequency,
    peakCurrent: largestOf(samples.current.slice(STEP_AT)),
    offset: Math.hypot(...[d, q].map((errors) => meanOf(errors.slice(-errors.length / 2)))),
  };
}

/** A switched motor at constant speed, beside a PI controller. The setting `actualLq` makes it differ from its model. */
export function addCurrentScenarios(m: ModelBuilder, motor: Motor): void {
  const actual = { ...motor, Lq: motor.Lq * m.setting("actualLq", 1, { above: 0 }) };
  const bandwidthHz = m.setting("piBandwidth", motor.frequency / 25, { above: 0 });
  const noise = NOISE * motor.maxCurrent;
  for (const [name, experiment] of Object.entries(EXPERIMENTS))
    m.scenario(name, {
      description: `${experiment.description}, at ${Math.round(experiment.speed * motor.maxRpm)} rpm`,
      plant: plantOf(actual, experiment),
      period: 1 / motor.frequency,
      timeUnit: "s",
      steps: STEPS,
      noise: { ia: noise, ib: noise },
      baselines: { PI: { controller: () => piControllerOf(motor, bandwidthHz) } },
      metrics: (trace) => metricsOf(motor, trace),
      plots: [
        { signal: "id", unit: "A" },
        { signal: "iq", unit: "A" },
        { signal: "current", unit: "A", bounds: [motor.maxCurrent] },
      ],
      plotWindow: [(STEP_AT - 10) / motor.frequency, (STEP_AT + 60) / motor.frequency],
    });
}
