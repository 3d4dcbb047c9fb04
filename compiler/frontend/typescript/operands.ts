import type { NodeId } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import { FormulaError } from "../../support/diagnostics.js";
import { finiteConstant } from "../formula/operators.js";
import { condition, describe, scalar, vector } from "../formula/shapes.js";
import { asScalar, rowsOf, type Value } from "../formula/values.js";

/** What a model holds as a `Real` or a `Condition`. */
export class Handle {
  constructor(
    readonly graph: Graph,
    readonly value: Value,
  ) {}

  /** Without this, `x + 1` or `x * u` in TypeScript would quietly give a string or NaN. */
  [Symbol.toPrimitive](): never {
    throw new TypeError(
      "TypeScript's operators do not work on signals. Write the expression as a formula, " +
        "as in m.real`2 * ${x} + 1`.",
    );
  }
}

/** The value of a `${…}`. The horizon is needed for a function of the step. */
export function readOperand(graph: Graph, operand: unknown, horizon: number | undefined): Value {
  if (typeof operand === "number") return finiteConstant(graph, operand);
  if (typeof operand === "boolean") return condition(graph.truth(operand));
  if (typeof operand === "function") {
    return readSchedule(graph, operand as (step: number) => unknown, horizon);
  }
  if (Array.isArray(operand)) {
    return stack(
      graph,
      Array.from(operand, (entry) => readOperand(graph, entry, horizon)),
    );
  }
  if (operand instanceof Handle) {
    if (operand.graph === graph) return operand.value;
    throw new FormulaError("A ${…} holds a signal of another model. Declare it in this one.");
  }
  if (operand === undefined || operand === null) {
    throw new FormulaError(
      `A \${…} holds ${String(operand)} where a signal or number belongs. Check its name and index.`,
    );
  }
  throw new FormulaError(
    `A \${…} holds a value of type ${typeof operand}. Insert a number, a signal, an array of ` +
      "them or an array of rows; write a signal's name without ${…}.",
  );
}

/** Single values make a vector, and vectors are the rows of a matrix. */
function stack(graph: Graph, items: readonly Value[]): Value {
  if (items.length === 0) throw new FormulaError("A ${…} holds an empty array. Give it an entry.");
  const rows = items.flatMap((item) => (item.kind === "vector" ? [item.nodes] : []));
  if (rows.length === 0) return vector(items.map((item) => asScalar(graph, item)));
  const odd = items.findIndex((item) => describe(item) !== describe(items[0]));
  if (odd < 0) return { kind: "matrix", rows };
  throw new FormulaError(
    `Size mismatch: row 0 of a matrix is ${describe(items[0])}, but row ${odd} is ` +
      `${describe(items[odd])}. Give all rows the same length.`,
  );
}

function readSchedule(
  graph: Graph,
  schedule: (step: number) => unknown,
  horizon: number | undefined,
): Value {
  if (horizon === undefined) {
    throw new FormulaError("A function of the step needs the horizon. Call m.horizon(N) first.");
  }
  if (horizon === Infinity)
    throw new FormulaError("A function of the step needs a finite horizon. Use a constant.");
  const values = Array.from({ length: horizon }, (_, step) =>
    readOperand(graph, schedule(step), horizon),
  );
  const tables = values.map((value) => rowsOf(graph, value));
  if (values.some((value) => describe(value) !== describe(values[0]))) {
    throw new FormulaError(
      "Size mismatch: a function of the step must keep one size at all steps.",
    );
  }
  const entry = (row: number, column: number): NodeId => {
    const factors = tables.map((table) => graph.constantValue(table[row][column]));
    if (factors.every((factor) => factor !== undefined))
      return graph.scheduled(factors, graph.constant(1));
    // Each signal counts at the steps that have it.
    const entries = tables.map((table) => table[row][column]);
    const terms = [...new Set(entries)].map((signal) =>
      graph.scheduled(
        entries.map((other) => Number(other === signal)),
        signal,
      ),
    );
    return graph.sum(terms);
  };
  if (values[0].kind === "condition") return condition(graph.isSet(entry(0, 0)));
  const rows = tables[0].map((nodes, row) => nodes.map((_, column) => entry(row, column)));
  if (values[0].kind === "matrix") return { kind: "matrix", rows };
  return values[0].kind === "vector" ? vector(rows.flat()) : scalar(rows[0][0]);
}
