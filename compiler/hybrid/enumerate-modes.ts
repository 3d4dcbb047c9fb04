// Mode enumeration (chapter 3). For each step of the horizon:
// 1. Bound the states that can be reached by then (this file, reach).
// 2. Choose the finite-valued signals one at a time (discrete-cases).
// 3. Cut the box of states and inputs along the thresholds that the evaluation waits for, until all
//    is affine on each cell (affine-cells, cell-evaluator).
// 4. Drop the cells without volume on which nothing jumps (continuity). The rest are the modes
//    (modes).
import { type Automaton, hasQuadraticCost, isStepOnly } from "../automaton/automaton.js";
import { type Interval, isReal, middleOf, radiusOf } from "../automaton/signal.js";
import { type Affine, coordinateAffine } from "../solvers/affine.js";
import { maximumOver, minimumOver } from "../solvers/lp/solve.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import { heldInputsOf, keepingBounds } from "./held-inputs.js";
import { type ModePurpose, type ModeQuery, modesOf } from "./modes.js";
import type { Mode, PwaSystem, Stage } from "./pwa-system.js";
import { Reach } from "./reach.js";
import { checkGrowth, checkInputRanges, checkWeights, MOST_GROWTH } from "./scaling.js";

/** Boxes are this much wider than needed, so that no trajectory touches their boundary. */
const INFLATION = 1.02;
/** A box that holds the image of the last adds no rows to a step, so it stays uncut up to this many ranges. */
const MOST_EXCESS = 16;
/** A box is cut only if that makes it narrower by more than this factor. */
const WORTHWHILE_CUT = 2;
/** How often the box of an infinite horizon may grow. */
const MOST_WIDENINGS = 100;

export function horizonOf(automaton: Automaton): number {
  const { horizon, inputs, place } = automaton;
  if (isStepOnly(automaton))
    throw new InputError(
      "The model is a step function without a table. Compile or simulate it.",
      place,
    );
  if (horizon === undefined) {
    throw new InputError(
      /\.hys$/i.test(place.file)
        ? "A HYSDEL file has no objective. Load it into a TypeScript model with m.compose, and add one there."
        : "The model has no horizon. Add m.horizon(N) and a cost with m.minimize.",
      place,
    );
  }
  if (inputs.length === 0) {
    throw new InputError("The model has nothing to control. Declare an input with m.input.", place);
  }
  return horizon;
}

/**
 * Turns an automaton into a PWA system over its horizon. Predictions may leave the table's range,
 * so each later step is enumerated on a box around the states that can be reached by then.
 */
export function enumerateModes(automaton: Automaton): PwaSystem {
  const { feasibility } = automaton;
  if (!feasibility) return unrolled(automaton);
  const system = unrolled(keepingBounds(automaton, feasibility));
  return { ...system, heldInputs: heldInputsOf(automaton, feasibility) };
}

function unrolled(automaton: Automaton): PwaSystem {
  const horizon = horizonOf(automaton);
  const { states, inputs, heldSteps, place } = automaton;
  const ranges = states.filter(isReal);
  const stages = [stageOf(automaton, { purpose: "control", step: 0, box: ranges })];
  checkInputRanges(automaton, stages[0]);
  const isEndless = horizon === Infinity;
  const isQuadratic = hasQuadraticCost(automaton);
  if (isEndless && isQuadratic) {
    throw new InputError(
      'A quadratic cost needs a finite "horizon". With the LQR terminal cost and set, a finite one gives the infinite-horizon law where it is long enough.',
      place,
    );
  }
  if (isEndless) {
    const stationary = stationaryStage(automaton, stages[0]);
    stages.push(
      stationary,
      stageOf(automaton, { purpose: "terminal", step: 0, box: stationary.box }),
    );
  }
  const reach = new Reach();
  for (let step = 1; step <= horizon && !isEndless; step++)
    stages.push(stageAfter(automaton, stages, reach, step < horizon ? "control" : "terminal"));
  checkWeights(automaton, stages);
  const terminal = stages[stages.length - 1];
  return {
    states,
    inputs,
    stages: stages.slice(0, -1),
    terminal,
    place,
    isEndless,
    isQuadratic,
    heldSteps,
  };
}

function stageOf(automaton: Automaton, query: ModeQuery): Stage {
  return { box: query.box, modes: modesOf(automaton, query) };
}

/** The modes on a box around the states that the earlier stages lead to. */
function stageAfter(
  automaton: Automaton,
  earlier: readonly Stage[],
  reach: Reach,
  purpose: ModePurpose,
): Stage {
  const step = earlier.length;
  const previous = earlier[step - 1].modes;
  const discreteStates = [...new Set(previous.map((mode) => mode.nextDiscreteState))].sort(
    (a, b) => a - b,
  );
  const admits = automaton.feasibility && purpose === "control" ? heldAfter(previous) : undefined;
  const stageOn = (box: readonly Interval[]): Stage =>
    stageOf(automaton, { purpose, step, box, discreteStates, admits });
  const image = boxAfter(automaton.states.filter(isReal), earlier, reach);
  checkGrowth(automaton, image, step);
  const reachable = stageOn(image);
  // The step's own constraints may leave far less than is reachable, as with an unstable plant.
  const admissible = admissibleBox(automaton, reachable, purpose);
  return isWider(reachable.box, admissible, WORTHWHILE_CUT) ? stageOn(admissible) : reachable;
}

