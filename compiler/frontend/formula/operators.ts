import type { NodeId } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import type { Comparison } from "../../automaton/step-program.js";
import { FormulaError } from "../../support/diagnostics.js";
import { asCondition, condition, describe, isSingle, scalar, vector } from "./shapes.js";
import type { BinaryOperator } from "./syntax.js";
import { asScalar, entriesOf, mapEntries, rowsOf, type Value, zipEntries } from "./values.js";

/** What formulas need from the model that they are part of. */
export interface Scope {
  readonly graph: Graph;
  lookUp(name: string): Value;
  /** Turns the JavaScript value of a `${…}` into a formula's value. */
  insert(value: unknown): Value;
  /** The signals that an expression depends on, for messages. */
  namesIn(node: NodeId): string;
  /** An expression of the state, one step later. */
  next(node: NodeId): NodeId;
  /** An expression of the inputs, one step earlier. */
  previous(node: NodeId): NodeId;
}

export function applyOperator(
  scope: Scope,
  operator: BinaryOperator,
  left: Value,
  right: Value,
): Value {
  const { graph } = scope;
  switch (operator) {
    case "+":
      return add(graph, left, right);
    case "-":
      return add(graph, left, negate(graph, right));
    case "*":
      return multiply(scope, left, right);
    case "/":
      return divide(scope, left, right);
    case "^":
      return power(scope, left, right);
    case "and":
      return condition(graph.and([asCondition(left), asCondition(right)]));
    case "or":
      return condition(graph.or([asCondition(left), asCondition(right)]));
    case "->":
      return condition(graph.or([graph.not(asCondition(left)), asCondition(right)]));
    case "<->":
      return choose(graph, asCondition(left), right, condition(graph.not(asCondition(right))));
    case "=":
      throw new FormulaError('"=" belongs in next, define and output. Write "==" to compare.');
  }
}

export function negate(graph: Graph, value: Value): Value {
  return mapEntries(graph, value, (node) => graph.scale(-1, node));
}

/** Only a constant spreads over a vector: a signal that did would hide a forgotten matrix. */
function add(graph: Graph, left: Value, right: Value): Value {
  const spread = [left, right].some((value) => isConstant(graph, value));
  return zipEntries(graph, [left, right], (first, second) => graph.sum([first, second]), spread);
}

function isConstant(graph: Graph, value: Value): boolean {
  return value.kind === "scalar" && graph.constantValue(value.node) !== undefined;
}

function multiply(scope: Scope, left: Value, right: Value): Value {
  const { graph } = scope;
  const isOneEntry = (value: Value): boolean => value.kind === "vector" && value.nodes.length === 1;
  if (isSingle(left) || isSingle(right) || (left.kind === "vector" && isOneEntry(right))) {
    const factor = isOneEntry(right) ? scalar(asScalar(graph, right)) : right;
    return zipEntries(graph, [left, factor], (first, second) => graph.product(first, second), true);
  }
  const rightRows = rowsOf(graph, right);
  if (left.kind !== "matrix" || left.rows[0].length !== rightRows.length) {
    const advice =
      left.kind === "matrix"
        ? `The matrix needs ${rightRows.length} columns, or the other factor ${left.rows[0].length} rows.`
        : "Use dot(a, b) for the scalar product of two vectors.";
    throw new FormulaError(
      `Size mismatch: cannot multiply ${describe(left)} by ${describe(right)}. ${advice}`,
    );
  }
  const columns = rightRows[0].map((_, index) => rightRows.map((row) => row[index]));
  const rows = left.rows.map((row) => columns.map((column) => dot(scope, row, column)));
  return right.kind === "matrix" ? { kind: "matrix", rows } : vector(rows.flat());
}

function dot(scope: Scope, left: readonly NodeId[], right: readonly NodeId[]): NodeId {
  return scope.graph.sum(left.map((node, index) => scope.graph.product(node, right[index])));
}

/** Of signals only the square can be taken, entry by entry. */
function power(scope: Scope, base: Value, exponentValue: Value): Value {
  const { graph } = scope;
  const exponent = constantIn(scope, exponentValue, "an exponent");
  if (exponent === 2) return mapEntries(graph, base, (node) => graph.product(node, node));
  return finiteConstant(graph, constantIn(scope, base, "a power other than a square") ** exponent);
}

function divide(scope: Scope, left: Value, right: Value): Value {
  const divisor = constantIn(scope, right, "a divisor");
  if (divisor === 0)
    throw new FormulaError("Division by zero. Check the divisor and its settings.");
  return multiply(scope, left, finiteConstant(scope.graph, 1 / divisor));
}

export function constantIn(scope: Scope, value: Value, role: string): number {
  const node = asScalar(scope.graph, value);
  const constant = scope.graph.constantValue(node);
  if (constant !== undefined) return constant;
  throw new FormulaError(
    `Only constants can stand in ${role}, but this depends on ${scope.namesIn(node)}. ` +
      "Approximate the function piece by piece with if … then … else, min or max.",
  );
}

export function finiteConstant(graph: Graph, value: number): Value {
  if (Number.isFinite(value)) return scalar(graph.constant(value));
  throw new FormulaError(`A number in this formula is ${value}. Check how it is computed.`);
}

/** A comparison of vectors holds when it holds for every entry. */
export function compare(graph: Graph, operator: Comparison, left: Value, right: Value): NodeId {
  if (operator === "!=") return graph.not(compare(graph, "==", left, right));
  const compareEntries = (first: NodeId, second: NodeId): NodeId => {
    switch (operator) {
      case "<=":
        return graph.atMost(first, second);
      case ">=":
        return graph.atMost(second, first);
      case "<":
        return graph.not(graph.atMost(second, first));
      case ">":
        return graph.not(graph.atMost(first, second));
      case "==":
        return graph.equal(first, second);
    }
  };
  return graph.and(entriesOf(graph, zipEntries(graph, [left, right], compareEntries, true)));
}

export function choose(graph: Graph, test: NodeId, whenTrue: Value, whenFalse: Value): Value {
  if (whenTrue.kind === "condition" && whenFalse.kind === "condition") {
    const cases = [graph.and([test, whenTrue.node]), graph.and([graph.not(test), whenFalse.node])];
    return condition(graph.or(cases));
  }
  const spread = [whenTrue, whenFalse].some((value) => isConstant(graph, value));
  return zipEntries(graph, [whenTrue, whenFalse], (yes, no) => graph.choice(test, yes, no), spread);
}
