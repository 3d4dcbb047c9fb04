// Whether a model's curves have a value all over its ranges.
import { clamped } from "../../solvers/linear.js";
import type { Rows } from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InputError } from "../../support/diagnostics.js";
import { seededRandom } from "../../support/random.js";
import { type Automaton, type Node, type NodeId, operandsOf, reachedFrom } from "../automaton.js";
import { signalsIn } from "../derived/input-limits.js";
import { type Instant, valuesOf } from "../evaluation.js";
import { Graph } from "../graph.js";
import { middleOf, pointText, radiusOf, type Signal } from "../signal.js";
import { eulerCopier, hasCurves } from "./curves.js";

const POINT_COUNT = 400;
const BISECTIONS = 60;

/** Points of some ranges. Half of the entries lie where formulas tend to fail: on the ends, in the middle and at zero. */
export function pointsAcross(
  signals: readonly Omit<Signal, "name">[],
  count = POINT_COUNT,
): number[][] {
  const random = seededRandom(1);
  const anyOf = (values: readonly number[]): number => values[Math.floor(random() * values.length)];
  const entryOf = (signal: Omit<Signal, "name">): number => {
    const { min, max, values } = signal;
    if (values) return anyOf(values);
    if (random() < 0.5) return min + (max - min) * random();
    return anyOf([min, max, min, max, middleOf(signal), clamped(0, signal)]);
  };
  return Array.from({ length: count }, () => signals.map(entryOf));
}

/** A point has the states, and then the inputs. */
export function instantAt(
  { states }: { readonly states: readonly unknown[] },
  point: readonly number[],
): Instant {
  return { step: 0, state: point.slice(0, states.length), input: point.slice(states.length) };
}

/** What must not be zero for a node to have a value. */
function divisorOf(node: Node, values: readonly number[]): number | undefined {
  if (node.kind !== "smooth") return undefined;
  const [first, second] = node.operands.map((operand) => values[operand]);
  if (node.operator === "/") return second;
  if (node.operator === "tan") return Math.cos(first);
  return node.operator === "pow" && second < 0 ? first : undefined;
}

function faultOf(
  nodes: readonly Node[],
  id: NodeId,
  values: readonly number[],
): string | undefined {
  const node = nodes[id];
  if (node.kind !== "smooth") return undefined;
  const [first, second] = node.operands.map((operand) => values[operand]);
  const isRoot = node.operator === "sqrt" || (node.operator === "pow" && !Number.isInteger(second));
  if (divisorOf(node, values) === 0) return "divides by zero";
  if (isRoot && first < 0) return "takes the root of a negative number";
  if (node.operator === "log" && first <= 0)
    return "takes the logarithm of a number that is not positive";
  return Number.isFinite(values[id]) ? undefined : "overflows";
}

/** The nodes that count for an expression's value, operands first. A branch that is not taken does not. */
function nodesInUse(nodes: readonly Node[], root: NodeId, values: readonly number[]): NodeId[] {
  const used = new Set([root]);
  for (const id of used) {
    const node = nodes[id];
    const unused =
      node.kind === "choice" && (values[node.condition] === 1 ? node.whenFalse : node.whenTrue);
    for (const operand of operandsOf(node)) if (operand !== unused) used.add(operand);
  }
  return [...used].sort((left, right) => left - right);
}

/** Throws an `InputError` that names a point at which one of a model's formulas has no value. */
export function checkDomain(automaton: Automaton): void {
  const { states, inputs, constraints, terminalSet, outputs, stageCost, terminalCost, place } =
    automaton;
  const graph = new Graph();
  const copy = eulerCopier(automaton, graph);
  const formulas = [
    ...[...states.map(({ next }) => next), ...constraints, ...terminalSet],
    ...outputs.map(({ name, node }) => ({ node, text: `the output ${name}`, place })),
    ...[stageCost, terminalCost].map((node) => ({ node, text: "the cost", place })),
  ].map((formula) => ({ ...formula, node: copy(formula.node) }));
  const { nodes } = graph;
  const signals = [...states, ...inputs];
  const valuesAt = (point: readonly number[]): number[] =>
    valuesOf(nodes, instantAt(automaton, point));
  const points = pointsAcross(signals);
  const samples = points.map(valuesAt);

  for (const formula of formulas.filter(({ node }) => hasCurves(nodes, [node]))) {
    const refuse = (fault: string, id: NodeId, point: readonly number[]): never => {
      const involved = [
        ...signalsIn(nodes, id, "state"),
        ...signalsIn(nodes, id, "input").map((index) => states.length + index),
      ];
      const where = pointText(
        involved.map((index) => signals[index]),
        involved.map((index) =>
          Math.abs(point[index]) < tolerance.roundoff * radiusOf(signals[index]) ? 0 : point[index],
        ),
      );
      throw new InputError(
        `The model ${fault} within its ranges, at ${where}. Narrow a range, or keep the formula away from there with max(…).\n  in: ${formula.text}`,
        formula.place,
      );
    };
    const culpritOf = (id: NodeId): NodeId => {
      const node = nodes[id];
      return node.kind === "smooth" && node.operator === "/" ? node.operands[1] : id;
    };
    samples.forEach((values, at) => {
      for (const id of nodesInUse(nodes, formula.node, values)) {
        const fault = faultOf(nodes, id, values);
        if (fault) refuse(fault, culpritOf(id), points[at]);
      }
    });
    for (const id of reachedFrom(nodes, [formula.node])) {
      const zero = zeroOfDivisor(nodes, id, points, samples, valuesAt);
      if (zero && nodesInUse(nodes, formula.node, valuesAt(zero)).includes(id))
        refuse("divides by zero", culpritOf(id), zero);
    }
  }
}

/** A divisor crosses zero, or touches it where a part of it does, as a square or an absolute value. It may also jump over zero. */
function zeroOfDivisor(
  nodes: readonly Node[],
  id: NodeId,
  points: Rows,
  samples: Rows,
  valuesAt: (point: readonly number[]) => number[],
): readonly number[] | undefined {
  const divisorIn = (values: readonly number[]): number => divisorOf(nodes[id], values) ?? 1;
  if (divisorOf(nodes[id], samples[0]) === undefined) return undefined;
  const parts = reachedFrom(nodes, operandsOf(nodes[id])).map(
    (part) =>
      (values: readonly number[]): number =>
        values[part],
  );
  for (const partIn of [divisorIn, ...parts]) {
    const ends = [-1, 1].map((sign) => samples.findIndex((values) => sign * partIn(values) > 0));
    if (ends.includes(-1)) continue;
    const zero = zeroBetween((point) => partIn(valuesAt(point)), points[ends[0]], points[ends[1]]);
    const size = Math.min(...ends.map((end) => Math.abs(divisorIn(samples[end]))));
    if (Math.abs(divisorIn(valuesAt(zero))) <= tolerance.roundoff * size) return zero;
  }
  return undefined;
}

function zeroBetween(
  valueAt: (point: readonly number[]) => number,
  negative: readonly number[],
  positive: readonly number[],
): readonly number[] {
  let [below, above] = [negative, positive];
  for (let count = 0; count < BISECTIONS; count++) {
    const middle = below.map((entry, axis) => (entry + above[axis]) / 2);
    if (valueAt(middle) < 0) below = middle;
    else above = middle;
  }
  return above;
}
