// The functions that only a model's formulas have, since they need its updates, its horizon or its graph.
import type { NodeId } from "../../automaton/automaton.js";
import type { Expression } from "../../automaton/expression.js";
import { Graph } from "../../automaton/graph.js";
import { weightedSquares } from "../../automaton/weighted-squares.js";
import { FormulaError } from "../../support/diagnostics.js";
import { ModelDraft } from "../draft.js";
import { readOperand } from "../formula/formula.js";
import { dot } from "../formula/functions.js";
import { applyOperator, type FormulaFunction, type Scope } from "../formula/operators.js";
import { describe, entriesOf, entrywise, type Value } from "../formula/values.js";
import type { LoweringDraft } from "./lowering.js";
import { CIRCLE_TOLERANCE } from "./polygon.js";

type ModelScope = LoweringDraft & Scope;

export function modelFunctionsOf(model: ModelScope): Record<string, FormulaFunction> {
  const mapped = (value: Value, change: (node: NodeId) => NodeId): Value =>
    entrywise([value], (entry) => model.expressionOf(change(model.nodeOf(entry))));
  const unary = (apply: (value: Value) => Value): FormulaFunction => ({
    arity: 1,
    apply: ([value]) => apply(value),
  });
  return {
    quadratic: {
      arity: 2,
      apply: ([weights, value]) =>
        asSquares(model, weights, value) ?? dot(value, applyOperator(model, "*", weights, value)),
    },
    norm2: {
      apply: (operands): Value => {
        if (operands.length > 2)
          throw new FormulaError("norm2 takes a vector, and perhaps a tolerance.");
        const given = operands.at(1);
        const tolerance = given
          ? model.constantIn(model.realNode(given), "a tolerance")
          : CIRCLE_TOLERANCE;
        if (!(tolerance > 0 && tolerance < 1))
          throw new FormulaError(
            "The tolerance of norm2 is a share of the radius, between 0 and 1.",
          );
        return model.real(model.norm(entriesOf(operands[0]), tolerance));
      },
    },
    violation: unary((value) => model.real(violation(model.graph, model.conditionNode(value)))),
    delta: unary((value) =>
      mapped(value, (node) => model.graph.difference(node, earlier(model, node))),
    ),
    next: unary((value) =>
      value.kind === "condition"
        ? model.condition(later(model, model.conditionNode(value)))
        : mapped(value, (node) => later(model, node)),
    ),
  };
}

/** For a constant, square weight matrix that `weightedSquares` takes apart. */
function asSquares(model: ModelScope, weights: Value, value: Value): Value | undefined {
  if (weights.kind !== "matrix" || value.kind !== "vector") return undefined;
  const rows = weights.rows.map((row) => row.map((entry) => model.constantOf(entry) ?? NaN));
  const fits = [rows, ...rows].every(({ length }) => length === value.entries.length);
  const node =
    fits && !rows.flat().includes(NaN)
      ? weightedSquares(model.graph, rows, model.entryNodes(value))
      : undefined;
  return node === undefined ? undefined : model.real(node);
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

/** An expression of the state, one step later. */
export function later(draft: ModelDraft, root: NodeId): NodeId {
  draft.solveDerivatives();
  return draft.graph.substitute(root, (kind, index) => {
    const declaration = draft.declarationAt(kind, index);
    const { signal, next } = declaration;
    if (declaration.role === "uncertainty")
      throw new FormulaError(
        "With m.uncertainty, next(…) reaches one step ahead only. Write the later step as a constraint of its own.",
      );
    declaration.isNextRead = draft.readsNext = true;
    if (next) return next.node;
    throw new FormulaError(
      kind === "state"
        ? `next(…) needs the update of "${signal.name}". Move its m.next or m.derivative above this formula.`
        : `next(…) takes states, but "${signal.name}" is an input. Use delta for its change.`,
    );
  });
}

/** An expression of the inputs, one step earlier. */
function earlier(draft: ModelDraft, root: NodeId): NodeId {
  return draft.graph.substitute(root, (kind, index) => {
    if (kind === "state") {
      const { name } = draft.states[index].signal;
      throw new FormulaError(
        `delta takes inputs, but "${name}" is not one. Write next(${name}) - ${name} for its change.`,
      );
    }
    const { signal, previous } = draft.inputs[index];
    if (previous) return previous.node;
    throw new FormulaError(
      `delta needs the last value of "${signal.name}", which is a parameter of the table. ` +
        `Declare it above this formula with m.previous(${signal.name}).`,
    );
  });
}

/** A `${…}` that holds a function of the step. */
export function scheduleOf(model: ModelScope, schedule: (step: number) => unknown): Value {
  const { graph, horizon } = model;
  if (horizon === undefined)
    throw new FormulaError("A function of the step needs the horizon. Call m.horizon(N) first.");
  if (horizon === Infinity)
    throw new FormulaError("A function of the step needs a finite horizon. Use a constant.");
  const values = Array.from({ length: horizon }, (_, step) => readOperand(model, schedule(step)));
  if (values.some((value) => describe(value) !== describe(values[0])))
    throw new FormulaError(
      "Size mismatch: a function of the step must keep one size at all steps.",
    );
  const scheduled = (...byStep: Expression[]): Expression => {
    const nodes = byStep.map((entry) => model.nodeOf(entry));
    const factors = nodes.map((node) => graph.constantValue(node));
    if (factors.every((factor) => factor !== undefined))
      return model.expressionOf(graph.scheduled(factors, graph.constant(1)));
    // Each signal counts at the steps that have it.
    const stepsWith = (signal: NodeId): number[] => nodes.map((node) => Number(node === signal));
    const terms = [...new Set(nodes)].map((signal) => graph.scheduled(stepsWith(signal), signal));
    return model.expressionOf(graph.sum(terms));
  };
  const result = entrywise(values, scheduled);
  return values[0].kind === "condition"
    ? model.condition(graph.isSet(model.realNode(result)))
    : result;
}
