import type { ModelBuilder, Plant, Signals } from "mpc-compile";
import { CLARKE, type Complex, type Inverter, phasesOf, times } from "./inverter.js";
import { pwmOf } from "./pwm.js";

const CYCLES = 20;
/** As multiples of the fundamental. Odd multiples of three keep the phases alike. */
const CARRIERS = [9, 15, 21];

function plantOf({ load, halfLink, turning, current, source }: Inverter): Plant {
  return {
    initial: [...current, ...source],
    derivative: ([iAlpha, iBeta, sourceAlpha, sourceBeta], { a, b, c }): number[] => {
      const [own, given]: Complex[] = [
        [iAlpha, iBeta],
        [sourceAlpha, sourceBeta],
      ];
      const [pulled, drifted] = [times(load.pull, given), times(load.drift, given)];
      const voltage = CLARKE.map((row) => halfLink * (row[0] * a + row[1] * b + row[2] * c));
      return [
        ...[0, 1].map(
          (axis) => load.damping * own[axis] + pulled[axis] + load.gain * voltage[axis],
        ),
        ...[0, 1].map((axis) => load.coupling * own[axis] + drifted[axis]),
      ].map((rate) => turning * rate);
    },
    observe: ([iAlpha, iBeta, sourceAlpha, sourceBeta], { time }): Signals => {
      const [refAlpha, refBeta] = times(
        [Math.cos(turning * time), Math.sin(turning * time)],
        current,
      );
      const [ia, ib, ic] = phasesOf([iAlpha, iBeta]);
      return { iAlpha, iBeta, sourceAlpha, sourceBeta, refAlpha, refBeta, ia, ib, ic };
    },
  };
}

/** The steady state, beside PWM at three carrier frequencies. The model's own dynamics start there too. */
export function addInverterScenario(m: ModelBuilder, inverter: Inverter, delay: number): void {
  const { period, frequency, levels } = inverter;
  const [plant, steps] = [plantOf(inverter), Math.round(CYCLES / frequency / period)];
  const { iAlpha, iBeta, sourceAlpha, sourceBeta, refAlpha, refBeta } = plant.observe(
    plant.initial,
    { step: 0, time: 0 },
  );
  m.simulation({
    start: { iAlpha, iBeta, sourceAlpha, sourceBeta, refAlpha, refBeta },
    steps: Math.round((2 * steps) / CYCLES),
  });
  m.scenario("steady", {
    description: `${CYCLES} cycles at ${frequency} Hz`,
    plant,
    period,
    timeUnit: "s",
    steps,
    baselines: Object.fromEntries(
      CARRIERS.map((multiple) => [
        `PWM ${multiple * frequency} Hz`,
        pwmOf(inverter, multiple * frequency, delay),
      ]),
    ),
    harmonics: { frequency, signals: ["ia", "ib", "ic"], legs: ["a", "b", "c"], levels },
    plots: [{ signal: "ia", unit: "pu" }, { signal: "a" }],
    plotWindow: [(CYCLES - 1) / frequency, CYCLES / frequency],
  });
}
