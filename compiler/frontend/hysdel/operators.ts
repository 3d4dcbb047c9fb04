import type { NodeId, Term } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import { FormulaError } from "../../support/diagnostics.js";
import {
  describeSize,
  entryAt,
  entrywise,
  isSingle,
  mapped,
  type Matrix,
  tabulated,
} from "./matrix.js";

export type Nodes = Matrix<NodeId>;

/** The result of any binary operator but the power. */
export function applied(graph: Graph, operator: string, left: Nodes, right: Nodes): Nodes {
  if (operator === "*") return productOf(graph, left, right);
  if (operator === "/") return quotientOf(graph, left, right);
  return entrywise(left, right, (first, second) => joined(graph, operator, first, second));
}

export function finiteConstant(graph: Graph, value: number): NodeId {
  if (Number.isFinite(value)) return graph.constant(value);
  throw new FormulaError(`This gives ${value}, and must be a finite number.`);
}

function joined(graph: Graph, operator: string, left: NodeId, right: NodeId): NodeId {
  const implies = (premise: NodeId, result: NodeId): NodeId =>
    graph.or([graph.not(premise), result]);
  switch (operator) {
    case "+":
      return graph.sum([left, right]);
    case "-":
      return graph.difference(left, right);
    case "<=":
      return graph.atMost(left, right);
    case ">=":
      return graph.atMost(right, left);
    case "->":
      return implies(left, right);
    case "<-":
      return implies(right, left);
    case "<->":
      return graph.and([implies(left, right), implies(right, left)]);
    case "&":
    case "&&":
      return graph.and([left, right]);
    default:
      return graph.or([left, right]);
  }
}

/** The matrix product, or a scalar times each entry. */
function productOf(graph: Graph, left: Nodes, right: Nodes): Nodes {
  if (isSingle(left) || isSingle(right))
    return entrywise(left, right, (first, second) => graph.linear([termOf(graph, first, second)]));
  if (left.columns !== right.rows)
    throw new FormulaError(
      `Size mismatch: ${describeSize(left)} cannot multiply ${describeSize(right)}. The left factor must have as many columns as the right one has rows.`,
    );
  return tabulated({ rows: left.rows, columns: right.columns }, (row, column) =>
    graph.linear(
      Array.from({ length: left.columns }, (_, inner) =>
        termOf(graph, entryAt(left, row, inner), entryAt(right, inner, column)),
      ),
    ),
  );
}

function quotientOf(graph: Graph, left: Nodes, right: Nodes): Nodes {
  if (!isSingle(right))
    throw new FormulaError(`A divisor must be a scalar, but this one is ${describeSize(right)}.`);
  const divisor = graph.constantValue(right.entries[0]);
  if (divisor === undefined) throw new FormulaError("A divisor must be constant.");
  if (divisor === 0) throw new FormulaError("This divides by zero.");
  return mapped(left, (node) => {
    const value = graph.constantValue(node);
    return value === undefined
      ? graph.scale(1 / divisor, node)
      : finiteConstant(graph, value / divisor);
  });
}

function termOf(graph: Graph, left: NodeId, right: NodeId): Term {
  const [first, second] = [graph.constantValue(left), graph.constantValue(right)];
  if (first !== undefined) return { weight: first, node: right };
  if (second !== undefined) return { weight: second, node: left };
  throw new FormulaError(
    "A product of two variables is not affine. For a Boolean factor, use a DA item.",
  );
}
