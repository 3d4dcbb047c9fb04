// The automaton knows a finite-valued signal by thresholds between its values. Here they become tests and
// products again.
import { type Automaton, type NodeId, type Sum, sumAt } from "../../automaton/automaton.js";
import type { Signal } from "../../automaton/signal.js";
import { shown } from "../style.js";
import { isClose, ratioOf, scaled } from "./sums.js";

export type Expressions = Pick<Automaton, "nodes" | "states" | "inputs">;

interface FiniteTest {
  readonly signal: Signal;
  readonly values: readonly number[];
  readonly holdsAt: (value: number) => boolean;
}

export function signalAt({ nodes, states, inputs }: Expressions, id: NodeId): Signal | undefined {
  const node = nodes[id];
  if (node.kind === "state") return states[node.index];
  return node.kind === "input" ? inputs[node.index] : undefined;
}

function finiteTestAt(automaton: Expressions, id: NodeId): FiniteTest | undefined {
  const node = automaton.nodes[id];
  if (node.kind !== "threshold") return undefined;
  const { terms, offset } = sumAt(automaton.nodes, node.operand);
  const signal = terms.length === 1 ? signalAt(automaton, terms[0].node) : undefined;
  if (!signal?.values) return undefined;
  const holdsAt = (value: number): boolean => terms[0].weight * value + offset <= 0;
  return { signal, values: signal.values, holdsAt };
}

function isBoolean({ values, min, max }: Signal): boolean {
  return values?.length === 2 && min === 0 && max === 1;
}

/** A threshold, or its negation, that only one value meets. */
export function valueTestText(
  automaton: Expressions,
  id: NodeId,
  holds: boolean,
): string | undefined {
  const test = finiteTestAt(automaton, id);
  const meeting = test?.values.filter((value) => test.holdsAt(value) === holds);
  if (!test || meeting?.length !== 1) return undefined;
  const { name } = test.signal;
  if (isBoolean(test.signal)) return meeting[0] === 1 ? name : `not ${name}`;
  return `${name} = ${shown(meeting[0])}`;
}

/** The two factors of a choice that amounts to a finite-valued signal times a sum. */
export function finiteProductAt(
  automaton: Expressions,
  id: NodeId,
): { readonly name: string; readonly other: Sum } | undefined {
  const { nodes } = automaton;
  const root = nodes[id];
  const first = root.kind === "choice" ? finiteTestAt(automaton, root.condition) : undefined;
  if (!first || isBoolean(first.signal)) return undefined;
  const branchAt = (start: NodeId, value: number): Sum => {
    const node = nodes[start];
    if (node.kind !== "choice") return sumAt(nodes, start);
    const test = finiteTestAt(automaton, node.condition);
    if (test?.signal !== first.signal) return sumAt(nodes, start);
    return branchAt(test.holdsAt(value) ? node.whenTrue : node.whenFalse, value);
  };
  const unit = first.values.find((value) => value !== 0) ?? 1;
  const other = scaled(branchAt(id, unit), 1 / unit);
  const isMultiple = (value: number): boolean => {
    const branch = branchAt(id, value);
    if (value === 0) return branch.terms.length === 0 && branch.offset === 0;
    return isClose(ratioOf(branch, other) ?? 0, value);
  };
  return first.values.every(isMultiple) ? { name: first.signal.name, other } : undefined;
}
