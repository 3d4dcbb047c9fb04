import { type Automaton, hasQuadraticCost, type State } from "../automaton/automaton.js";
import { isReal } from "../automaton/signal.js";
import { type Affine, constantOf, slopeOf } from "../solvers/affine.js";
import { maximumOver, minimumOver } from "../solvers/lp/solve.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import { halfspacesOf, type Targets } from "./affine-cells.js";
import { essentialCells, hasFlatGap, jumpsAcross } from "./continuity.js";
import { type CaseQuery, discreteCasesOf, MOST_COMBINATIONS } from "./discrete-cases.js";
import type { Mode } from "./pwa-system.js";

/** The plant alone, a step of the control problem, or the end of its horizon. */
export type ModePurpose = "plant" | "control" | "terminal";

export interface ModeQuery extends CaseQuery {
  readonly purpose: ModePurpose;
}

/** The modes of the plant alone, over the ranges of its signals. */
export function plantModesOf(automaton: Automaton): Mode[] {
  return modesOf(automaton, { purpose: "plant", step: 0, box: automaton.states.filter(isReal) });
}

/** The feasible modes of an automaton, for every discrete state and input (section 3.4.1). */
export function modesOf(automaton: Automaton, query: ModeQuery): Mode[] {
  // Synthesis lists every discrete state, even those that the constraints rule out.
  if (query.purpose !== "plant") checkCombinations(automaton);
  const isTerminal = query.purpose === "terminal";
  const signals = { ...automaton, inputs: isTerminal ? [] : automaton.inputs };
  const updated = isTerminal ? [] : automaton.states;
  const targets = targetsFor(automaton, query.purpose);
  const modes: Mode[] = [];
  for (const { discreteState, discreteInputs, cells } of discreteCasesOf(signals, query, targets)) {
    const isBesideFlatGap = query.purpose !== "plant" && hasFlatGap(cells);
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
        ...(isBesideFlatGap && { isBesideFlatGap }),
      });
    }
  }
  return modes;
}

function targetsFor(automaton: Automaton, purpose: ModePurpose): Targets {
  const isQuadratic = hasQuadraticCost(automaton);
  if (purpose === "terminal") {
    const constraints = automaton.terminalSet.map(({ node }) => node);
    return { values: [], constraints, cost: automaton.terminalCost, isQuadratic };
  }
  const updates = automaton.states.map(({ next }) => next.node);
  const constraints = automaton.constraints.map(({ node }) => node);
  return purpose === "plant"
    ? {
        values: [...updates, ...automaton.outputs.map(({ node }) => node)],
        constraints,
        events: automaton.events,
      }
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
