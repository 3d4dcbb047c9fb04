import type { Controller } from "../../../runtime/controller.js";
import {
  type AffineForm,
  affineFormOf,
  convexPiecesOf,
  nodeOf,
} from "../../automaton/affine-form.js";
import {
  type Automaton,
  dependenciesOf,
  type NodeId,
  type Statement,
} from "../../automaton/automaton.js";
import { plantStatesOf } from "../../automaton/derived/roles.js";
import { hasBlocks } from "../../automaton/move-blocks.js";
import { draftOf } from "../../automaton/rewriting.js";
import type { Fail } from "../../design/arguments.js";
import { regulatorOf, spectralRadiusOf } from "../../design/lqr.js";
import { type DisturbedPlant, Tube } from "../../design/tube.js";
import { Matrix } from "../../solvers/ml-matrix.js";
import type { Rows } from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InfeasibleError } from "../../support/diagnostics.js";
import { cached, maxBy } from "../../support/lists.js";
import { seededRandom } from "../../support/random.js";
import { failingAt } from "./options.js";
import { type Inequality, ScaledModel } from "./scaled-model.js";

// Constraints that hold whatever the disturbance is. The model becomes a linear plant on unit ranges, a feedback
// is chosen for its tube, and the tightened constraints and the terminal set go back into the automaton.
export interface RobustOptions {
  /** The gain K of u = −K·x, under which the constraints are tightened. By default, several are tried. */
  readonly feedback?: Rows;
}

export interface Robustness extends RobustOptions {
  /** A gain to take if it serves, since the problem asks for its terminal set. */
  readonly preferred?: Rows;
  readonly fail: Fail;
}

/** The weights on the inputs of the regulators that are tried, from the fastest to the gentlest. */
const INPUT_WEIGHTS = [1e-3, 1e-2, 0.1, 1, 10, 100, 1e3, 1e4];
/** A faster feedback has a simpler terminal set, and wins if that is at least this share of the largest. */
const FAIR_SHARE = 0.8;
const TRIAL = { points: 400, steps: 60 };

/** The problem without its uncertainties, and with constraints that allow for them. */
export function withRobustConstraints(
  source: Automaton,
  robustness: Robustness,
  allowance?: readonly number[],
): Automaton {
  const { fail, feedback, preferred } = robustness;
  checkRobustProblem(source, fail);
  const scaled = new ScaledModel(source, fail, allowance);
  const inequalities = inequalitiesOf(source, fail);
  const tube = tubeFor(scaled.plantWith(inequalities), scaled, robustness);
  const bounds = source.states.filter(({ role }) => role === "uncertainty").map(({ max }) => max);
  if (tube.capacity <= 1)
    throw nothingLeft(source, inequalities[tube.tightestRow].statement, tube.capacity, bounds);

  const { graph, automaton } = draftOf(
    { ...source, constraints: [], terminalSet: [] },
    ({ role }) => role !== "uncertainty",
  );
  const atMostZero = (form: AffineForm, tightening = graph.constant(0)): NodeId => {
    const certain = form.filter((_, column) => source.states.at(column)?.role !== "uncertainty");
    return graph.atMost(
      graph.sum([nodeOf(graph, automaton, certain), tightening]),
      graph.constant(0),
    );
  };
  const tightened = new Map<Statement, NodeId[]>();
  inequalities.forEach(({ form, statement, isTerminal }, row) => {
    if (isTerminal) return;
    const amounts = tube.tighteningOf(row).map((amount) => amount * scaled.sizeOf(form));
    const rows = cached(tightened, statement, () => []);
    rows.push(atMostZero(form, graph.scheduled(amounts, graph.constant(1))));
  });
  const terminalRows = tube.terminalSet((reason) => fail(`has no terminal set: ${reason}`));
  const plantStates = plantStatesOf(automaton);
  return {
    ...automaton,
    constraints: Array.from(tightened, ([statement, rows]) => ({
      ...statement,
      node: graph.and(rows),
      text: `${statement.text}, tightened for the uncertainty`,
    })),
    terminalSet: [
      {
        node: graph.and(terminalRows.map((row) => atMostZero(scaled.formOf(row)))),
        text: "the robust terminal set",
        place: source.place,
      },
    ],
    uncertainty: automaton.states.map((state) => bounds[plantStates.indexOf(state)] ?? 0),
    untightened: { automaton: { ...source, scenarios: [] }, gains: { feedback, preferred } },
  };
}

/** The problem that a controller solves: the model's, with any further allowance for rounding that it was compiled with. */
export function allowingFor(
  { roundingAllowance }: Pick<Controller, "roundingAllowance">,
  automaton: Automaton,
): Automaton {
  const { untightened, stepFunction, scenarios, warnings, place } = automaton;
  if (!roundingAllowance || !untightened) return automaton;
  const robustness = { ...untightened.gains, fail: failingAt("The uncertainty", place) };
  const tightened = withRobustConstraints(untightened.automaton, robustness, roundingAllowance);
  return { ...tightened, stepFunction, scenarios, warnings };
}