/** A box around the image of the last stage, or around the states that are really reached if those are far fewer. */
function boxAfter(ranges: readonly Interval[], stages: readonly Stage[], reach: Reach): Interval[] {
  const { modes } = stages[stages.length - 1];
  const image = boxAround(modes, ranges, (mode, axis) => mode.next[axis]);
  if (!isWider(image, ranges, MOST_EXCESS)) return image;
  const reached = reach
    .after(stages, image)
    .map((bounds, axis) => inflated(bounds, ranges[axis], INFLATION));
  return isWider(image, reached, WORTHWHILE_CUT) ? reached : image;
}

/** Whether a box is wider than another by more than some factor, along any axis. */
function isWider(box: readonly Interval[], other: readonly Interval[], factor: number): boolean {
  return box.some((interval, axis) => radiusOf(interval) > factor * radiusOf(other[axis]));
}

/** One stage for all later steps: its box holds every admissible state that any of them can reach. */
function stationaryStage(automaton: Automaton, first: Stage): Stage {
  const ranges = first.box;
  const stageOn = (box: readonly Interval[]): Stage =>
    stageOf(automaton, { purpose: "control", step: 1, box });
  let stage = first;
  for (let step = 1; step <= MOST_WIDENINGS; step++) {
    const image = boxAround(stage.modes, ranges, (mode, axis) => mode.next[axis], 1);
    // These boxes can grow where the states do not, as those of a rotation do.
    if (isWider(image, ranges, MOST_GROWTH)) break;
    const needed = admissibleBox(automaton, stageOn(image), "control", 1);
    const { box } = stage;
    const slack = (axis: number): number => tolerance.roundoff * radiusOf(box[axis]);
    const holds = needed.every(
      ({ min, max }, axis) =>
        min >= box[axis].min - slack(axis) && max <= box[axis].max + slack(axis),
    );
    if (holds) return stage;
    stage = stageOn(box.map((interval, axis) => widenedTo(interval, needed[axis])));
  }
  throw new InputError(
    "Over an infinite horizon no box holds all the predicted states. Constrain each of them, as in m.constrain`abs(x) <= 10`.",
    automaton.place,
  );
}

/** An end that must move goes a little further, so that a contracting plant soon stays inside. */
function widenedTo(interval: Interval, needed: Interval): Interval {
  const margin = (INFLATION - 1) * radiusOf(needed);
  return {
    min: needed.min < interval.min ? needed.min - margin : interval.min,
    max: needed.max > interval.max ? needed.max + margin : interval.max,
  };
}

/** A box around the states of a stage that meet its constraints. */
function admissibleBox(
  automaton: Automaton,
  { box, modes }: Stage,
  purpose: ModePurpose,
  inflation = INFLATION,
): Interval[] {
  const dimension =
    box.length + (purpose === "control" ? automaton.inputs.filter(isReal).length : 0);
  const stateOf = (_: Mode, axis: number): Affine =>
    coordinateAffine(dimension, axis, radiusOf(box[axis]), middleOf(box[axis]));
  return boxAround(modes, automaton.states.filter(isReal), stateOf, inflation);
}

/** A held input meets only the discrete states that it leads to itself. */
function heldAfter(modes: readonly Mode[]): ModeQuery["admits"] {
  const pairs = new Set(
    modes.map((mode) => [mode.nextDiscreteState, ...mode.discreteInputs].join()),
  );
  return (discreteState, discreteInputs) => pairs.has([discreteState, ...discreteInputs].join());
}

/** A box around the values that one function per real state takes on the modes. */
function boxAround(
  modes: readonly Mode[],
  ranges: readonly Interval[],
  functionOf: (mode: Mode, axis: number) => Affine,
  inflation = INFLATION,
): Interval[] {
  return ranges.map((range, axis) => {
    let min = Infinity;
    let max = -Infinity;
    for (const mode of modes) {
      const rows = [...mode.guard, ...mode.constraints];
      min = Math.min(min, minimumOver(rows, functionOf(mode, axis)));
      max = Math.max(max, maximumOver(rows, functionOf(mode, axis)));
    }
    return min > max ? range : inflated({ min, max }, range, inflation);
  });
}

function inflated(bounds: Interval, range: Interval, inflation: number): Interval {
  const radius = inflation * Math.max(radiusOf(bounds), tolerance.narrowestBox * radiusOf(range));
  return { min: middleOf(bounds) - radius, max: middleOf(bounds) + radius };
}
