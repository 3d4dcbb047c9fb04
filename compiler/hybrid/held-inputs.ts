import type { Automaton, FeasibilityScheme } from "../automaton/automaton.js";
import { combinationsOf, interleave, isReal } from "../automaton/signal.js";
import { type Affine, constantAffine, constantOf } from "../solvers/affine.js";
import { InputError } from "../support/diagnostics.js";
import { CellEvaluator } from "./cell-evaluator.js";
import { modesOf } from "./modes.js";
import type { HeldInputs } from "./pwa-system.js";

/** An automaton whose modes are those in which the bounds hold one step later. */
export function keepingBounds(automaton: Automaton, scheme: FeasibilityScheme): Automaton {
  return { ...automaton, constraints: [...automaton.constraints, ...scheme.nextBounds] };
}

/** What the feasibility scheme needs besides the modes that keep the bounds. */
export function heldInputsOf(automaton: Automaton, scheme: FeasibilityScheme): HeldInputs {
  const box = automaton.states.filter(isReal);
  const steering = { ...automaton, stageCost: scheme.nextDistance };
  return {
    isSemiExplicit: scheme.isSemiExplicit,
    prices: combinationsOf(automaton.states).map((state) =>
      combinationsOf(automaton.inputs).map((input) => priceOf(automaton, state, input)),
    ),
    recovery: modesOf(steering, { purpose: "control", step: 0, box }),
  };
}

/** The cost of a move, which depends on the finite-valued signals alone. */
function priceOf(automaton: Automaton, state: number[], input: number[]): number {
  const { nodes, states, stageCost, place } = automaton;
  const constants = (values: readonly number[]): Affine[] =>
    values.map((value) => constantAffine(0, value));
  const bindings = {
    nodes,
    step: 0,
    dimension: 0,
    states: interleave(states, constants(states.map(() => 0)), constants(state)),
    inputs: constants(input),
  };
  const price = new CellEvaluator(bindings, new Map()).affine(stageCost);
  if (price && constantOf(price) >= 0) return constantOf(price);
  throw new InputError(
    `With m.keep the cost is the price of a move, but it is negative for the input [${input.join(", ")}]. ` +
      "Add a constant to it.",
    place,
  );
}
