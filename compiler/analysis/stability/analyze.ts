import type { NumberFormat } from "../../../runtime/controller.js";
import {
  type Controller,
  createEvaluator,
  type Evaluator,
  Status,
} from "../../../runtime/index.js";
import { largestBall } from "../../geometry/ball.js";
import { middleOf, offUnitBox, radiusOf } from "../../hybrid/pwa-system.js";
import { type Automaton, nearestAllowed, type State } from "../../language/automaton.js";
import { groupBy } from "../../solvers/group-by.js";
import { seededRandom } from "../../solvers/random.js";
import { tolerance } from "../../solvers/tolerances.js";
import { DirectEvaluator } from "../direct-evaluation.js";
import { exactTableOf } from "../rounding-check.js";
import { checkSameRanges } from "../verify.js";
import { type Cell, type ClosedLoop, LoopBuilder } from "./closed-loop.js";
import { equilibriaOf, type Equilibrium } from "./equilibria.js";
import { type InvariantSet, invariantSetOf } from "./invariant-set.js";
import { proveStability, type StabilityProof } from "./lyapunov.js";

type Values = Readonly<Record<string, number>>;

/** The states with A x ≤ b, where x is `Analysis.states`, and the finite-valued ones as in `discrete`. */
export interface Polyhedron {
  readonly A: readonly (readonly number[])[];
  readonly b: readonly number[];
  readonly discrete: Values;
}

/** The verdicts on a closed loop, in the model's units. See docs/analysis.md. */
export interface Analysis {
  readonly nominal: Values;
  /** The format of a rounded table. The verdicts are on the exact one. */
  readonly roundedTo?: NumberFormat;
  readonly states: readonly string[];
  readonly equilibria: readonly { readonly state: Values; readonly isolated: boolean }[];
  readonly invariant: {
    readonly whole: boolean;
    /** Whether every state that has an answer has one for ever. */
    readonly feasibleSet: boolean;
    /** If not, the search ran out of budget, and the polyhedra only contain the set. */
    readonly settled: boolean;
    /** If not, several laws or modes had to be allowed for in places, so the set may be larger. */
    readonly largest: boolean;
    /** Estimates of the shares of the range that are feasible, and that are invariant. */
    readonly feasibleShare: number;
    readonly share: number;
    /** A state without an answer, or with the `next` that has none. */
    readonly escaping?: { readonly state: Values; readonly next?: Values };
    readonly polyhedra: readonly Polyhedron[];
  };
  readonly lyapunov:
    | { readonly found: false; readonly reason: string }
    | {
        readonly found: true;
        readonly kind: "common quadratic" | "piecewise quadratic";
        readonly equilibrium: Values;
        readonly wholeInvariantSet: boolean;
        /** Otherwise it holds on the invariant part of this box. */
        readonly box?: Readonly<Record<string, readonly [min: number, max: number]>>;
        readonly share: number;
        readonly positivity: number;
        readonly decrease: number;
        /** The function is [x − x̄; 1]ᵀ P [x − x̄; 1]. */
        readonly pieces: readonly (Polyhedron & { readonly P: readonly (readonly number[])[] })[];
      };
}

const VOLUME_SAMPLES = 10_000;
/** A proof is sought for at most so many equilibria. */
const MOST_EQUILIBRIA = 5;

/** A run-time parameter is a state that keeps its value. */
export function runTimeParametersOf({ states, nodes }: Automaton): State[] {
  return states.filter(({ next }, index) => {
    const update = nodes[next.node];
    return update.kind === "state" && update.index === index;
  });
}

/** Analyses a table in closed loop with its own prediction model (section 8.4). */
export function analyze(
  automaton: Automaton,
  controller: Controller,
  given: ReadonlyMap<string, number> = new Map(),
  onStage?: (stage: string) => void,
): Analysis {
  checkSameRanges(automaton, controller);
  const held = new Map(
    runTimeParametersOf(automaton).map((parameter) => {
      const own = given.get(parameter.name) ?? parameter.nominal;
      return [parameter.name, own ?? nearestAllowed(parameter, middleOf(parameter))];
    }),
  );
  const table = exactTableOf(controller);
  onStage?.("invariant");
  const loop = new LoopBuilder(automaton, table, held).build();
  const invariant = invariantSetOf(loop);
  const view = new View(automaton, table, loop, held);
  const equilibria = equilibriaOf(loop).filter((equilibrium) => !view.jumpsFrom(equilibrium));
  onStage?.("lyapunov");
  const proofs = equilibria
    .filter(({ isIsolated }) => isIsolated && loop.ranges.length > 0)
    .slice(0, MOST_EQUILIBRIA)
    .flatMap(
      (equilibrium) => proveStability(loop, invariant, equilibrium, equilibria.length === 1) ?? [],
    );

  const best = proofs
    .toSorted((left, right) => view.shareOf(right.pieces) - view.shareOf(left.pieces))
    .at(0);
  const feasibleSet = invariant.firstLost.length === 0;
  const escaping = view.escapeFrom(invariant);
  const reasonForNone = (): string => {
    if (equilibria.length === 0) return "the loop has no equilibrium in its range";
    if (loop.ranges.length === 0) return "the loop has no real state";
    if (equilibria.every(({ isIsolated }) => !isIsolated)) return "no equilibrium is isolated";
    return "neither a common nor a piecewise quadratic one passed the check, even near the equilibrium";
  };
  return {
    nominal: Object.fromEntries(held),
    ...(controller.rounded && { roundedTo: controller.rounded.format }),
    states: loop.ranges.map(({ name }) => name),
    equilibria: equilibria.map((equilibrium) => ({
      state: view.placeOf(equilibrium),
      isolated: equilibrium.isIsolated,
    })),
    invariant: {
      whole:
        feasibleSet &&
        loop.dead.every(({ polytope }) => !largestBall(polytope.dimension, polytope.facets)),
      feasibleSet,
      settled: invariant.isSettled,
      largest: loop.isDeterministic || feasibleSet,
      feasibleShare: view.shareOf(loop.pieces),
      share: view.shareOf(invariant.pieces),
      ...(escaping && { escaping }),
      polyhedra: invariant.pieces.map((piece) => view.polyhedronOf(piece)),
    },
    lyapunov: best ? view.functionOf(best) : { found: false, reason: reasonForNone() },
  };
}

/** Turns scaled results into the model's names and units. */
class View {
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
        const ball = largestBall(polytope.dimension, polytope.facets);
        return ball ? [{ discreteState, ...ball }] : [];
      });
      for (const { discreteState, centre } of balls.sort(
        (left, right) => right.radius - left.radius,
      )) {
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
