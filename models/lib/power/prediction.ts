import type { ModelBuilder, Real } from "mpc-compile";
import { type Conditions, flowOf, loadRates } from "./network.js";
import { ratioOf } from "./plant.js";

/** The model holds for these states, which span what occurs between the fault and a collapse. */
export const RANGES = { load: [-2, 12], tap: [-1, 5] } as const;
/** The two states of the load keep about this ratio (section 9.3.2), so the prediction needs only one. */
const LOAD_RATIO = 10.2;
const SAMPLES_PER_AXIS = 7;
/** On the ranges scaled to [-1, 1], the model bends along the two diagonals and the middle tap. */
const HINGE_DIRECTIONS = [
  [1, 1],
  [1, -1],
  [0, 1],
];

type Switches = Pick<Conditions, "capacitors" | "shed" | "fault">;

/** The load's state one period later, and the voltages at buses 3 and 4 now. */
export function responseOf(
  load: number,
  tap: number,
  switches: Switches,
  period: number,
): number[] {
  const flowAt = (active: number): ReturnType<typeof flowOf> =>
    flowOf({
      ...switches,
      load: [active, active / LOAD_RATIO],
      ratio: ratioOf(tap),
      isLimited: false,
    });
  let next = load;
  for (let second = 0; second < period; second++) next += loadRates([next, 0], flowAt(next).v4)[0];
  const { v3, v4 } = flowAt(load);
  return [next, v3, v4];
}

/** That response as a continuous PWA function of the signals `load` and `tap`, by least squares. */
export function fittedResponse(m: ModelBuilder, switches: Switches, period: number): Real[] {
  const [middles, radii] = [1, -1].map((sign) =>
    [RANGES.load, RANGES.tap].map(([min, max]) => (max + sign * min) / 2),
  );
  const axis = Array.from(
    { length: SAMPLES_PER_AXIS },
    (_, index) => (2 * index) / (SAMPLES_PER_AXIS - 1) - 1,
  );
  const points = axis.flatMap((load) => axis.map((tap) => [load, tap]));
  const features = points.map(([load, tap]) => [
    1,
    load,
    tap,
    ...HINGE_DIRECTIONS.map(([first, second]) => Math.abs(first * load + second * tap)),
  ]);
  const responses = points.map(([load, tap]) =>
    responseOf(middles[0] + radii[0] * load, middles[1] + radii[1] * tap, switches, period),
  );
  const scaled = m.vector`[(load - ${middles[0]}) / ${radii[0]}, (tap - ${middles[1]}) / ${radii[1]}]`;
  return m.vector`${leastSquares(features, responses)} * [1, ${scaled}, abs(${HINGE_DIRECTIONS} * ${scaled})]`;
}

/** A row of weights for each response, from the normal equations by Gauss–Jordan elimination. */
function leastSquares(features: readonly number[][], responses: readonly number[][]): number[][] {
  const count = features[0].length;
  const samples = features.map((row, index) => [...row, ...responses[index]]);
  let rows = features[0].map((_, row) =>
    samples[0].map((_entry, column) =>
      samples.reduce((sum, sample) => sum + sample[row] * sample[column], 0),
    ),
  );
  for (let pivot = 0; pivot < count; pivot++) {
    const unit = rows[pivot].map((entry) => entry / rows[pivot][pivot]);
    rows = rows.map((row, index) =>
      index === pivot ? unit : row.map((entry, column) => entry - row[pivot] * unit[column]),
    );
  }
  return responses[0].map((_, response) => rows.map((row) => row[count + response]));
}
