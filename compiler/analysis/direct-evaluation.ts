import { type Automaton, type Node, type NodeId, operandsOf } from "../language/automaton.js";
import { tolerance } from "../solvers/tolerances.js";

/**
 * The cost of a sequence of inputs, by running the automaton on numbers, or Infinity if they break
 * a constraint. Events are exact; only an inequality constraint may be off by a tolerance.
 */
export function costOfPlan(
  automaton: Automaton,
  initial: readonly number[],
  plan: readonly (readonly number[])[],
): number {
  const { nodes, states, constraints, stageCost, terminalSet, terminalCost } = automaton;
  const sizes = sizesOf(automaton);
  const meets = (id: NodeId, values: readonly number[]): boolean => {
    const node = nodes[id];
    if (node.kind === "and") return node.operands.every((operand) => meets(operand, values));
    if (node.kind !== "threshold") return values[id] === 1;
    return values[node.operand] <= tolerance.verifiedInput * sizes[node.operand];
  };
  let state = initial;
  let cost = 0;
  for (const [step, input] of plan.entries()) {
    const values = valuesOf(nodes, { step, state, input });
    if (!constraints.every(({ node }) => meets(node, values))) return Infinity;
    cost += values[stageCost];
    state = states.map(({ next }) => values[next.node]);
  }
  const values = valuesOf(nodes, { step: plan.length, state, input: [] });
  return terminalSet.every(({ node }) => meets(node, values))
    ? cost + values[terminalCost]
    : Infinity;
}

interface Instant {
  readonly step: number;
  readonly state: readonly number[];
  readonly input: readonly number[];
}

/** Every node's value; a condition is 1 or 0. */
function valuesOf(nodes: readonly Node[], { step, state, input }: Instant): number[] {
  const values: number[] = [];
  const valueOf = (node: Node): number => {
    switch (node.kind) {
      case "state":
        return state[node.index];
      case "input":
        return input[node.index];
      case "linear":
        return node.terms.reduce((sum, term) => sum + term.weight * values[term.node], node.offset);
      case "scheduled":
        return node.factors[step] * values[node.operand];
      case "maximum":
        return Math.max(values[node.left], values[node.right]);
      case "choice":
        return values[values[node.condition] === 1 ? node.whenTrue : node.whenFalse];
      case "threshold":
        return Number(values[node.operand] <= 0);
      case "not":
        return 1 - values[node.operand];
      case "and":
        return Number(node.operands.every((operand) => values[operand] === 1));
    }
  };
  for (const node of nodes) values.push(valueOf(node));
  return values;
}

/** Roughly how much each node varies over the ranges. */
function sizesOf({ nodes, states, inputs }: Automaton): number[] {
  const sizes: number[] = [];
  const sizeOf = (node: Node): number => {
    if (node.kind === "state" || node.kind === "input") {
      const { min, max } = (node.kind === "state" ? states : inputs)[node.index];
      return (max - min) / 2;
    }
    if (node.kind === "linear")
      return node.terms.reduce((sum, term) => sum + Math.abs(term.weight) * sizes[term.node], 0);
    const operands = node.kind === "choice" ? [node.whenTrue, node.whenFalse] : operandsOf(node);
    return Math.max(0, ...operands.map((operand) => sizes[operand]));
  };
  for (const node of nodes) sizes.push(sizeOf(node));
  return sizes;
}
