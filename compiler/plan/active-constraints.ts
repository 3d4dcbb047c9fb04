import {
  type Automaton,
  conjunctsAt,
  type NodeId,
  type Statement,
} from "../automaton/automaton.js";
import { sizesOf } from "../automaton/evaluation.js";
import { isReal, radiusOf } from "../automaton/signal.js";
import type { Rows } from "../solvers/subspaces.js";
import { formatPlace, type Place } from "../support/diagnostics.js";
import { groupBy, indicesWhere, sortedBy } from "../support/lists.js";

/** An inequality is active within this share of how much it varies over the ranges. */
const ACTIVE_SHARE = 1e-5;

export interface ActiveConstraint {
  readonly text: string;
  readonly place: Place;
  /** The steps of the horizon, from 0. The terminal set's is N. */
  readonly steps: readonly number[];
}

/** Finds the constraints that a plan touches. */
export class ActiveConstraints {
  private readonly sizes: readonly number[];

  constructor(private readonly automaton: Automaton) {
    this.sizes = sizesOf(automaton);
  }

  /** `values` has every node's value at each step, the terminal one included. */
  along(inputs: Rows, values: Rows): ActiveConstraint[] {
    const { constraints, terminalSet, feasibility } = this.automaton;
    const stages = values.slice(0, -1);
    const touching = (statement: Statement, steps: readonly number[]): ActiveConstraint => ({
      text: statement.text.trim().replace(/\s*\n\s*/g, " "),
      place: statement.place,
      steps,
    });
    const isTight = ({ node }: Statement, at: readonly number[]): boolean =>
      conjunctsAt(this.automaton.nodes, node).some((part) => this.isOnEdge(part, at));
    // With m.keep, what limits a plan is the bound that its held input breaks first.
    const bounds = feasibility?.nextBounds ?? [];
    const end = stages.findIndex((at) => bounds.some(({ node }) => at[node] !== 1));
    const all = [
      ...this.limitsOf(inputs),
      ...constraints.map((one) =>
        touching(
          one,
          indicesWhere(stages, (at) => isTight(one, at)),
        ),
      ),
      ...terminalSet.map((one) =>
        touching(one, isTight(one, values[stages.length]) ? [stages.length] : []),
      ),
      ...bounds.map((one) => touching(one, end >= 0 && stages[end][one.node] !== 1 ? [end] : [])),
    ].filter(({ steps }) => steps.length > 0);
    // A statement in a loop of the model's is there several times.
    const groups = groupBy(all, ({ text, place }) => `${formatPlace(place)} ${text}`).values();
    return Array.from(groups, (same) => ({
      ...same[0],
      steps: sortedBy([...new Set(same.flatMap(({ steps }) => steps))], (step) => step),
    }));
  }

  private limitsOf(plan: Rows): ActiveConstraint[] {
    const { inputs, isBare } = this.automaton;
    return inputs.flatMap((input, index) => {
      const { name, min, max, isUnbounded, isAuxiliary, place = this.automaton.place } = input;
      if (!isReal(input) || isUnbounded || (isAuxiliary && !isBare)) return [];
      const stepsAt = (limit: number): number[] =>
        indicesWhere(plan, (at) => Math.abs(at[index] - limit) <= ACTIVE_SHARE * radiusOf(input));
      return [
        { text: `${name} >= ${min}`, place, steps: stepsAt(min) },
        { text: `${name} <= ${max}`, place, steps: stepsAt(max) },
      ];
    });
  }

  /** Logic, such as a forbidden change of the switches, has no edge to lie on. */
  private isOnEdge(id: NodeId, values: readonly number[]): boolean {
    const node = this.automaton.nodes[id];
    if (node.kind === "not") return this.isOnEdge(node.operand, values);
    if (node.kind !== "threshold") return false;
    const size = this.sizes[node.operand];
    return size > 0 && Math.abs(values[node.operand]) <= ACTIVE_SHARE * size;
  }
}

/** As in "abs(u) <= 1 (model.ts:12) at steps 0 to 3, 5". `placeText` writes a place. */
export function activeText(
  { text, place, steps }: ActiveConstraint,
  placeText: (place: Place) => string,
): string {
  const starts = steps.filter((step) => !steps.includes(step - 1));
  const ends = steps.filter((step) => !steps.includes(step + 1));
  const runs = starts.map((start, at) => (ends[at] > start ? `${start} to ${ends[at]}` : start));
  return `${text} (${placeText(place)}) at ${steps.length > 1 ? "steps" : "step"} ${runs.join(", ")}`;
}
