// A box around the image of a box is wider than that image. Step after step this compounds, so that the box of a
// damped rotation grows by up to √2 a step while its states shrink. Products of the dynamics do not have that fault.
import { exactly, hullOf } from "../automaton/intervals.js";
import type { Interval } from "../automaton/signal.js";
import { oneNormOf, truncated } from "../solvers/affine.js";
import type { Rows } from "../solvers/subspaces.js";
import { cached, groupBy, sumOf } from "../support/lists.js";
import { offUnitBox, type Stage } from "./pwa-system.js";

/** The states as a matrix times those of an earlier step, plus something within a box. In the model's units. */
interface Transition {
  readonly matrix: Rows;
  readonly drive: readonly Interval[];
}

/** Looking back ends after this many products, since their number grows with each step that has several matrices. */
const MOST_PRODUCTS = 1024;

/** Bounds on the states after some stages, by looking back from each of them over as many as is cheap. */
export class Reach {
  private readonly transitions = new Map<Stage, Transition[]>();

  /** Narrows a box that holds every state that the last of the stages leads to. Guards and constraints play no part. */
  after(stages: readonly Stage[], box: readonly Interval[]): readonly Interval[] {
    let tightest = box;
    const identity = box.map((_, row) => box.map((__, column) => Number(row === column)));
    let paths: Transition[] = [{ matrix: identity, drive: box.map(() => exactly(0)) }];
    let products = 0;
    for (const stage of stages.toReversed()) {
      const earlier = cached(this.transitions, stage, () => distinctTransitionsOf(stage));
      products += paths.length * earlier.length;
      if (products > MOST_PRODUCTS || earlier.length === 0) break;
      paths = paths.flatMap((later) => earlier.map((first) => chained(first, later)));
      const bounds = boxAround(paths.map((path) => imageOf(path, stage.box)));
      tightest = tightest.map(({ min, max }, axis) => ({
        // An unstable product may overflow, and what is no number bounds nothing.
        min: bounds[axis].min > min ? bounds[axis].min : min,
        max: bounds[axis].max < max ? bounds[axis].max : max,
      }));
    }
    return tightest;
  }
}

/** Modes that differ only in how the inputs and constants enter share one. */
function distinctTransitionsOf({ box, modes }: Stage): Transition[] {
  const ofModes = modes.map(({ next }): Transition => {
    const rows = next.map((update) => offUnitBox(truncated(update, box.length), box));
    const matrix = rows.map((row) => row.slice(0, -1));
    const drive = next.map((update, state) => {
      const middle = rows[state][box.length];
      const radius = oneNormOf(update.subarray(box.length, -1));
      return { min: middle - radius, max: middle + radius };
    });
    return { matrix, drive };
  });
  return Array.from(groupBy(ofModes, ({ matrix }) => matrix.join()).values(), (alike) => ({
    matrix: alike[0].matrix,
    drive: boxAround(alike.map(({ drive }) => drive)),
  }));
}

function chained(first: Transition, later: Transition): Transition {
  const matrix = later.matrix.map((row) =>
    row.map((_, column) => sumOf(row, (entry, inner) => entry * first.matrix[inner][column])),
  );
  return { matrix, drive: imageOf(later, first.drive) };
}

function imageOf({ matrix, drive }: Transition, box: readonly Interval[]): Interval[] {
  return matrix.map((row, state) =>
    row.reduce(
      ({ min, max }, entry, axis) => ({
        min: min + Math.min(entry * box[axis].min, entry * box[axis].max),
        max: max + Math.max(entry * box[axis].min, entry * box[axis].max),
      }),
      drive[state],
    ),
  );
}

function boxAround(boxes: readonly (readonly Interval[])[]): readonly Interval[] {
  return boxes.reduce((hull, box) => hull.map((range, axis) => hullOf(range, box[axis])));
}
