import type { NodeId } from "../../automaton/automaton.js";
import { signalsIn } from "../../automaton/derived/input-limits.js";
import type { Graph } from "../../automaton/graph.js";
import type { Place } from "../../support/diagnostics.js";

/** A value that may be used before it is defined, even in its own definition. A Boolean one is 1 or 0. */
export interface Unknown {
  readonly name: string;
  readonly place: Place;
  readonly isBoolean: boolean;
  /** It stands in formulas as the input with this index, which is negative. */
  readonly index: number;
  readonly node: NodeId;
  /** Undefined if only constraints can fix it. */
  definition?: NodeId;
}

/** Expressions for some unknowns, by their index. */
export type Values = ReadonlyMap<number, NodeId>;

/** The indices of the unknowns that stand in an expression. */
export function unknownsIn({ nodes }: Graph, root: NodeId): number[] {
  return signalsIn(nodes, root, "input").filter((index) => index < 0);
}

export function withValues(graph: Graph, values: Values): (id: NodeId) => NodeId {
  return graph.copier(graph.nodes, (_, index, own) => values.get(index) ?? own);
}