function checkRobustProblem(automaton: Automaton, fail: Fail): void {
  const { horizon, inputs, states, nodes, constraints, sensors } = automaton;
  if (!Number.isFinite(horizon)) fail("needs a finite horizon.");
  const finite = [...inputs, ...states].find(({ values }) => values && values.length > 1);
  if (finite) fail(`needs a linear plant, but "${finite.name}" has finitely many values.`);
  if (hasBlocks(automaton))
    fail(
      "cannot be combined with move blocks: a blocked plan may have no feasible successor. Remove the blocks.",
    );
  if (sensors)
    fail(
      "cannot be combined with an estimator, whose error could break a constraint. Measure all states.",
    );
  const varying = [...states.map(({ next }) => next), ...constraints].find(({ node }) =>
    dependenciesOf(nodes, node).some(({ kind }) => kind === "scheduled"),
  );
  if (varying)
    fail(
      `needs a plant and constraints that are the same at every step, but this varies: ${varying.text}.`,
    );
}

function inequalitiesOf(automaton: Automaton, fail: Fail): Inequality[] {
  const { nodes, states, inputs, place } = automaton;
  const formsOf = (id: NodeId, statement: Statement): AffineForm[] => {
    const node = nodes[id];
    if (node.kind === "and") return node.operands.flatMap((operand) => formsOf(operand, statement));
    const negated = node.kind === "not" ? nodes[node.operand] : undefined;
    const strict =
      negated?.kind === "threshold" ? affineFormOf(automaton, negated.operand) : undefined;
    if (strict) return [strict.map((entry) => -entry)];
    const pieces = node.kind === "threshold" ? convexPiecesOf(automaton, node.operand) : undefined;
    return (
      pieces ??
      fail(
        `needs constraints that are linear inequalities, but this is not one: ${statement.text}.`,
      )
    );
  };
  const ofStatements = (statements: readonly Statement[], isTerminal: boolean): Inequality[] =>
    statements.flatMap((statement) =>
      formsOf(statement.node, statement).map((form) => ({ form, statement, isTerminal })),
    );
  const zero = new Array<number>(states.length + inputs.length).fill(0);
  const ofLimits = inputs.flatMap(({ name, min, max }, input) => {
    const statement = { node: 0, text: `the limits of ${name}`, place };
    const forms = [
      [...zero.with(states.length + input, 1), -max],
      [...zero.with(states.length + input, -1), min],
    ];
    return forms.map((form) => ({ form, statement, isTerminal: false }));
  });
  return [
    ...ofStatements(automaton.constraints, false),
    ...ofLimits,
    ...ofStatements(automaton.terminalSet, true),
  ];
}

function tubeFor(
  plant: DisturbedPlant,
  scaled: ScaledModel,
  { feedback, preferred, fail }: Robustness,
): Tube {
  const { A, B, S } = plant;
  if (feedback) {
    const K = scaled.gainOf(feedback);
    if (spectralRadiusOf(Matrix.sub(A, B.mmul(K))) >= 1 - tolerance.stablePole)
      fail('has a "feedback" K under which A − B·K is not stable.');
    return new Tube(plant, K);
  }
  const own = preferred && new Tube(plant, scaled.gainOf(preferred));
  if (own && own.capacity > 1) return own;
  const tubes = INPUT_WEIGHTS.map((weight) => {
    const weights = [Matrix.eye(A.rows), Matrix.eye(B.columns).mul(weight)];
    const { K } = regulatorOf([A, B], weights, () =>
      fail(
        "needs a plant that some feedback stabilises, but the inputs do not reach a mode that does not decay.",
      ),
    );
    return new Tube(plant, new Matrix(K));
  });
  const sturdiest = maxBy(tubes, ({ capacity }) => capacity);
  const random = seededRandom(1);
  const points = Array.from({ length: TRIAL.points }, () => [
    ...Array.from({ length: A.rows + S.rows - 1 }, () => 2 * random() - 1),
    1,
  ]);
  const volumes = tubes.map((tube) =>
    tube.capacity > 1 ? tube.countInside(points, TRIAL.steps) : 0,
  );
  return tubes.find((_, index) => volumes[index] > FAIR_SHARE * Math.max(...volumes)) ?? sturdiest;
}

function nothingLeft(
  { name }: Automaton,
  { text, place }: Statement,
  capacity: number,
  bounds: readonly number[],
): InfeasibleError {
  // The figures round down, so that they can be copied into the model.
  const share = Math.floor(99.9 * capacity) / 100;
  const borne = bounds.map((bound) => Number((bound * (share || 0.99 * capacity)).toPrecision(3)));
  const advice =
    capacity > tolerance.interior
      ? `It could bear ${share > 0 ? `${Math.round(100 * share)} %` : "less than 1 %"} of that uncertainty: [${borne.join(", ")}]. Lower it, or widen the constraint.`
      : "No steady state lies strictly inside the constraints, so it could bear no uncertainty at all. Widen the constraint.";
  return new InfeasibleError(
    `The problem "${name}" is infeasible: once it is tightened for the uncertainty, nothing is left of ${text}. ${advice}`,
    place,
  );
}
