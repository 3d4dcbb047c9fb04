import {
  dependenciesOf,
  type FeasibilityScheme,
  type NodeId,
  type Statement,
} from "../../automaton/automaton.js";
import { isReal } from "../../automaton/signal.js";
import { FormulaError, InputError, type Place } from "../../support/diagnostics.js";
import { later, violation } from "./functions.js";
import type { Statements } from "./statements.js";
import type { Symbols } from "./symbols.js";

/** The feasibility scheme of a finished model, if it has bounds to keep. */
export function feasibilitySchemeOf(
  symbols: Symbols,
  statements: Statements,
): FeasibilityScheme | undefined {
  const { bounds, distances, form } = statements;
  if (bounds.length === 0) {
    const orphan = distances.at(0) ?? form;
    if (orphan) throw new InputError("This needs bounds. State them with m.keep.", orphan.place);
    return undefined;
  }
  checkProblem(symbols, bounds[0].place);
  const terms =
    distances.length > 0
      ? distances.map(({ node }) => node)
      : bounds.map((bound) => violationOf(symbols, bound));
  return {
    nextBounds: bounds.map((bound) => ({ ...bound, node: later(symbols, bound.node) })),
    nextDistance: later(symbols, symbols.graph.sum(terms)),
    isSemiExplicit: form?.isSemiExplicit ?? false,
  };
}

function violationOf({ graph }: Symbols, { node, text, place }: Statement): NodeId {
  try {
    return violation(graph, node);
  } catch (error) {
    if (!(error instanceof FormulaError)) throw error;
    throw new InputError(
      'These bounds are not inequalities joined by "and", so their violation has no size. Say how ' +
        `far a state is from them with m.steerBack.\n  in: ${text}`,
      place,
    );
  }
}

function checkProblem(symbols: Symbols, place: Place): void {
  const { graph, states, inputs } = symbols;
  const realInput = inputs.find(({ signal }) => isReal(signal));
  if (realInput) {
    throw new InputError(
      `m.keep chooses among finitely many inputs, but "${realInput.signal.name}" has a range. List its values.`,
      realInput.place,
    );
  }
  if (symbols.heldSteps.length > 0 || inputs.some(({ heldSteps }) => heldSteps))
    throw new InputError("m.keep holds the inputs over the whole horizon. Remove m.blocks.", place);
  if (symbols.terminalSet.length + symbols.terminalCosts.length > 0)
    throw new InputError(
      "With m.keep the horizon has no fixed end. Remove the terminal set and cost.",
      place,
    );
  for (const node of dependenciesOf(graph.nodes, graph.sum(symbols.stageCosts))) {
    if (node.kind !== "state" || !isReal(states[node.index].signal)) continue;
    throw new InputError(
      `With m.keep the cost is the price of a move, and cannot depend on "${states[node.index].signal.name}". ` +
        "Use finite-valued signals only, as in norm1(delta(u)).",
      place,
    );
  }
}
