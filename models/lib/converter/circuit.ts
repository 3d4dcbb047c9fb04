import type { Plant, Signals } from "mpc-compile";

/** Per-unit values of the inductor, the capacitor, their resistances and the nominal load. */
export interface Circuit {
  readonly xl: number;
  readonly xc: number;
  readonly rl: number;
  readonly rc: number;
  readonly ro: number;
}

/** A switching period in per-unit time. */
export const PERIOD = 2 * Math.PI;

/** What the converter is asked for, and what it is connected to, in one period. */
export interface Conditions {
  readonly vs: number;
  readonly ro: number;
  readonly voRef: number;
  readonly iLMax: number;
}

/** The switched circuit (8.1) to (8.5), from rest. Its time is in switching periods. */
export function converterPlant(
  { xl, xc, rl, rc }: Circuit,
  conditionsAt: (step: number) => Conditions,
): Plant {
  const outputVoltage = ([iL, vc]: readonly number[], ro: number): number =>
    (ro * (vc + rc * iL)) / (ro + rc);
  return {
    initial: [0, 0],
    derivative: (state, { on }, { step }): number[] => {
      const { vs, ro } = conditionsAt(step);
      const [iL] = state;
      const vo = outputVoltage(state, ro);
      return [(PERIOD * (on * vs - rl * iL - vo)) / xl, (PERIOD * (iL - vo / ro)) / xc];
    },
    observe: (state, { step }): Signals => {
      const { vs, ro, voRef, iLMax } = conditionsAt(step);
      return { iL: state[0], vo: outputVoltage(state, ro), vs, voRef, iLMax };
    },
    modulate: ({ d }) => [{ inputs: { on: 1 }, until: d }, { inputs: { on: 0 } }],
  };
}
