import type { ModelBuilder, Plant, Signals } from "mpc-compile";
import { changesIn, largestOf, meanOf } from "../methods/index.js";
import { costBoundOf, type Design, type Profile, referenceAt } from "./design.js";
import { currentFor, PHASE_LAGS, phaseVoltagesOf, type Pmsm } from "./machine.js";

/** In seconds: how long the step is followed, and how long the ramp rests at each speed. */
const STEP_DURATION = 1;
const RAMP_DWELL_TIME = 0.5;

/** The paper's two experiments: a step, and ramps to half the speed, to all of it and to a stop. */
export function profilesFor(speed: number, acceleration: number): Record<"step" | "ramp", Profile> {
  const ramp: [number, number][] = [[0, 0]];
  for (const goal of [speed / 2, speed, 0]) {
    const [time, from] = ramp[ramp.length - 1];
    const arrival = time + Math.abs(goal - from) / acceleration;
    ramp.push([arrival, goal], [arrival + RAMP_DWELL_TIME, goal]);
  }
  return {
    step: [
      [0, speed],
      [STEP_DURATION, speed],
    ],
    ramp,
  };
}

/** (1) to (5), from rest. Its last state adds up the cost (12). */
function plantOf(machine: Pmsm, { weight }: Design, profile: Profile): Plant {
  const { resistance, inductance, linkage, friction, inertia, load } = machine;
  return {
    initial: [0, 0, 0, 0, 0],
    derivative: ([ia, ib, speed, angle], { sa, sb, sc }, { time }): number[] => {
      const currents = [ia, ib, -ia - ib];
      const shape = PHASE_LAGS.map((lag) => Math.sin(angle - lag));
      const voltages = phaseVoltagesOf(machine, [sa, sb, sc]);
      const reference = referenceAt(profile, time);
      const wanted = currentFor(machine, ...reference);
      const torque = currents.reduce(
        (sum, current, phase) => sum + linkage * current * shape[phase],
        0,
      );
      return [
        ...[0, 1].map(
          (phase) =>
            (voltages[phase] - resistance * currents[phase] - linkage * speed * shape[phase]) /
            inductance,
        ),
        (torque - friction * speed - load) / inertia,
        speed,
        currents.reduce(
          (sum, current, phase) => sum + (current - wanted * shape[phase]) ** 2,
          (weight * (speed - reference[0])) ** 2,
        ),
      ];
    },
    observe: ([ia, ib, speed, angle, cost], { time }): Signals => {
      const [speedReference, accelerationReference] = referenceAt(profile, time);
      return {
        ia,
        ib,
        speed,
        angle: angle % (2 * Math.PI),
        cost,
        speedReference,
        accelerationReference,
      };
    },
  };
}

export function addPmsmScenarios(
  m: ModelBuilder,
  machine: Pmsm,
  design: Design,
  profiles: Readonly<Record<string, Profile>>,
): void {
  const period = m.setting("samplingTime", 25e-6, { above: 0 });
  const { p, q, r, safeLevel } = design;
  for (const [name, profile] of Object.entries(profiles)) {
    const [duration] = profile[profile.length - 1];
    m.scenario(name, {
      description: "from rest",
      plant: plantOf(machine, design, profile),
      period,
      timeUnit: "s",
      steps: Math.ceil(duration / period),
      mainMetric: "switchingHz",
      metrics: ({ samples }) => {
        const errors = samples.speed.map((speed, at) => speed - samples.speedReference[at]);
        const cost = samples.cost[samples.cost.length - 1];
        return {
          // Each corner of a ramp is a new start, with a bound of its own.
          ...{
            p,
            q,
            r,
            safeLevel,
            cost,
            ...(profile.length === 2 && { costBound: costBoundOf(machine, design, profile) }),
          },
          staysSafe: samples.safe.every(Boolean),
          finalSpeedError: Math.abs(meanOf(errors.slice(-Math.ceil(errors.length / 20)))),
          largestSpeedError: largestOf(errors),
          largestCurrent: largestOf(samples.ia),
          switchingHz:
            (changesIn(samples.sa) + changesIn(samples.sb) + changesIn(samples.sc)) / duration / 6,
        };
      },
      plots: [
        { signal: "speed", unit: "rad/s", bounds: [...new Set(profile.map(([, speed]) => speed))] },
        { signal: "ia", unit: "A" },
      ],
    });
  }
}
