// What a control problem is after: which signal follows each reference, and which signals have plain bounds.
// The automaton keeps no trace of `next(x)` in a formula, so expressions are recognised by their values at a few points.
import { affineFormOf } from "../../automaton/affine-form.js";
import { type Automaton, type NodeId, operandsOf } from "../../automaton/automaton.js";
import { valuesOf } from "../../automaton/evaluation.js";
import type { Signal } from "../../automaton/signal.js";
import { tolerance } from "../../solvers/tolerances.js";
import { seededRandom } from "../../support/random.js";
import { outputsOf, type Parameter, parametersOf } from "./signals.js";

/** A reference, and what the cost compares it with: a weighted sum of signals, and mostly just one. */
export interface Tracking {
  readonly reference: string;
  readonly followed: readonly { readonly name: string; readonly weight: number }[];
}

export interface Bound {
  readonly name: string;
  readonly limit: number;
  readonly isUpper: boolean;
  /** Whether it applies to the signal one sample later. */
  readonly isNext: boolean;
  /** How much the signal varies over the ranges. */
  readonly size: number;
}

export interface Goals {
  readonly trackings: readonly Tracking[];
  readonly bounds: readonly Bound[];
  /** The conditions that are no plain bounds. */
  readonly conditions: readonly NodeId[];
}

/** An expression's value at each of the points. */
type Samples = readonly number[];

interface Candidate {
  readonly name: string;
  readonly isNext: boolean;
  readonly samples: Samples;
  /** The most that the uncertainty adds to it. */
  readonly spread: number;
}

const POINTS = 16;

export function goalsOf(automaton: Automaton): Goals {
  const finder = new GoalFinder(automaton);
  const { nodes, constraints, feasibility } = automaton;
  const partsOf = (id: NodeId): NodeId[] => {
    const node = nodes[id];
    return node.kind === "and" ? node.operands.flatMap(partsOf) : [id];
  };
  const parts = [...constraints, ...(feasibility?.nextBounds ?? [])]
    .flatMap(({ node }) => partsOf(node))
    .map((id) => {
      const node = nodes[id];
      return { id, bounds: node.kind === "threshold" ? finder.boundsOf(node.operand) : undefined };
    });
  return {
    trackings: parametersOf(automaton).flatMap((parameter) => finder.trackingOf(parameter) ?? []),
    bounds: parts.flatMap(({ bounds = [] }) => bounds),
    conditions: parts.flatMap(({ id, bounds }) => (bounds ? [] : [id])),
  };
}

class GoalFinder {
  private readonly states: readonly (readonly number[])[];
  private readonly values: readonly (readonly number[])[];
  private readonly candidates: readonly Candidate[];
  private readonly inputs: readonly Candidate[];
  /** The expressions whose squares or sizes the cost weighs. */
  private readonly weighed: readonly NodeId[];

  constructor(private readonly automaton: Automaton) {
    const { nodes, states, inputs, uncertainty = [] } = automaton;
    const random = seededRandom(1);
    const draw = ({ min, max, values }: Signal): number =>
      values ? values[Math.floor(random() * values.length)] : min + (max - min) * random();
    const points = Array.from({ length: POINTS }, () => ({
      step: 0,
      state: states.map(draw),
      input: inputs.map(draw),
    }));
    this.states = points.map(({ state }) => state);
    this.values = points.map((point) => valuesOf(nodes, point));
    const later = points.map((point, at) =>
      valuesOf(nodes, { ...point, state: states.map(({ next }) => this.values[at][next.node]) }),
    );

    const ofStates = states.flatMap(({ name, role, next }, index): Candidate[] => {
      const spread = uncertainty.at(index) ?? 0;
      if (role !== "plant") return [];
      return [
        { name, isNext: false, samples: this.samplesOfState(index), spread: 0 },
        { name, isNext: true, samples: this.samplesOf(next.node), spread },
      ];
    });
    const ofOutputs = outputsOf(automaton).flatMap(({ name, node }): Candidate[] => {
      const form = (uncertainty.length > 0 && affineFormOf(automaton, node)) || [];
      const spread = uncertainty.reduce(
        (sum, bound, index) => sum + bound * Math.abs(form.at(index) ?? 0),
        0,
      );
      // An output that an input feeds through is shown one sample late.
      const hasFeedthrough = this.reached([node]).some((id) => nodes[id].kind === "input");
      if (hasFeedthrough) return [{ name, isNext: true, samples: this.samplesOf(node), spread: 0 }];
      return [
        { name, isNext: false, samples: this.samplesOf(node), spread: 0 },
        { name, isNext: true, samples: later.map((values) => values[node]), spread },
      ];
    });
    this.candidates = [...ofStates, ...ofOutputs];
    this.inputs = inputs.map(({ name }, index) => ({
      name,
      isNext: false,
      samples: points.map(({ input }) => input[index]),
      spread: 0,
    }));
    this.weighed = this.reached([automaton.stageCost, automaton.terminalCost]).flatMap((id) =>
      nodes[id].kind === "product" || nodes[id].kind === "maximum" ? operandsOf(nodes[id]) : [],
    );
  }

