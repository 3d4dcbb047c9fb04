import { type Automaton, dependenciesOf, type NodeId } from "../automaton/automaton.js";
import { sizesOf } from "../automaton/evaluation.js";
import { InputError, WeightsApartError } from "../support/diagnostics.js";
import { sortedBy } from "../support/lists.js";

/** One quadratic term of a cost. */
interface Weighed {
  readonly weight: number;
  /** How much it varies over the ranges. */
  readonly size: number;
  readonly names: readonly string[];
  readonly isOnInput: boolean;
}

/** Names the two weights of a cost that double precision cannot hold side by side. */
export function explainWeightsApart(automaton: Automaton): InputError {
  const terms = sortedBy(termsOf(automaton), ({ size }) => size);
  // A lighter weight on a state does no harm, as long as the inputs have one that counts.
  const lightest = terms.find(({ isOnInput }) => isOnInput) ?? terms[0];
  const heaviest = terms[terms.length - 1];
  const named = ({ weight, names }: Weighed): string =>
    `the weight ${Number(weight.toPrecision(3)).toExponential()} on ${names.join(", ")}`;
  return new InputError(
    `The weights lie too far apart for double precision: over the ranges, rounding in ${named(heaviest)} ` +
      `drowns ${named(lightest)}. Bring the two closer, or write the heavy term as a hard constraint.`,
    automaton.place,
  );
}

function termsOf(automaton: Automaton): Weighed[] {
  const { nodes, states, inputs, stageCost, terminalCost } = automaton;
  const sizes = sizesOf(automaton);
  const visit = (id: NodeId, factor: number): Weighed[] => {
    const node = nodes[id];
    if (node.kind === "linear")
      return node.terms.flatMap((term) => visit(term.node, factor * Math.abs(term.weight)));
    if (node.kind === "scheduled")
      return visit(node.operand, factor * Math.max(...node.factors.map(Math.abs)));
    if (node.kind === "choice")
      return [node.whenTrue, node.whenFalse].flatMap((branch) => visit(branch, factor));
    if (node.kind !== "product" || factor * sizes[id] === 0) return [];
    const signals = dependenciesOf(nodes, node.left).flatMap((part) =>
      part.kind === "state" || part.kind === "input" ? [part] : [],
    );
    const weight = (factor * sizes[node.right]) / sizes[node.left];
    const names = signals.map(
      ({ kind, index }) => `"${(kind === "state" ? states : inputs)[index].name}"`,
    );
    const isOnInput = signals.some(({ kind }) => kind === "input");
    return [{ weight, size: factor * sizes[id], names, isOnInput }];
  };
  return [...visit(stageCost, 1), ...visit(terminalCost, 1)];
}

/** Throws an error from a part of the work again, with what the model adds to it. */
export function rethrowWithin(automaton: Automaton, error: unknown): never {
  if (error instanceof WeightsApartError) throw explainWeightsApart(automaton);
  if (!(error instanceof InputError) || error.name !== "InputError" || error.place) throw error;
  throw new InputError(error.reason, automaton.place);
}
