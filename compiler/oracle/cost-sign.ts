import {
  type Automaton,
  dependenciesOf,
  isNeverNegative,
  type NodeId,
} from "../automaton/automaton.js";
import { valuesOf } from "../automaton/evaluation.js";
import { combinationsOf, interleave, isReal, middleOf } from "../automaton/signal.js";
import { eigensystemOf, Matrix } from "../solvers/ml-matrix.js";
import { tolerance } from "../solvers/tolerances.js";

/** An expression as a weighted sum of the nodes that are no sums themselves. The constant has the key `ONE`. */
type Expansion = Map<NodeId, number>;
const ONE = -1;
const MOST_COMBINATIONS = 256;

/** Whether no step can cost less than nothing, so that the cost of a path's first steps bounds the whole. */
export function costsNeverFall(automaton: Automaton): boolean {
  const { nodes, states, inputs, stageCost, terminalCost, horizon = 0 } = automaton;
  const signals = [...states, ...inputs];
  if (signals.reduce((count, { values }) => count * (values?.length ?? 1), 1) > MOST_COMBINATIONS)
    return false;
  const isFinite = nodes.map((_, id) =>
    dependenciesOf(nodes, id).every(
      (node) =>
        (node.kind !== "state" && node.kind !== "input") ||
        !isReal((node.kind === "state" ? states : inputs)[node.index]),
    ),
  );
  const steps = nodes.some(({ kind }) => kind === "scheduled") ? [...Array(horizon).keys()] : [0];
  const reals = signals.filter(isReal).map(middleOf);
  return combinationsOf(signals).every((combination) => {
    const point = interleave(signals, reals, combination);
    const [state, input] = [point.slice(0, states.length), point.slice(states.length)];
    const holds = (cost: NodeId, step: number): boolean => {
      const values = valuesOf(nodes, { step, state, input });
      return isSumOfSquares(nodes, cost, step, (id) => (isFinite[id] ? values[id] : undefined));
    };
    return steps.every((step) => holds(stageCost, step)) && holds(terminalCost, horizon);
  });
}

/**
 * The products and the terms that may be negative must make a semidefinite form in their factors and one.
 * `knownOf` gives the value of what depends on finite-valued signals alone.
 */
function isSumOfSquares(
  nodes: Automaton["nodes"],
  cost: NodeId,
  step: number,
  knownOf: (id: NodeId) => number | undefined,
): boolean {
  const expansionOf = (id: NodeId, weight = 1, sum: Expansion = new Map()): Expansion => {
    const node = nodes[id];
    const known = knownOf(id);
    if (known !== undefined) return sum.set(ONE, (sum.get(ONE) ?? 0) + weight * known);
    const holds = node.kind === "choice" ? knownOf(node.condition) : undefined;
    if (node.kind === "choice" && holds !== undefined)
      return expansionOf(holds === 1 ? node.whenTrue : node.whenFalse, weight, sum);
    if (node.kind === "scheduled")
      return expansionOf(node.operand, weight * node.factors[step], sum);
    if (node.kind !== "linear") return sum.set(id, (sum.get(id) ?? 0) + weight);
    for (const term of node.terms) expansionOf(term.node, weight * term.weight, sum);
    return sum.set(ONE, (sum.get(ONE) ?? 0) + weight * node.offset);
  };
  const one: Expansion = new Map([[ONE, 1]]);
  const products = [...expansionOf(cost)].flatMap(([id, weight]): Expansion[][] => {
    const node = id === ONE ? undefined : nodes[id];
    if (node?.kind === "product")
      return [[expansionOf(node.left, weight), expansionOf(node.right)]];
    const isCondition = node !== undefined && ["threshold", "not", "and"].includes(node.kind);
    const isPositive =
      weight >= 0 && node !== undefined && (isCondition || isNeverNegative(nodes, id));
    return isPositive ? [] : [[new Map([[id, weight]]), one]];
  });
  const factors = [...new Set([ONE, ...products.flat().flatMap((sum) => [...sum.keys()])])];
  const form = Matrix.zeros(factors.length, factors.length);
  for (const [left, right] of products) {
    for (const [first, ofFirst] of left) {
      for (const [second, ofSecond] of right) {
        const [row, column] = [factors.indexOf(first), factors.indexOf(second)];
        form.set(row, column, form.get(row, column) + ofFirst * ofSecond);
      }
    }
  }
  // On a unit diagonal, a heavy term cannot hide a light one that curves downwards.
  const scale = Matrix.diag(
    form.diag().map((entry) => 1 / Math.sqrt(Math.abs(entry) || Number.EPSILON)),
  );
  const symmetric = scale.mmul(Matrix.add(form, form.transpose())).mmul(scale);
  return eigensystemOf(symmetric).realEigenvalues.every((value) => value >= -tolerance.roundoff);
}