  /** The bounds that keep an expression at most zero. Undefined if it takes more than bounds. */
  boundsOf(id: NodeId, weight = 1, offset = 0): Bound[] | undefined {
    const excess = this.samplesOf(id).map((value) => weight * value + offset);
    for (const { name, isNext, samples, spread } of [...this.candidates, ...this.inputs]) {
      const line = lineThrough(samples, excess);
      if (!line) continue;
      // The constraints are tightened already, and the user's own bound lies further out.
      const limit = -line.offset / line.slope + Math.sign(line.slope) * spread;
      return [{ name, isNext, limit, isUpper: line.slope > 0, size: spanOf(samples) }];
    }
    const node = this.automaton.nodes[id];
    if (node.kind === "linear" && node.terms.length === 1) {
      const [term] = node.terms;
      return this.boundsOf(term.node, weight * term.weight, offset + weight * node.offset);
    }
    if (node.kind !== "maximum" || weight < 0) return undefined;
    const [left, right] = [node.left, node.right].map((side) =>
      this.boundsOf(side, weight, offset),
    );
    return left && right && [...left, ...right];
  }

  trackingOf({ signal, line, isReference }: Parameter): Tracking | undefined {
    if (!isReference) return undefined;
    const { states } = this.automaton;
    const columns = line.slice(0, 2).map((state) => states.indexOf(state));
    const isWeighed = (error: Samples): boolean =>
      this.weighed.some((id) => {
        const fit = lineThrough(error, this.samplesOf(id));
        return fit && Math.abs(fit.offset / fit.slope) <= tolerance.rank * spanOf(error);
      });
    const named = this.candidates.find(({ samples }) =>
      columns.some((column) =>
        isWeighed(samples.map((value, at) => value - this.states[at][column])),
      ),
    );
    const followed = named ? [{ name: named.name, weight: 1 }] : this.sumComparedWith(columns[0]);
    return followed && { reference: signal.name, followed };
  }

  /** A sum of the plant's states that has no name of its own, as the outputs of a JSON problem are. */
  private sumComparedWith(column: number): Tracking["followed"] | undefined {
    const { states } = this.automaton;
    for (const id of this.weighed) {
      const form = affineFormOf(this.automaton, id);
      if (!form || form[column] === 0) continue;
      const others = form.flatMap((entry, index) =>
        entry === 0 || index === column ? [] : [index],
      );
      if (others.length > 0 && others.every((index) => states.at(index)?.role === "plant"))
        return others.map((index) => ({
          name: states[index].name,
          weight: -form[index] / form[column],
        }));
    }
    return undefined;
  }

  private reached(roots: readonly NodeId[]): NodeId[] {
    const reached = new Set(roots);
    for (const id of reached)
      for (const operand of operandsOf(this.automaton.nodes[id])) reached.add(operand);
    return [...reached];
  }

  private samplesOf(id: NodeId): Samples {
    return this.values.map((values) => values[id]);
  }

  private samplesOfState(index: number): Samples {
    return this.states.map((state) => state[index]);
  }
}

function spanOf(samples: Samples): number {
  return Math.max(...samples) - Math.min(...samples);
}

/** The line y = slope · x + offset on which all points lie, if there is one and it is not level. */
function lineThrough(x: Samples, y: Samples): { slope: number; offset: number } | undefined {
  const [low, high] = [x.indexOf(Math.min(...x)), x.indexOf(Math.max(...x))];
  const slope = (y[high] - y[low]) / (x[high] - x[low]);
  if (!Number.isFinite(slope) || slope === 0) return undefined;
  const offset = y[low] - slope * x[low];
  const allowed = tolerance.rank * spanOf(y);
  const fits = x.every((value, at) => Math.abs(slope * value + offset - y[at]) <= allowed);
  return fits ? { slope, offset } : undefined;
}
