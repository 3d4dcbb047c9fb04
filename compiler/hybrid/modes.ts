import {
  type Automaton,
  combinationsOf,
  hasQuadraticCost,
  interleave,
  type Interval,
  isReal,
  type State,
} from "../language/automaton.js";
import { InputError } from "../language/diagnostics.js";
import {
  type Affine,
  constantAffine,
  constantOf,
  coordinateAffine,
  slopeOf,
} from "../solvers/affine.js";
import { maximumOver, minimumOver } from "../solvers/solve.js";
import { tolerance } from "../solvers/tolerances.js";
import { enumerateAffineCells, halfspacesOf, type Targets } from "./affine-cells.js";
import { essentialCells, jumpsAcross } from "./continuity.js";
import { middleOf, type Mode, radiusOf } from "./pwa-system.js";

/** The plant alone, a step of the control problem, or the end of its horizon. */
export type Purpose = "plant" | "control" | "terminal";

export interface ModeQuery {
  readonly purpose: Purpose;
  readonly step: number;
  /** The interval of each real state. */
  readonly box: readonly Interval[];
  /** Positions in `combinationsOf(states)`; all of them by default. */
  readonly discreteStates?: readonly number[];
  /** Which values of the finite-valued inputs to enumerate; all of them by default. */
  readonly admits?: (discreteState: number, discreteInputs: readonly number[]) => boolean;
}

/** Each combination is enumerated, so more would take hours. */
const MOST_COMBINATIONS = 2 ** 20;

/** The feasible modes of an automaton, for every discrete state and input (section 3.4.1). */
export function modesOf(automaton: Automaton, query: ModeQuery): Mode[] {
  checkCombinations(automaton);
  const { nodes, states } = automaton;
  const isTerminal = query.purpose === "terminal";
  const inputs = isTerminal ? [] : automaton.inputs;
  const realInputs = inputs.filter(isReal);
  const dimension = query.box.length + realInputs.length;
  const coordinates = [...query.box, ...realInputs].map((interval, axis) =>
    coordinateAffine(dimension, axis, radiusOf(interval), middleOf(interval)),
  );
  const constants = (values: readonly number[]): Affine[] =>
    values.map((value) => constantAffine(dimension, value));

  const targets = targetsFor(automaton, query.purpose);
  const updated = isTerminal ? [] : states;
  const stateCombinations = combinationsOf(states);
  const modes: Mode[] = [];
  for (const discreteState of query.discreteStates ?? stateCombinations.keys()) {
    for (const discreteInputs of combinationsOf(inputs)) {
      if (query.admits?.(discreteState, discreteInputs) === false) continue;
      const bindings = {
        nodes,
        dimension,
        step: query.step,
        states: interleave(states, coordinates, constants(stateCombinations[discreteState])),
        inputs: interleave(inputs, coordinates.slice(query.box.length), constants(discreteInputs)),
      };
      const cells = enumerateAffineCells(bindings, targets);
      for (const cell of essentialCells(cells)) {
        const { guard, open } = cell;
        const { values, inequalities, cost, quadratic } = cell.behaviour;
        const strictConstraints = halfspacesOf(inequalities, true);
        const constraints = [...halfspacesOf(inequalities, false), ...strictConstraints];
        // Finding the jumps compares all pairs of cells, and only synthesis gains from it.
        const jumps = guard.filter(
          (row) => query.purpose === "plant" || jumpsAcross(row, cell, cells),
        );
        modes.push({
          discreteState,
          discreteInputs,
          guard,
          constraints,
          jumps: [...jumps, ...strictConstraints],
          strict: [...jumps.filter((row) => open.includes(row)), ...strictConstraints],
          next: values.slice(0, updated.length).filter((_, index) => isReal(updated[index])),
          nextDiscreteState: nextDiscreteState(updated, values, [...guard, ...constraints]),
          outputs: values.slice(updated.length),
          cost,
          quadratic,
        });
      }
    }
  }
  return modes;
}

function targetsFor(automaton: Automaton, purpose: Purpose): Targets {
  const isQuadratic = hasQuadraticCost(automaton);
  if (purpose === "terminal") {
    const constraints = automaton.terminalSet.map(({ node }) => node);
    return { values: [], constraints, cost: automaton.terminalCost, isQuadratic };
  }
  const updates = automaton.states.map(({ next }) => next.node);
  const constraints = automaton.constraints.map(({ node }) => node);
  return purpose === "plant"
    ? { values: [...updates, ...automaton.outputs.map(({ node }) => node)], constraints }
    : { values: updates, constraints, cost: automaton.stageCost, isQuadratic };
}

function nextDiscreteState(
  states: readonly State[],
  updates: readonly Affine[],
  cell: readonly Affine[],
): number {
  let combination = 0;
  states.forEach(({ name, values, next }, index) => {
    if (!values) return;
    const update = updates[index];
    const isConstant = slopeOf(update) === 0;
    const low = isConstant ? constantOf(update) : minimumOver(cell, update);
    const high = isConstant ? low : maximumOver(cell, update);
    const margin = tolerance.sameCoefficients * Math.max(...values.map(Math.abs));
    const position = values.findIndex((value) => value - low <= margin && high - value <= margin);
    if (position < 0) {
      const found = isConstant ? `be ${low}` : "vary with a real signal";
      throw new InputError(
        `The next value of "${name}" can ${found}, but must be one of ${values.join(", ")}. ` +
          `Add the value, or rule the case out with if … then … else or a constraint.\n  in: ${next.text}`,
        next.place,
      );
    }
    combination = combination * values.length + position;
  });
  return combination;
}

function checkCombinations({ states, inputs, place }: Automaton): void {
  const count = [...states, ...inputs].reduce(
    (product, { values }) => product * (values?.length ?? 1),
    1,
  );
  if (count <= MOST_COMBINATIONS) return;
  throw new InputError(
    `The finite-valued signals have ${count} combinations, and the limit is ${MOST_COMBINATIONS}. ` +
      "Use fewer signals or values.",
    place,
  );
}
