import { MOST_DIMENSIONS } from "../geometry/polytope.js";
import { type Automaton, type Interval, isReal } from "../language/automaton.js";
import { InputError } from "../language/diagnostics.js";
import { type Affine, coordinateAffine } from "../solvers/affine.js";
import { maximumOver, minimumOver } from "../solvers/solve.js";
import { heldInputsOf, keepingBounds } from "./held-inputs.js";
import { type ModeQuery, modesOf } from "./modes.js";
import { middleOf, type Mode, type PwaSystem, radiusOf, type Stage } from "./pwa-system.js";
import { checkGrowth, checkWeights } from "./scaling.js";

/** Boxes are this much wider than needed, so that no trajectory touches their boundary. */
const INFLATION = 1.02;
/** A state that is reset to one value still gets a box, of this share of its range. */
const NARROWEST_BOX = 1e-3;

export function horizonOf(automaton: Automaton): number {
  const { horizon, inputs, place } = automaton;
  if (horizon === undefined) {
    throw new InputError(
      "The model has no horizon. Add m.horizon(N) and a cost with m.minimize.",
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
  const ranges = automaton.states.filter(isReal);
  if (ranges.length > MOST_DIMENSIONS) {
    throw new InputError(
      `The table would have ${ranges.length} real parameters, and the limit is ${MOST_DIMENSIONS}. ` +
        "Reduce the plant's order, or turn parameters into settings.",
      automaton.place,
    );
  }
  const stages: Stage[] = [
    { box: ranges, modes: modesOf(automaton, { purpose: "control", step: 0, box: ranges }) },
  ];
  for (let step = 1; step <= horizon; step++) {
    const previous = stages[step - 1].modes;
    const purpose = step < horizon ? "control" : "terminal";
    const discreteStates = [...new Set(previous.map((mode) => mode.nextDiscreteState))].sort(
      (a, b) => a - b,
    );
    const admits = automaton.feasibility && purpose === "control" ? heldAfter(previous) : undefined;
    const stageOn = (box: readonly Interval[]): Stage => ({
      box,
      modes: modesOf(automaton, { purpose, step, box, discreteStates, admits }),
    });
    const image = boxAround(previous, ranges, (mode, axis) => mode.next[axis]);
    checkGrowth(automaton, image, step);
    const reachable = stageOn(image);
    // The step's own constraints may leave far less than is reachable, as with an unstable plant.
    const admissible = boxAround(reachable.modes, ranges, (_, axis) => {
      const interval = reachable.box[axis];
      const dimension =
        ranges.length + (purpose === "control" ? automaton.inputs.filter(isReal).length : 0);
      return coordinateAffine(dimension, axis, radiusOf(interval), middleOf(interval));
    });
    const shrinks = admissible.some(
      (interval, axis) => radiusOf(interval) < radiusOf(reachable.box[axis]) / 2,
    );
    stages.push(shrinks ? stageOn(admissible) : reachable);
  }
  checkWeights(automaton, stages);
  const { states, inputs } = automaton;
  return { states, inputs, stages: stages.slice(0, horizon), terminal: stages[horizon] };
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
): Interval[] {
  return ranges.map((range, axis) => {
    let min = Infinity;
    let max = -Infinity;
    for (const mode of modes) {
      const rows = [...mode.guard, ...mode.constraints];
      min = Math.min(min, minimumOver(rows, functionOf(mode, axis)));
      max = Math.max(max, maximumOver(rows, functionOf(mode, axis)));
    }
    if (min > max) return range;
    const radius = INFLATION * Math.max((max - min) / 2, NARROWEST_BOX * radiusOf(range));
    return { min: (min + max) / 2 - radius, max: (min + max) / 2 + radius };
  });
}
