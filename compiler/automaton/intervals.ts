import { tolerance } from "../solvers/tolerances.js";
import type { Node, NodeId } from "./automaton.js";
import { SMOOTH_RULES } from "./nonlinear/operators.js";
import type { Interval } from "./signal.js";

export type SignalRanges = (kind: "state" | "input", index: number) => Interval;

export const UNBOUNDED: Interval = { min: -Infinity, max: Infinity };

export function exactly(value: number): Interval {
  return { min: value, max: value };
}

/**
 * Bounds on expressions, given bounds on the signals. A condition's lie within [0, 1]: one whose `max`
 * is 0 holds nowhere, which rules out all choices that a search has not yet made. For what is nonlinear they are only estimates.
 */
export function intervalsOver(
  nodes: readonly Node[],
  rangeOf: SignalRanges,
): (id: NodeId) => Interval {
  const known = new Map<NodeId, Interval>();
  const visit = (id: NodeId): Interval => {
    const interval = known.get(id) ?? compute(nodes[id]);
    known.set(id, interval);
    return interval;
  };
  const compute = (node: Node): Interval => {
    switch (node.kind) {
      case "state":
      case "input":
        return rangeOf(node.kind, node.index);
      case "linear":
        return node.terms
          .map((term) => times(exactly(term.weight), visit(term.node)))
          .reduce(
            (sum, { min, max }) => ({ min: sum.min + min, max: sum.max + max }),
            exactly(node.offset),
          );
      case "scheduled":
        return times(spanOf(node.factors), visit(node.operand));
      case "product":
        return times(visit(node.left), visit(node.right));
      case "maximum": {
        const [left, right] = [visit(node.left), visit(node.right)];
        return { min: Math.max(left.min, right.min), max: Math.max(left.max, right.max) };
      }
      case "choice": {
        const { min, max } = visit(node.condition);
        const branches = [
          ...(max === 1 ? [node.whenTrue] : []),
          ...(min === 0 ? [node.whenFalse] : []),
        ];
        return spanOf(branches.map(visit).flatMap((branch) => [branch.min, branch.max]));
      }
      case "threshold": {
        const { min, max } = visit(node.operand);
        const rounding = tolerance.onPlane * (1 + Math.abs(max));
        return { min: Number(max <= 0), max: Number(!(min > rounding)) };
      }
      case "not": {
        const { min, max } = visit(node.operand);
        return { min: 1 - max, max: 1 - min };
      }
      case "and": {
        const operands = node.operands.map(visit);
        return {
          min: Number(operands.every(({ min }) => min === 1)),
          max: Number(operands.every(({ max }) => max === 1)),
        };
      }
      case "smooth":
        return sampledSpanOf(SMOOTH_RULES[node.operator].value, node.operands.map(visit));
      case "flow":
        return visit(node.operands[node.entry]);
    }
  };
  return visit;
}

const SPAN_SAMPLES = 17;

function sampledSpanOf(
  apply: (first: number, second: number) => number,
  operands: readonly Interval[],
): Interval {
  const [firsts, seconds = [0]] = operands.map(({ min, max }) =>
    Array.from({ length: SPAN_SAMPLES }, (_, at) => min + ((max - min) * at) / (SPAN_SAMPLES - 1)),
  );
  const values = firsts
    .flatMap((first) => seconds.map((second) => apply(first, second)))
    .filter(Number.isFinite);
  return values.length > 0 ? spanOf(values) : exactly(0);
}

export function spanOf(values: readonly number[]): Interval {
  return values.map(exactly).reduce(hullOf);
}

export function hullOf(left: Interval, right: Interval): Interval {
  return { min: Math.min(left.min, right.min), max: Math.max(left.max, right.max) };
}

export function includes(outer: Interval, inner: Interval): boolean {
  return outer.min <= inner.min && inner.max <= outer.max;
}

export function reachOf({ min, max }: Interval): number {
  return Math.max(Math.abs(min), Math.abs(max));
}

/** The range of a function that is monotonic in each of its two operands. */
export function overCorners(
  left: Interval,
  right: Interval,
  apply: (left: number, right: number) => number,
): Interval {
  // Zero times infinity is zero here, since an infinite end is never reached.
  const { min, max } = right;
  return spanOf(
    [left.min, left.max].flatMap((end) => [apply(end, min) || 0, apply(end, max) || 0]),
  );
}

export function times(left: Interval, right: Interval): Interval {
  return overCorners(left, right, (first, second) => first * second);
}
