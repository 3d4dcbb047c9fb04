// The linear problems that stand for a nonlinear one, each near its own operating point.
//
// A member has the model's parameters, and then one drift for each curve that is not affine. That is what the curve
// has beyond the member's tangent at the present sample, and it is taken to last over the horizon. So all members agree
// with the true equations at that sample, and on every steady state, however coarse the grid is.
import type { BlendMember } from "../../../runtime/controller.js";
import type { Automaton, NodeId, State } from "../../automaton/automaton.js";
import { previousOf } from "../../automaton/derived/linear-plant.js";
import { sizesOf, valuesOf } from "../../automaton/evaluation.js";
import { Graph } from "../../automaton/graph.js";
import { Curves, problemRootsOf } from "../../automaton/nonlinear/curves.js";
import { instantAt, pointsAcross } from "../../automaton/nonlinear/domain.js";
import {
  isAffineWhileHeld,
  type SchedulingSignals,
  schedulingSignalsOf,
} from "../../automaton/nonlinear/scheduling-signals.js";
import { Tangents } from "../../automaton/nonlinear/tangents.js";
import { type Draft, draftOf, mapExpressions } from "../../automaton/rewriting.js";
import { middleOf, radiusOf, type Signal } from "../../automaton/signal.js";
import { dot } from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { withSteadyTarget } from "../steady-target.js";
import { lineariserOf } from "./linearisation.js";

/** Sampling can miss the largest drift, so its range is this much wider. */
const DRIFT_ROOM = 1.25;

/** A curve's tangent at an operating point. The slopes are by the states, and then by the inputs. */
export interface CurveTangent {
  readonly slopes: readonly number[];
  readonly offset: number;
}

export class Members {
  readonly curves: Curves;
  readonly signals: SchedulingSignals;
  /** The curves that have a drift. */
  readonly drifting: readonly NodeId[];
  readonly isOffsetFree: boolean;

  constructor(readonly automaton: Automaton) {
    this.curves = new Curves(automaton, problemRootsOf(automaton));
    this.signals = schedulingSignalsOf(this.curves);
    this.isOffsetFree = automaton.states.some(({ role }) => role === "load");
    // Between two operating points, even a blend of exact models would leave a slight offset.
    const exactWhile = this.isOffsetFree ? [] : this.signals.parameters;
    const { graph, list } = this.curves;
    this.drifting = list.filter((curve) => !isAffineWhileHeld(graph.nodes, curve, exactWhile));
  }

  /** The member's drifts count in units of their `reaches`, so that all members have the same parameters. */
  problemAt(member: Pick<BlendMember, "point" | "reaches">): Automaton {
    const draft = this.draftAt(member);
    return this.isOffsetFree ? withSteadyTarget(draft) : draft.automaton;
  }

  /** The problem, linearised at some states and inputs. It has no target, and its drifts have no effect. */
  linearisedAt(point: readonly number[]): Draft {
    return this.draftAt({ point, reaches: this.drifting.map(() => 0) });
  }

  /** Each input is at its last value, if that is known. */
  withInputs(state: readonly number[]): number[] {
    const { automaton } = this;
    const input = automaton.inputs.map(
      (signal, at) => state[previousOf(automaton, at)] ?? middleOf(signal),
    );
    return [...state, ...input];
  }

  private draftAt({ point, reaches }: Pick<BlendMember, "point" | "reaches">): Draft {
    const { automaton, curves, drifting } = this;
    const graph = new Graph();
    const drifts = drifting.map((_, at): State => {
      const signal = { name: `drift ${at + 1}`, min: -1, max: 1 };
      const node = graph.signal("state", automaton.states.length + at, signal);
      return { ...signal, role: "load", next: { node, text: signal.name, place: automaton.place } };
    });
    const copy = lineariserOf(graph, curves, instantAt(automaton, point), {
      held: this.signals.parameters,
      driftOf: (curve) => {
        const at = drifting.indexOf(curve);
        return at < 0 ? undefined : graph.scale(reaches[at], drifts[at].next.node);
      },
    });
    const bare = {
      ...automaton,
      outputs: [],
      events: [],
      goals: undefined,
      stepFunction: undefined,
    };
    const linear = mapExpressions(bare, copy);
    return draftOf({
      ...linear,
      nodes: graph.nodes,
      states: [...linear.states, ...drifts],
      settings: {},
      recovery: undefined,
      warnings: [],
      scenarios: [],
    });
  }

  tangentsAt(point: readonly number[]): CurveTangent[] {
    const { automaton, curves, signals } = this;
    const { nodes } = curves.graph;
    const tangents = new Tangents(nodes, instantAt(automaton, point), true);
    return this.drifting.map((curve) => {
      const slopes = point.map(() => 0);
      for (const [end, slope] of tangents.slopesOf(curve)) {
        const node = nodes[end];
        if (node.kind === "input") slopes[automaton.states.length + node.index] = slope;
        if (node.kind === "state" && !signals.parameters.includes(node.index))
          slopes[node.index] = slope;
      }
      return { slopes, offset: tangents.values[curve] - dot(slopes, point) };
    });
  }

  /** By what share the slopes of the curves differ between two states, for the curve where that is most. */
  changeBetween(first: readonly number[], second: readonly number[]): number {
    const { states, inputs } = this.automaton;
    const radii = [...states, ...inputs].map(radiusOf);
    const [from, to] = [first, second].map((state) =>
      this.tangentsAt(this.withInputs(state)).map(({ slopes }) =>
        slopes.map((slope, at) => slope * radii[at]),
      ),
    );
    const shares = from.map((slopes, curve) => {
      const distance = Math.hypot(...slopes.map((slope, at) => slope - to[curve][at]));
      return distance / (Math.hypot(...slopes) + Math.hypot(...to[curve])) || 0;
    });
    return Math.max(0, ...shares);
  }

  /** The drifts of a member at some states, in the units of the curves. An input is at its last value, if that is known. */
  driftsAround(point: readonly number[]): (state: readonly number[]) => number[] {
    const { automaton, curves, drifting } = this;
    const tangents = this.tangentsAt(point);
    const sources = automaton.inputs.map((_, input) => previousOf(automaton, input));
    return (state) => {
      const input = sources.map((source, at) =>
        source < 0 ? point[state.length + at] : state[source],
      );
      const values = valuesOf(curves.graph.nodes, { step: 0, state, input });
      return tangents.map(
        ({ slopes, offset }, at) =>
          values[drifting[at]] - offset - dot(slopes, [...state, ...input]),
      );
    };
  }

  /** The largest drifts within some ranges of the states. */
  reachesOver(point: readonly number[], ranges: readonly Omit<Signal, "name">[]): number[] {
    const samples = pointsAcross(ranges).map(this.driftsAround(point));
    const { states, inputs } = this.automaton;
    const spans = sizesOf({ nodes: this.curves.graph.nodes, states, inputs });
    return this.drifting.map((curve, at) => {
      const sizes = samples.map((drifts) => Math.abs(drifts[at])).filter(Number.isFinite);
      const largest = Math.max(0, ...sizes);
      return largest > tolerance.roundoff * spans[curve] ? DRIFT_ROOM * largest : 0;
    });
  }
}
