import type { NodeId } from "../../automaton/automaton.js";
import { Graph } from "../../automaton/graph.js";
import { weightedSquares } from "../../automaton/weighted-squares.js";
import type { Rows } from "../../solvers/subspaces.js";
import type { Field } from "./field.js";
import { bilinear, checkConvex, times } from "./matrices.js";
import type { Group } from "./plant.js";

export type Norm = 1 | 2 | "inf";

/** A vector that a weight applies to, with a name for each entry. */
export interface WeightedVector {
  readonly nodes: readonly NodeId[];
  readonly names: readonly string[];
  readonly per: string;
}

export function readNorm(field: Field): Norm {
  const { value } = field;
  if (value === 1 || value === "1") return 1;
  if (value === 2 || value === "2") return 2;
  if (field.isInfinite) return "inf";
  const found =
    value === undefined ? "is missing" : `is ${JSON.stringify(value)}, which is not supported`;
  return field.fail(`${found}. It must be 1, "inf" or 2.`);
}

/** A weight matrix. With norm 2 it is square and positive semidefinite; otherwise it may have any number of rows. */
export function readWeight(field: Field, norm: Norm, { names, per }: WeightedVector): Rows {
  const size = [names.length, per] as const;
  const weight = field.matrix(norm === 2 ? size : undefined, size);
  if (norm === 2) checkConvex(field, weight, names);
  return weight;
}

/** ‖Wv‖ in the 1- or ∞-norm, or vᵀWv. */
export function costOf(graph: Graph, weight: Rows, norm: Norm, nodes: readonly NodeId[]): NodeId {
  if (norm === 2)
    return weightedSquares(graph, weight, nodes) ?? bilinear(graph, nodes, weight, nodes);
  const sizes = times(graph, weight, nodes).map((entry) => graph.absolute(entry));
  return norm === 1 ? graph.sum(sizes) : graph.largest(sizes);
}

export function weighed({ signals, nodes }: Group, per: string): WeightedVector {
  return { nodes, names: signals.map(({ name }) => name), per };
}
