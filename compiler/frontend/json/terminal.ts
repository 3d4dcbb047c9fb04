import type { NodeId } from "../../automaton/automaton.js";
import { Graph } from "../../automaton/graph.js";
import { isReal } from "../../automaton/signal.js";
import { invariantSetOf } from "../../design/invariant-set.js";
import { type Regulator, regulatorOf } from "../../design/lqr.js";
import { Matrix } from "../../solvers/ml-matrix.js";
import type { Rows } from "../../solvers/subspaces.js";
import { isConstrained } from "./bounds.js";
import { Field } from "./field.js";
import { readNorm, readWeight, weighed } from "./objective.js";
import { type Plant, setOf } from "./plant.js";

/** The LQR of a problem that asks for it with "lqr". */
export function regulatorFor(root: Field, plant: Plant, field: Field): Regulator {
  const norm = readNorm(root.at("norm"));
  const [{ A, B, f }] = plant.modes;
  const extra = ["references", "disturbances", "Qy", "Rdelta"].find((key) => root.has(key));
  const isPlain =
    plant.modes.length === 1 && !f.some(Boolean) && plant.inputs.signals.every(isReal);
  if (extra || !isPlain || norm !== 2)
    field.fail(
      `"lqr" is not supported ${extra ? `with "${extra}"` : "here"}. It needs one linear mode, real inputs, "norm" 2, and a cost of "Q" and "R" alone.`,
    );
  const Q = readWeight(root.at("Q"), 2, weighed(plant.states, "state"));
  const R = readWeight(root.at("R"), 2, weighed(plant.inputs, "input"));
  const matrices = (...all: Rows[]): Matrix[] => all.map((rows) => new Matrix(rows));
  return regulatorOf(matrices(A, B), matrices(Q, R), (reason) =>
    field.fail(`is "lqr", but ${reason}`),
  );
}

/** The states from which the regulator keeps all bounds for ever, the soft ones included. */
export function regulatorSet(graph: Graph, root: Field, plant: Plant, field: Field): NodeId {
  const { K, closedLoop } = regulatorFor(root, plant, field);
  const identity = Matrix.eye(closedLoop.length);
  const gain = new Matrix(K).neg();
  const move = gain.mmul(Matrix.sub(new Matrix(closedLoop), identity));
  const bounded: [readonly Field[], Matrix, string, string][] = [
    [plant.states.fields, identity, "min", "max"],
    [plant.inputs.fields, gain, "min", "max"],
    [plant.inputs.fields, move, "deltaMin", "deltaMax"],
  ];
  const { fields: outputs, C, D } = plant.outputs;
  if (outputs.length > 0)
    bounded.push([outputs, new Matrix(C).add(new Matrix(D).mmul(gain)), "min", "max"]);
  const sides = bounded.flatMap(([fields, rows, low, high]) =>
    fields.flatMap((signal, index) =>
      (isConstrained(signal) ? [-1, 1] : []).flatMap((sign) => {
        const bound = sign * signal.at(sign < 0 ? low : high).bound(sign * Infinity);
        return bound < Infinity
          ? [{ row: rows.getRow(index).map((entry) => sign * entry), bound }]
          : [];
      }),
    ),
  );
  const constraints = { H: sides.map(({ row }) => row), h: sides.map(({ bound }) => bound) };
  const set = invariantSetOf(new Matrix(closedLoop), constraints, (reason) =>
    field.fail(`is "lqr", but ${reason}`),
  );
  return setOf(graph, set, plant.states.nodes);
}
