// A plant that is given at a list of operating points, as an array of models in MATLAB is. Between them its matrices
// are interpolated linearly.
import { isDeepStrictEqual } from "node:util";
import { type NodeId, sumAt } from "../../automaton/automaton.js";
import { Graph } from "../../automaton/graph.js";
import { cartesianProduct } from "../../support/lists.js";
import { ModelDraft } from "../draft.js";
import { readSignal } from "../signals.js";
import { Field } from "./field.js";

/** For each operating point, its weight at the values of the scheduling parameters. The first of those changes fastest. */
export function readSchedule(draft: ModelDraft, field: Field): NodeId[] {
  const { graph } = draft;
  const ofEach = field.map((entry) => {
    entry.withKeys(["name", "values", "unit", "description"]);
    const values = entry.at("values").vector();
    if (values.length < 2 || values.some((value, at) => at > 0 && value <= values[at - 1]))
      entry.failAt("values", "needs two or more rising numbers, one for each operating point.");
    const labels = Object.fromEntries(
      ["unit", "description"].map((key) => [key, entry.at(key).ifGiven(({ value }) => value)]),
    );
    const options = { range: [values[0], values[values.length - 1]], ...labels };
    const declared = draft.declare(
      "parameter",
      readSignal("parameter", entry.at("name").text(), options, draft.place),
    );
    declared.grid = { grid: values, isGridOpen: true };
    // Beyond its ends the plant stays as it is there. Fixed point then needs no room for vast weights.
    const [first, last] = options.range.map((end) => graph.constant(end));
    const place = graph.minimum(graph.maximum(declared.node, first), last);
    return values.map((value, at) => {
      const sides = [at - 1, at + 1]
        .filter((other) => other in values)
        .map((other) =>
          graph.dot(
            [1 / (value - values[other])],
            [place],
            values[other] / (values[other] - value),
          ),
        );
      return graph.maximum(
        sides.reduce((left, right) => graph.minimum(left, right)),
        graph.constant(0),
      );
    });
  });
  return cartesianProduct(ofEach.toReversed()).map((factors) =>
    factors.reduce((left, right) => graph.smooth("*", [left, right])),
  );
}

/** One mode for each operating point. A single mode may hold them all, with the point as the last index of its matrices. */
export function modesAtPoints(field: Field, count: number): Field[] {
  const modes = field.list();
  const guarded = modes.find((mode) => mode.has("guard"));
  guarded?.failAt(
    "guard",
    'cannot stand beside "schedule", where each mode is an operating point.',
  );
  if (modes.length === count) return modes;
  const [mode] = modes;
  const paged = mode.keys().filter((key) => mode.at(key).pages(count));
  if (modes.length > 1 || paged.length === 0)
    field.fail(
      `has ${modes.length} ${modes.length === 1 ? "entry" : "entries"}, but "schedule" has ${count} operating points. ` +
        `Give one mode for each, or one mode whose matrices have a last index of length ${count}.`,
    );
  return Array.from({ length: count }, (_, point) =>
    mode.with(Object.fromEntries(paged.map((key) => [key, mode.at(key).pages(count)?.[point]]))),
  );
}

/** An array of models repeats C and D at each operating point. */
export function withPlainOutputs(root: Field, count: number): Field {
  const entries = ["C", "D"].flatMap((key) => {
    const pages = root.at(key).pages(count);
    if (pages?.some((page) => !isDeepStrictEqual(page, pages[0])))
      root.failAt(
        key,
        "differs between the operating points. Choose states in which it does not, or write the model in TypeScript.",
      );
    return pages ? [[key, pages[0]] as const] : [];
  });
  return root.with(Object.fromEntries(entries));
}

/** The weights add up to one, so what all operating points share stays linear. Each signal then has one factor. */
export function interpolated(
  graph: Graph,
  weights: readonly NodeId[],
  updates: readonly NodeId[],
): NodeId {
  const sums = updates.map((update) => sumAt(graph.nodes, update));
  const factorOf = (values: readonly number[]): NodeId =>
    graph.dot(
      values.map((value) => value - values[0]),
      weights,
      values[0],
    );
  const signals = new Set(sums.flatMap(({ terms }) => terms.map(({ node }) => node)));
  const products = Array.from(signals, (signal) => {
    const slopes = sums.map(({ terms }) => terms.find(({ node }) => node === signal)?.weight ?? 0);
    return graph.smooth("*", [factorOf(slopes), signal]);
  });
  const update = graph.sum([...products, factorOf(sums.map(({ offset }) => offset))]);
  const isLinear = sumAt(graph.nodes, update).terms.every(({ node }) => signals.has(node));
  return isLinear ? update : graph.smooth("whole", [update]);
}
