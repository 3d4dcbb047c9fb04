import type { Metrics, Plant, Signals, Trace } from "mpc-compile";
import { type Flow, flowOf, loadRates } from "./network.js";

/** A tap counts steps from the ratio 1. The delay is the controller's 30 s and the mechanism's 1 s. */
export const TAPS = { step: 0.02, most: 10, band: 0.03, delay: 31 };
export const FAULT_TIME = 100;
/** Below this load voltage, the system has collapsed. */
const COLLAPSE_VOLTAGE = 0.8;

export function ratioOf(tap: number): number {
  return 1 + TAPS.step * tap;
}

/** The lines trip just after the sample at that time. */
function isFaulted(time: number): boolean {
  return time > FAULT_TIME + 1e-6;
}

function flowAt(
  [active, reactive, tap]: readonly number[],
  { capacitors, shed }: Signals,
  time: number,
): Flow {
  return flowOf({
    load: [active, reactive],
    ratio: ratioOf(tap),
    capacitors,
    shed,
    fault: isFaulted(time),
    isLimited: true,
  });
}

/**
 * The nonlinear system with its tap changer (9.13)–(9.18), which looks at the voltage once a second. Its
 * state is the load's, the tap, the timer, and the capacitors and load shedding that are in force.
 */
export const powerSystem: Plant = {
  initial: [0, 0, 1, 0, 2, 0],
  derivative: (state, inputs, { time }) => [
    ...loadRates([state[0], state[1]], flowAt(state, inputs, time).v4),
    0,
    0,
    0,
    0,
  ],
  jump: (state, inputs, { time }) => {
    const [active, reactive, tap, timer] = state;
    const error = inputs.reference - flowAt(state, inputs, time).v4;
    const isOutside = Math.abs(error) > TAPS.band / 2;
    const switches = [inputs.capacitors, inputs.shed];
    if (!isOutside || timer < TAPS.delay)
      return [active, reactive, tap, isOutside ? timer + 1 : 0, ...switches];
    return [
      active,
      reactive,
      Math.max(-TAPS.most, Math.min(TAPS.most, tap + Math.sign(error))),
      1,
      ...switches,
    ];
  },
  observe: (state, { time }) => {
    const [load, , tap, timer, capacitors, shed] = state;
    return {
      ...flowAt(state, { capacitors, shed }, time),
      load,
      tap,
      timer,
      fault: Number(isFaulted(time)),
    };
  },
};

export function voltageMetrics({ time, signals }: Trace, duration: number): Metrics {
  const firstTime = (name: string, holds: (value: number) => boolean): number | undefined =>
    time[signals[name].findIndex(holds)];
  const times = Object.entries({
    limiterAt: firstTime("fieldExcess", (excess) => excess > 0),
    capacitorAt: firstTime("capacitors", (count) => count > 2),
  }).filter((entry): entry is [string, number] => entry[1] !== undefined);
  const least = (name: string): number => Math.min(...signals[name].filter(Number.isFinite));
  return {
    collapsed: time[time.length - 1] < duration || least("v4") < COLLAPSE_VOLTAGE,
    loadShed: signals.shed.some((steps) => steps > 0),
    leastV3: least("v3"),
    finalV3: signals.v3.findLast(Number.isFinite) ?? NaN,
    finalV4: signals.v4.findLast(Number.isFinite) ?? NaN,
    ...Object.fromEntries(times),
  };
}
