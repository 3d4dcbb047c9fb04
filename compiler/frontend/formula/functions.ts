import type { NodeId } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import { weightedSquares } from "../../automaton/weighted-squares.js";
import { didYouMean, FormulaError } from "../../support/diagnostics.js";
import { applyOperator, compare, type Scope } from "./operators.js";
import { asCondition, condition, scalar } from "./shapes.js";
import { entriesOf, mapEntries, type Value, zipEntries } from "./values.js";

interface FormulaFunction {
  /** Undefined where any number of operands will do. */
  readonly arity?: number;
  readonly apply: (scope: Scope, operands: readonly Value[]) => Value;
}

function unary(apply: (scope: Scope, operand: Value) => Value): FormulaFunction {
  return { arity: 1, apply: (scope, [operand]) => apply(scope, operand) };
}

/** Of one vector, its extreme entry; of several values, the extreme entry by entry. */
function extreme(graph: Graph, which: "minimum" | "maximum", operands: readonly Value[]): Value {
  const pick = (left: NodeId, right: NodeId): NodeId => graph[which](left, right);
  if (operands.length === 1) return scalar(entriesOf(graph, operands[0]).reduce(pick));
  return operands.reduce((left, right) => zipEntries(graph, [left, right], pick, true));
}

function clamp(graph: Graph, [value, low, high]: readonly Value[]): Value {
  if (compare(graph, "<=", low, high) === graph.truth(false)) {
    throw new FormulaError("The limits are reversed. Write clamp(value, low, high).");
  }
  return extreme(graph, "minimum", [extreme(graph, "maximum", [value, low]), high]);
}

function absolute(graph: Graph, value: Value): Value {
  return mapEntries(graph, value, (node) => graph.absolute(node));
}

function sum(graph: Graph, value: Value): Value {
  return scalar(graph.sum(entriesOf(graph, value)));
}

function dot(graph: Graph, left: Value, right: Value): Value {
  return sum(
    graph,
    zipEntries(graph, [left, right], (first, second) => graph.product(first, second), false),
  );
}

/** For a constant, square weight matrix that `weightedSquares` takes apart. */
function asSquares(graph: Graph, weights: Value, value: Value): Value | undefined {
  if (weights.kind !== "matrix" || value.kind !== "vector") return undefined;
  const rows = weights.rows.map((row) => row.map((node) => graph.constantValue(node) ?? NaN));
  const fits = [rows, ...rows].every(({ length }) => length === value.nodes.length);
  const node =
    fits && !rows.flat().includes(NaN) ? weightedSquares(graph, rows, value.nodes) : undefined;
  return node === undefined ? undefined : scalar(node);
}

/** By how much the inequalities of a conjunction are broken, in total. */
export function violation(graph: Graph, id: NodeId): NodeId {
  if (id === graph.truth(false)) {
    throw new FormulaError(
      "A comparison of constants in violation is false. Test it in TypeScript.",
    );
  }
  const node = graph.nodes[id];
  if (node.kind === "and") return graph.sum(node.operands.map((inner) => violation(graph, inner)));
  if (node.kind === "threshold") return graph.maximum(node.operand, graph.constant(0));
  const negatedNode = node.kind === "not" ? graph.nodes[node.operand] : undefined;
  if (negatedNode?.kind === "threshold") {
    return graph.maximum(graph.scale(-1, negatedNode.operand), graph.constant(0));
  }
  throw new FormulaError(
    'violation takes inequalities on signals, joined by "and". To charge a fixed amount when ' +
      "any other condition fails, write if … then … else in the cost.",
  );
}

const FUNCTIONS = new Map<string, FormulaFunction>(
  Object.entries<FormulaFunction>({
    abs: unary(({ graph }, value) => absolute(graph, value)),
    min: { apply: ({ graph }, operands) => extreme(graph, "minimum", operands) },
    max: { apply: ({ graph }, operands) => extreme(graph, "maximum", operands) },
    clamp: { arity: 3, apply: ({ graph }, operands) => clamp(graph, operands) },
    sum: unary(({ graph }, value) => sum(graph, value)),
    dot: { arity: 2, apply: ({ graph }, [left, right]) => dot(graph, left, right) },
    quadratic: {
      arity: 2,
      apply: (scope, [weights, value]) =>
        asSquares(scope.graph, weights, value) ??
        dot(scope.graph, value, applyOperator(scope, "*", weights, value)),
    },
    norm1: unary(({ graph }, value) => sum(graph, absolute(graph, value))),
    normInf: unary(({ graph }, value) => extreme(graph, "maximum", [absolute(graph, value)])),
    violation: unary(({ graph }, value) => scalar(violation(graph, asCondition(value)))),
    delta: unary((scope, value) =>
      mapEntries(scope.graph, value, (node) => scope.graph.difference(node, scope.previous(node))),
    ),
    next: unary((scope, value) =>
      value.kind === "condition"
        ? condition(scope.next(value.node))
        : mapEntries(scope.graph, value, (node) => scope.next(node)),
    ),
  }),
);

export function callFunction(scope: Scope, name: string, operands: readonly Value[]): Value {
  const found = FUNCTIONS.get(name);
  if (!found) {
    const advice =
      didYouMean(name, FUNCTIONS.keys()) ||
      ` The functions are ${[...FUNCTIONS.keys()].join(", ")}; compute constants in TypeScript.`;
    throw new FormulaError(`There is no function "${name}".${advice}`);
  }
  checkArity(name, found.arity, operands.length);
  return found.apply(scope, operands);
}

export function checkArity(name: string, arity: number | undefined, count: number): void {
  if (arity === undefined || arity === count) return;
  throw new FormulaError(`${name} takes ${arity} argument${arity === 1 ? "" : "s"}, not ${count}.`);
}
