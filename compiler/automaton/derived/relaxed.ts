// A linear problem with finite-valued signals, as one in which they are real. The two agree wherever those signals take
// their values. A model's graph holds a product with such a signal as one case for each value, so the product is found again.
import { downwardDirection, Matrix, symmetricPartOf } from "../../solvers/ml-matrix.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InputError } from "../../support/diagnostics.js";
import { cartesianProduct, indicesWhere } from "../../support/lists.js";
import { affineFormOf, convexPiecesOf } from "../affine-form.js";
import { type Automaton, type NodeId, reachedFrom, type Statement } from "../automaton.js";
import { sizesOf, valuesOf } from "../evaluation.js";
import { Graph } from "../graph.js";
import { reachOf } from "../intervals.js";
import { instantAt, pointsAcross } from "../nonlinear/domain.js";
import { mapExpressions } from "../rewriting.js";
import { type Input, isReal, middleOf, radiusOf, type Signal } from "../signal.js";
import { conjunctsOf } from "./input-limits.js";
import { signalsBehind } from "./roles.js";

/** A signal with two values gets this share of its cost as a curvature beyond what convexity needs. More would loosen the relaxation. */
const SPARE_CURVATURE = 0.02;
/** If it has no cost of its own, that share is taken of this part of the whole. */
const FAINT_COST = 1e-3;
const [FIT_POINTS, BISECTIONS] = [40, 50];

/** Whether a condition is on finite-valued signals alone. */
export function isRule(automaton: Automaton, condition: NodeId): boolean {
  return !signalsBehind(automaton, condition).some(isReal);
}

export function hasChoices({ values }: Input): boolean {
  return values !== undefined && values.length > 1;
}

/** A finite-valued state gets a range about zero. Of the rules, at most the convex ones stay. */
export function relaxedOf(source: Automaton, keepsRules: boolean): Automaton {
  const states = source.states.map((state) => {
    const reach = reachOf(state) || 1;
    return isReal(state) ? state : { ...state, min: -reach, max: reach, values: undefined };
  });
  const inputs = source.inputs.map((input) =>
    hasChoices(input) ? { ...input, values: undefined } : input,
  );
  const graph = new Graph();
  const nodeOf = graph.signalsOf({ states, inputs });
  const signals = [
    ...states.map((_, index) => nodeOf("state", index)),
    ...inputs.map((_, index) => nodeOf("input", index)),
  ];
  const copy = graph.copier(source.nodes, nodeOf, (node, _, id) =>
    node.kind === "choice" && isRule(source, node.condition)
      ? polynomialOf(source, id, graph, signals)
      : undefined,
  );
  const isKept = ({ node, text, place }: Statement): boolean => {
    const condition = source.nodes[node];
    const isMixed = !isRule(source, node) && signalsBehind(source, node).some(hasChoices);
    if (isMixed && condition.kind === "not" && source.nodes[condition.operand].kind === "and")
      throw new InputError(
        `The solver form needs logic on finite-valued signals alone, and ${text} has real ones too. Write it as inequalities, such as 2 * on <= power <= 5 * on, or compile a table.`,
        place,
      );
    if (!isRule(source, node)) return true;
    return (
      keepsRules &&
      condition.kind === "threshold" &&
      convexPiecesOf(source, condition.operand) !== undefined
    );
  };
  const [constraints, terminalSet] = [source.constraints, source.terminalSet].map((statements) =>
    statements.flatMap((statement) => conjunctsOf(source.nodes, statement)).filter(isKept),
  );
  const bare = { outputs: [], events: [], loops: [], sensors: undefined, goals: undefined };
  const relaxed = {
    ...mapExpressions({ ...source, ...bare, states, inputs, constraints, terminalSet }, copy),
    nodes: graph.nodes,
  };
  if (relaxed.states.some(({ next }) => graph.isQuadratic(next.node))) refuse(source);
  const [stageCost, terminalCost] = [relaxed.stageCost, relaxed.terminalCost].map((cost, at) =>
    convexified(source, relaxed, cost, graph, signals, at === 0),
  );
  return { ...relaxed, stageCost, terminalCost };
}

function refuse({ place }: Automaton): never {
  throw new InputError(
    "The solver form needs a plant that is linear in its finite-valued signals, and a cost that is at most quadratic in them, " +
      "beside absolute values and violations. This problem has several modes. Compile a table instead.",
    place,
  );
}

