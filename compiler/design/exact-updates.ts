// The exact discretisation of differential equations that stand in a graph.
import { type NodeId, reachedFrom, type Sum, sumAt } from "../automaton/automaton.js";
import { Graph } from "../automaton/graph.js";
import { isHeldCurve } from "../automaton/nonlinear/curves.js";
import { discretize } from "./discretize.js";

export interface DifferentialSystem {
  /** The nodes that stand for the states within the rates, and those that hold their values at the start. */
  readonly moving: readonly NodeId[];
  readonly starts: readonly NodeId[];
  readonly rates: readonly NodeId[];
  readonly period: number;
}

/**
 * The states one period later. Whatever does not depend on them is held, so it may be any expression, and may switch
 * between linear equations. Undefined if the equations are not linear in the states.
 */
export function exactUpdatesOf(graph: Graph, system: DifferentialSystem): NodeId[] | undefined {
  const { moving, starts, rates, period } = system;
  const { nodes } = graph;
  const moves = (id: NodeId): boolean =>
    !isHeldCurve(nodes[id]) && reachedFrom(nodes, [id]).some((part) => moving.includes(part));
  const sums = rates.map((rate) => sumAt(nodes, rate));
  const others = [...new Set(sums.flatMap(({ terms }) => terms.map(({ node }) => node)))].filter(
    (id) => !moving.includes(id),
  );
  const switching = others.find(moves);
  if (switching !== undefined) {
    const node = nodes[switching];
    if (node.kind !== "choice" || moves(node.condition)) return undefined;
    const [whenTrue, whenFalse] = [true, false].map((holds) => {
      const decided = graph.rewriter((part, copy) =>
        part.kind === "choice" && part.condition === node.condition
          ? copy(holds ? part.whenTrue : part.whenFalse)
          : undefined,
      );
      return exactUpdatesOf(graph, { ...system, rates: rates.map(decided) });
    });
    return (
      whenFalse &&
      whenTrue?.map((update, at) => graph.choice(node.condition, update, whenFalse[at]))
    );
  }

  const weightsOf = ({ terms }: Sum, columns: readonly NodeId[]): number[] =>
    columns.map((column) => terms.find((term) => term.node === column)?.weight ?? 0);
  const { A, B } = discretize(
    sums.map((sum) => weightsOf(sum, moving)),
    sums.map((sum) => [...weightsOf(sum, others), sum.offset]),
    period,
  );
  return A.map((row, at) =>
    graph.dot([...row, ...B[at]], [...starts, ...others], B[at][others.length]),
  );
}
