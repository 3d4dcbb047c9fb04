// The members of an offset-free model measure its cost from their steady-state targets. So must nonlinear MPC, or it would
// settle at an offset, and count the controller's better answer as a loss.
import { type Automaton, type Node, type NodeId, operandsOf } from "../../automaton/automaton.js";
import { signalsIn } from "../../automaton/derived/input-limits.js";
import { unitOf } from "../../automaton/derived/linear-plant.js";
import { positionsOf } from "../../automaton/derived/roles.js";
import { valuesOf } from "../../automaton/evaluation.js";
import { instantAt } from "../../automaton/nonlinear/domain.js";
import { draftOf } from "../../automaton/rewriting.js";
import { nearestAllowed } from "../../automaton/signal.js";
import { steadyTargetAt, withWeighed } from "../steady-target.js";
import type { Members } from "./members.js";

/** Newton's method ends after so many steps, or at one that is shorter than this in half ranges. */
const [MOST_STEPS, CONVERGED] = [12, 1e-4];

/** The model with its cost measured from the target on its true equations, for the parameters among some states. */
export function withTrueTarget(members: Members, state: readonly number[]): Automaton {
  const { automaton } = members;
  const target = members.isOffsetFree ? targetOf(members, state) : undefined;
  if (!target) return automaton;
  const draft = draftOf(automaton);
  const { graph } = draft;
  const values = valuesOf(graph.nodes, instantAt(automaton, target));
  const moving = positionsOf(automaton.states, "plant", "previous");
  const isMoved = (id: NodeId): boolean =>
    signalsIn(graph.nodes, id, "input").length > 0 ||
    signalsIn(graph.nodes, id, "state").some((index) => moving.includes(index));
  return withWeighed(
    draft,
    (id) => (hasTangent(graph.nodes, id) && isMoved(id) ? 1 : undefined),
    (id) => graph.difference(id, graph.constant(values[id])),
  );
}

/** Each step goes to the target of the problem as it is linearised at the last one, within the ranges. */
function targetOf(members: Members, state: readonly number[]): number[] | undefined {
  const { states, inputs } = members.automaton;
  const signals = [...states, ...inputs];
  const drifts = members.drifting.map(() => 0);
  let point = members.withInputs(state);
  for (let step = 0, distance = Infinity; step < MOST_STEPS && distance > CONVERGED; step++) {
    const target = steadyTargetAt(members.linearisedAt(point), [...state, ...drifts]);
    if (!target?.every(Number.isFinite)) return undefined;
    const next = target
      .toSpliced(states.length, drifts.length)
      .map((value, at) => nearestAllowed(signals[at], value));
    distance = Math.max(
      ...next.map((value, at) => Math.abs(value - point[at]) / unitOf(signals[at])),
    );
    point = next;
  }
  return point;
}

/** Whether an expression is affine once its curves give way to their tangents. */
function hasTangent(nodes: readonly Node[], id: NodeId): boolean {
  const node = nodes[id];
  return node.kind === "linear" || node.kind === "scheduled"
    ? operandsOf(node).every((operand) => hasTangent(nodes, operand))
    : ["state", "input", "smooth", "flow"].includes(node.kind);
}