/** The polynomial of second degree that an expression is, by Newton's divided differences. */
function polynomialOf(
  source: Automaton,
  id: NodeId,
  graph: Graph,
  nodes: readonly NodeId[],
): NodeId {
  const signals: Signal[] = [...source.states, ...source.inputs];
  const involved = signalsBehind(source, id).map((signal) => signals.indexOf(signal));
  const knots = signals.map(
    (signal) => signal.values ?? [middleOf(signal), signal.min, signal.max],
  );
  const base = knots.map(([first]) => first);
  const valueAt = (point: readonly number[]): number =>
    valuesOf(source.nodes, instantAt(source, point))[id];
  const points = pointsAcross(signals, FIT_POINTS);
  const noise = tolerance.roundoff * Math.max(...points.map((point) => Math.abs(valueAt(point))));
  const offset = (at: number, knot = 0): NodeId => graph.dot([1], [nodes[at]], -knots[at][knot]);
  const varying = involved.filter((at) => radiusOf(signals[at]) > 0);

  // Each term is 0 at the points before its own, so it takes what those before it have left there.
  let sum = graph.constant(valueAt(base));
  const fittedAt = (point: readonly number[]): number =>
    valuesOf(graph.nodes, instantAt(source, point))[sum];
  const add = (term: NodeId, point: readonly number[]): void => {
    const values = valuesOf(graph.nodes, instantAt(source, point));
    const left = valueAt(point) - values[sum];
    if (Math.abs(left) > noise) sum = graph.dot([1, left / values[term]], [sum, term]);
  };
  for (const at of varying) add(offset(at), base.with(at, knots[at][1]));
  for (const at of varying) {
    if (knots[at].length > 2)
      add(graph.product(offset(at), offset(at, 1)), base.with(at, knots[at][2]));
    for (const other of varying.filter((earlier) => earlier < at))
      add(
        graph.product(offset(at), offset(other)),
        base.with(at, knots[at][1]).with(other, knots[other][1]),
      );
  }
  // Random points can miss a single combination, or a narrow range, in which an expression differs.
  const isBent = reachedFrom(source.nodes, [id]).some((part) => {
    const { kind } = source.nodes[part];
    return (
      kind === "scheduled" || (["maximum", "threshold"].includes(kind) && !isRule(source, part))
    );
  });
  const finite = varying.filter((at) => !isReal(signals[at]));
  const combinations = cartesianProduct(finite.map((at) => knots[at]));
  const corners = combinations.map((values, count) =>
    points[count % points.length].map((value, at) =>
      finite.includes(at) ? values[finite.indexOf(at)] : value,
    ),
  );
  if (
    isBent ||
    [...points, ...corners].some(
      (point) => Math.abs(valueAt(point) - fittedAt(point)) > FIT_POINTS * noise,
    )
  )
    refuse(source);
  return sum;
}

/** (u − a)(u − b) is zero at a signal's two values, so any multiple of it may join a cost. */
function convexified(
  source: Automaton,
  relaxed: Automaton,
  cost: NodeId,
  graph: Graph,
  nodes: readonly NodeId[],
  isOfStage: boolean,
): NodeId {
  const signals: Signal[] = [...source.states, ...source.inputs];
  const radii = signals.map(radiusOf);
  const pairs = indicesWhere(
    signals,
    ({ values }, at) => values?.length === 2 && (isOfStage || at < source.states.length),
  );
  if (pairs.length === 0) return cost;
  const steps = isOfStage ? [...Array(source.horizon).keys()] : [source.horizon ?? 0];
  const parts = steps.map((step) => smoothPartOf(relaxed, cost, step, radii));
  const hessians = [
    ...new Map(parts.map(({ hessian }) => [hessian.to1DArray().join(), hessian])).values(),
  ];
  const isConvexWith = (curvature: number): boolean => {
    const diagonal = Matrix.diag(signals.map((_, at) => (pairs.includes(at) ? curvature : 0)));
    return hessians.every((hessian) => !downwardDirection(Matrix.add(hessian, diagonal)));
  };
  const size = sizesOf(relaxed)[cost];
  let [low, high] = [0, isConvexWith(0) ? 0 : size / FAINT_COST];
  for (let count = 0; count < BISECTIONS && high > 0; count++) {
    const middle = (low + high) / 2;
    if (isConvexWith(middle)) high = middle;
    else low = middle;
  }
  const terms = pairs.map((at) => {
    const own =
      Math.max(high, ...parts.map(({ slopes }) => Math.abs(slopes[at]))) || FAINT_COST * size;
    const [lower, upper] = [signals[at].min, signals[at].max].map((end) =>
      graph.dot([1], [nodes[at]], -end),
    );
    return graph.scale(
      (high + SPARE_CURVATURE * own) / radii[at] ** 2,
      graph.product(lower, upper),
    );
  });
  return graph.sum([cost, ...terms]);
}

/** The products of affine factors in a cost, as a matrix, and its plain terms. Each signal counts in half ranges. */
function smoothPartOf(
  automaton: Automaton,
  cost: NodeId,
  step: number,
  radii: readonly number[],
): { hessian: Matrix; slopes: number[] } {
  const [hessian, slopes] = [Matrix.zeros(radii.length, radii.length), radii.map(() => 0)];
  const slopesOf = (id: NodeId): number[] | undefined => {
    const form = affineFormOf(automaton, id, step);
    return form && radii.map((radius, at) => radius * form[at]);
  };
  const visit = (id: NodeId, weight: number): void => {
    const node = automaton.nodes[id];
    if (node.kind === "linear")
      for (const term of node.terms) visit(term.node, weight * term.weight);
    else if (node.kind === "scheduled") visit(node.operand, weight * node.factors[step]);
    else if (node.kind === "product") {
      const [left, right] = [node.left, node.right].map(slopesOf);
      if (left && right)
        hessian.add(Matrix.columnVector(left).mmul(Matrix.rowVector(right)).mul(weight));
    } else slopesOf(id)?.forEach((slope, at) => (slopes[at] += weight * slope));
  };
  visit(cost, 1);
  return { hessian: symmetricPartOf(hessian), slopes };
}
