import { sumOf } from "../support/lists.js";
import { type Automaton, type Node, operandsOf, type Sum } from "./automaton.js";
import { intervalsOver } from "./intervals.js";
import { exactFlow } from "./nonlinear/flow.js";
import { SMOOTH_RULES } from "./nonlinear/operators.js";
import { type Interval, radiusOf } from "./signal.js";

export interface Instant {
  readonly step: number;
  readonly state: readonly number[];
  readonly input: readonly number[];
}

/** Every node's value; a condition is 1 or 0. */
export function valuesOf(
  nodes: readonly Node[],
  { step, state, input }: Instant,
  flow = exactFlow,
): number[] {
  const values: number[] = [];
  const valueOf = (node: Node): number => {
    switch (node.kind) {
      case "state":
        return state[node.index];
      case "input":
        return input[node.index];
      case "linear":
        return valueOfSum(node, values);
      case "scheduled":
        return node.factors[step] * values[node.operand];
      case "product":
        return values[node.left] * values[node.right];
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
      case "smooth":
        return SMOOTH_RULES[node.operator].value(
          values[node.operands[0]],
          values[node.operands.at(1) ?? 0],
        );
      case "flow":
        return flow(
          node.equations,
          node.operands.map((operand) => values[operand]),
        )[node.entry];
    }
  };
  for (const node of nodes) values.push(valueOf(node));
  return values;
}

/** What cancels but for rounding is zero, as in mode enumeration: 0.1 + 0.2 is at most 0.3. */
function valueOfSum({ terms, offset }: Sum, values: readonly number[]): number {
  let [sum, size] = [offset, Math.abs(offset)];
  for (const { weight, node } of terms) {
    sum += weight * values[node];
    size += Math.abs(weight * values[node]);
  }
  return Math.abs(sum) < Number.EPSILON * terms.length * size ? 0 : sum;
}

/** Roughly how much each node varies over the ranges. */
export function sizesOf({
  nodes,
  states,
  inputs,
}: Pick<Automaton, "nodes"> & Record<"states" | "inputs", readonly Interval[]>): number[] {
  const sizes: number[] = [];
  const rangeOf = intervalsOver(
    nodes,
    (kind, index) => (kind === "state" ? states : inputs)[index],
  );
  const sizeOf = (node: Node): number => {
    if (node.kind === "smooth") return radiusOf(rangeOf(sizes.length));
    if (node.kind === "flow") return sizes[node.operands[node.entry]];
    if (node.kind === "state" || node.kind === "input")
      return radiusOf((node.kind === "state" ? states : inputs)[node.index]);
    if (node.kind === "linear")
      return sumOf(node.terms, (term) => Math.abs(term.weight) * sizes[term.node]);
    if (node.kind === "product") return sizes[node.left] * sizes[node.right];
    const operands = node.kind === "choice" ? [node.whenTrue, node.whenFalse] : operandsOf(node);
    return Math.max(0, ...operands.map((operand) => sizes[operand]));
  };
  for (const node of nodes) sizes.push(sizeOf(node));
  return sizes;
}
