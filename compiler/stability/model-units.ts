import { type Controller, createEvaluator, type Evaluator, Status } from "../../runtime/index.js";
import type { Automaton, State } from "../automaton/automaton.js";
import { nearestAllowed, radiusOf } from "../automaton/signal.js";
import { offUnitBox } from "../hybrid/pwa-system.js";
import { DirectEvaluator } from "../oracle/direct-evaluation.js";
import { tolerance } from "../solvers/tolerances.js";
import { groupBy, sortedBy } from "../support/lists.js";
import { seededRandom } from "../support/random.js";
import type { Cell, ClosedLoop } from "./closed-loop.js";
import type { Equilibrium } from "./equilibria.js";
import type { InvariantSet } from "./invariant-set.js";
import type { StabilityProof } from "./lyapunov.js";
import type { Analysis, Polyhedron, Values } from "./result.js";

const VOLUME_SAMPLES = 10_000;

/** Turns scaled results into the model's names and units, where the table and the model can confirm them. */
export class ModelUnits {
  private readonly discreteStates: readonly number[];
  private readonly evaluate: Evaluator;
  private readonly plant: DirectEvaluator;

  constructor(
    private readonly automaton: Automaton,
    table: Controller,
    private readonly loop: ClosedLoop,
    private readonly held: ReadonlyMap<string, number>,
  ) {
    this.evaluate = createEvaluator(table);
    this.plant = new DirectEvaluator(automaton, tolerance.verifiedInput);
    this.discreteStates = [
      ...new Set([...loop.pieces, ...loop.dead].map((cell) => cell.discreteState)),
    ];
  }

  named(state: readonly number[], isWanted: (signal: State) => boolean = () => true): Values {
    const entries = this.automaton.states.flatMap((signal, index) =>
      this.held.has(signal.name) || !isWanted(signal) ? [] : [[signal.name, state[index]] as const],
    );
    return Object.fromEntries(entries);
  }

  placeOf(equilibrium: Equilibrium): Values {
    return this.named(this.stateOf(equilibrium));
  }

  /** An equilibrium at zero comes out a rounding error beside it. */
  private stateOf({ discreteState, point }: Equilibrium): number[] {
    const isZero = (value: number, signal: State): boolean =>
      !signal.values &&
      !this.held.has(signal.name) &&
      Math.abs(value) <= tolerance.interior * radiusOf(signal);
    return this.loop
      .stateAt(discreteState, point)
      .map((value, index) => (isZero(value, this.automaton.states[index]) ? 0 : value));
  }

  /** One step of the table and the model themselves, if there is one. */
  private stepFrom(state: readonly number[]): readonly number[] | undefined {
    const input: number[] = [];
    return this.evaluate(state, input) === Status.Ok
      ? this.plant.advance(0, state, input)?.state
      : undefined;
  }

  /** Pieces are closed, so the fixed point of one may lie where another applies, or a sliver does. */
  jumpsFrom(equilibrium: Equilibrium): boolean {
    const { states } = this.automaton;
    // One on a threshold is found a rounding error to either side, and thresholds are short decimals.
    const found = this.stateOf(equilibrium);
    const shortened = found.map((value, index) =>
      states[index].values ? value : Number(value.toPrecision(12)),
    );
    return [found, shortened].every((state) => {
      const next = this.stepFrom(state.map((value, index) => nearestAllowed(states[index], value)));
      return next?.some(
        (value, index) =>
          Math.abs(value - state[index]) > tolerance.equilibriumStep * radiusOf(states[index]),
      );
    });
  }

  shareOf(cells: readonly Cell[]): number {
    const random = seededRandom(1);
    const groups = groupBy(cells, ({ discreteState }) => discreteState);
    let count = 0;
    for (let sample = 0; sample < VOLUME_SAMPLES; sample++) {
      const point = Float64Array.from(this.loop.ranges, () => 2 * random() - 1);
      const own = groups.get(this.discreteStates[sample % this.discreteStates.length]) ?? [];
      count += Number(own.some(({ polytope }) => polytope.contains(point)));
    }
    return count / VOLUME_SAMPLES;
  }

  polyhedronOf({ discreteState, polytope }: Cell): Polyhedron {
    const rows = polytope.facets.map((facet) => offUnitBox(facet, this.loop.ranges));
    return {
      A: rows.map((row) => row.slice(0, -1)),
      b: rows.map((row) => -row[row.length - 1]),
      discrete: this.named(
        this.loop.stateAt(discreteState, polytope.centre()),
        ({ values }) => values !== undefined,
      ),
    };
  }

  /** The centre of the widest cell that is lost, once running the table and the model has confirmed it. */
  escapeFrom({ firstLost }: InvariantSet): Analysis["invariant"]["escaping"] {
    for (const cells of [firstLost, this.loop.dead]) {
      const balls = cells.flatMap(({ discreteState, polytope }) => {
        const ball = polytope.largestBall();
        return ball ? [{ discreteState, ...ball }] : [];
      });
      for (const { discreteState, centre } of sortedBy(balls, ({ radius }) => -radius)) {
        const state = this.loop.stateAt(discreteState, centre);
        const next = this.stepFrom(state);
        if (!next || !this.stepFrom(next))
          return { state: this.named(state), ...(next && { next: this.named(next) }) };
      }
    }
    return undefined;
  }

  functionOf({
    equilibrium,
    pieces,
    forms,
    margins,
    within,
  }: StabilityProof): Analysis["lyapunov"] {
    const { ranges } = this.loop;
    const centre = this.placeOf(equilibrium);
    const units = [...ranges.map(radiusOf), 1];
    const box = ranges.map((range) => {
      const ends = [-1, 1].map((sign) =>
        nearestAllowed(range, centre[range.name] + sign * (within ?? 0) * radiusOf(range)),
      );
      return [range.name, [ends[0], ends[1]] as const] as const;
    });
    return {
      found: true,
      kind: forms.length === 1 ? "common quadratic" : "piecewise quadratic",
      equilibrium: centre,
      wholeInvariantSet: within === undefined,
      ...(within !== undefined && { box: Object.fromEntries(box) }),
      share: this.shareOf(pieces),
      ...margins,
      pieces: pieces.map((piece, index) => ({
        ...this.polyhedronOf(piece),
        P: (forms.at(index) ?? forms[0]).map((row, first) =>
          row.map((entry, second) => entry / (units[first] * units[second])),
        ),
      })),
    };
  }
}
