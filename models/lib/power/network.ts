// The four-bus system of section 9.2, with the data of Table 9.1. All values are per unit.

const GRID_VOLTAGE = 1.03;
const GENERATOR = {
  reference: 1.03,
  gain: 50,
  field: 1.55,
  mostField: 2.2,
  xd: 2.38,
  xq: 2.27,
  power: 0.352,
};
const LINES = { first: 4 / 3, second: 1 / 0.7, third: 2, faulted: 2 / 3 };
const LOAD = { active: 1, reactive: 0.2, recovery: 60, shedStep: 0.05 };
const TRANSFORMER_REACTANCE = 0.0031;
const CAPACITOR_STEP = 0.1;

export interface Conditions {
  /** The load's two states, x_Lp and x_Lq. */
  readonly load: readonly [active: number, reactive: number];
  readonly ratio: number;
  readonly capacitors: number;
  readonly shed: number;
  readonly fault: boolean;
  /** Without the over-excitation limiter there is a solution well beyond the point of collapse. */
  readonly isLimited: boolean;
}

export interface Flow {
  readonly v2: number;
  readonly v3: number;
  readonly v4: number;
  /** The field voltage that the regulator asks for, less its limit. */
  readonly fieldExcess: number;
}

type Phasor = readonly [d: number, q: number];

const sum = (a: Phasor, b: Phasor): Phasor => [a[0] + b[0], a[1] + b[1]];
const difference = (a: Phasor, b: Phasor): Phasor => [a[0] - b[0], a[1] - b[1]];
const times = (factor: number, [d, q]: Phasor): Phasor => [factor * d, factor * q];
/** j · factor · phasor. */
const turned = (factor: number, [d, q]: Phasor): Phasor => [-factor * q, factor * d];

/** Works back from the load's voltage to generator 2, whose two equations are then left to be met. */
function flowFrom(
  bus4: Phasor,
  { load, ratio, capacitors, shed, fault, isLimited }: Conditions,
): Flow & { mismatch: Phasor } {
  const v4 = Math.hypot(...bus4);
  const served = 1 - shed * LOAD.shedStep;
  const active = served * (load[0] / LOAD.recovery + LOAD.active * v4 ** 2); // (9.19b)
  const reactive = served * (load[1] / LOAD.recovery + LOAD.reactive * v4 ** 2); // (9.20b)
  const primary = times(ratio / v4 ** 2, difference(times(active, bus4), turned(reactive, bus4))); // (9.21)
  const bus3 = sum(times(1 / ratio, bus4), turned(TRANSFORMER_REACTANCE, primary)); // (9.11)

  const bus1: Phasor = [GRID_VOLTAGE, 0];
  const drawn = sum(primary, turned(CAPACITOR_STEP * capacitors, bus3));
  const onSecond = difference(
    drawn,
    turned(fault ? -LINES.faulted : -LINES.third, difference(bus1, bus3)),
  );
  const bus2 = sum(bus3, turned(1 / LINES.second, onSecond));
  const generated = sum(onSecond, turned(-LINES.first, difference(bus2, bus1)));

  const { reference, gain, field, mostField, xd, xq, power } = GENERATOR;
  const v2 = Math.hypot(...bus2);
  const p = bus2[0] * generated[0] + bus2[1] * generated[1];
  const q = bus2[1] * generated[0] - bus2[0] * generated[1];
  const needed =
    (v2 ** 4 + v2 ** 2 * q * (xd + xq) + (p ** 2 + q ** 2) * xd * xq) /
    (v2 * Math.sqrt(v2 ** 4 + (p ** 2 + q ** 2) * xq ** 2 + 2 * v2 ** 2 * q * xq)); // (9.6)
  const asked = field + gain * (reference - v2); // (9.9)
  const given = isLimited ? Math.min(mostField, asked) : asked;
  return {
    v2,
    v3: Math.hypot(...bus3),
    v4,
    fieldExcess: asked - mostField,
    mismatch: [p - power, needed - given],
  };
}

/** Newton's method, from near the upper solution. Every value is NaN if the network has none. */
export function flowOf(conditions: Conditions): Flow {
  const step = 1e-7;
  let bus4: Phasor = [0.9 * conditions.ratio, -0.3];
  // The limiter is tried only if the regulator exceeds it, since its kink would mislead the iteration.
  for (const isLimited of [false, true]) {
    const at = (point: Phasor): ReturnType<typeof flowFrom> =>
      flowFrom(point, { ...conditions, isLimited });
    for (let iteration = 0; iteration < 30; iteration++) {
      const { mismatch, ...flow } = at(bus4);
      if (Math.hypot(...mismatch) < 1e-11) {
        if (isLimited || !conditions.isLimited || flow.fieldExcess <= 0) return flow;
        break;
      }
      const slope = (change: Phasor): Phasor =>
        times(1 / step, difference(at(sum(bus4, change)).mismatch, mismatch));
      const [[a, c], [b, d]] = [slope([step, 0]), slope([0, step])];
      bus4 = difference(
        bus4,
        times(1 / (a * d - b * c), [
          d * mismatch[0] - b * mismatch[1],
          a * mismatch[1] - c * mismatch[0],
        ]),
      );
    }
  }
  return { v2: NaN, v3: NaN, v4: NaN, fieldExcess: NaN };
}

/** (9.19a) and (9.20a). */
export function loadRates([active, reactive]: Conditions["load"], v4: number): [number, number] {
  return [
    LOAD.active * (1 - v4 ** 2) - active / LOAD.recovery,
    LOAD.reactive * (v4 - v4 ** 2) - reactive / LOAD.recovery,
  ];
}
