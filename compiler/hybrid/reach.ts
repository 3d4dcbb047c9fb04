// A box around the image of a box is wider than that image. Step after step this compounds, so that the box of a
// damped rotation grows by up to √2 a step while its states shrink. Products of the dynamics do not have that fault.
import { type Interval, middleOf, radiusOf } from "../automaton/signal.js";
import { constantOf } from "../solvers/affine.js";
import { groupBy } from "../support/group-by.js";
import type { Stage } from "./pwa-system.js";
import { hullOf } from "../automaton/intervals.js";

type Matrix = readonly (readonly number[])[];

/** The states as a matrix times those of an earlier step, plus something within a box. In the model's units. */
interface Transition {
  readonly matrix: Matrix;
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
    let paths: Transition[] = [
      {
        matrix: box.map((_, row) => box.map((__, column) => Number(row === column))),
        drive: box.map(() => ({ min: 0, max: 0 })),
      },
    ];
    let products = 0;
    for (const stage of stages.toReversed()) {
      const earlier = this.transitionsOf(stage);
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

  private transitionsOf(stage: Stage): Transition[] {
    const transitions = this.transitions.get(stage) ?? distinctTransitionsOf(stage);
    this.transitions.set(stage, transitions);
    return transitions;
  }
}

/** Modes that differ only in how the inputs and constants enter share one. */
function distinctTransitionsOf({ box, modes }: Stage): Transition[] {
  const ofModes = modes.map(({ next }): Transition => {
    const matrix = next.map((update) => box.map((range, axis) => update[axis] / radiusOf(range)));
    const drive = next.map((update, row) => {
      const middle = box.reduce(
        (sum, range, axis) => sum - matrix[row][axis] * middleOf(range),
        constantOf(update),
      );
      const radius = update
        .subarray(box.length, -1)
        .reduce((sum, entry) => sum + Math.abs(entry), 0);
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
    row.map((_, column) =>
      row.reduce((sum, entry, inner) => sum + entry * first.matrix[inner][column], 0),
    ),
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
