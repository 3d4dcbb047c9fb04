import type { Table } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import {
  combinationsOf,
  interleave,
  isReal,
  middleOf,
  radiusOf,
  type Signal,
} from "../automaton/signal.js";
import { clampedPartsOf, type PlainTable } from "../forms/table/plain-table.js";
import { lawsNear } from "../forms/table/rounding-check.js";
import { leavesBelow, listAt, rootsAt, sidesOf } from "../forms/table/walk.js";
import { largestBall } from "../geometry/ball.js";
import { remainderOf } from "../geometry/difference.js";
import { Polytope } from "../geometry/polytope.js";
import { MOST_ENUMERATED, VertexPolytope } from "../geometry/vertex-polytope.js";
import { plantModesOf } from "../hybrid/modes.js";
import { fromUnitBox, inUnitRange, type Mode, onUnitBox } from "../hybrid/pwa-system.js";
import { costFormOf } from "../numbers/rows.js";
import {
  type Affine,
  composed,
  constantAffine,
  constantOf,
  coordinateAffine,
  negated,
  normalised,
  scaled,
  shifted,
  slopeOf,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import { contestCellsOf } from "./contest-cells.js";

/** A set of states: real ones scaled to [-1, 1], and a position in `combinationsOf(automaton.states)`. */
export interface Cell {
  readonly discreteState: number;
  readonly polytope: Polytope;
  /** It stands for states on a plane, and has been thickened into its neighbours. */
  readonly isSliver?: boolean;
}

export interface Piece extends Cell {
  /** The scaled real states one step later. */
  readonly next: readonly Affine[];
  readonly nextDiscreteState: number;
}

/** An autonomous PWA system (section 8.4). */
export interface ClosedLoop {
  /** The real states that are not held at a value. */
  readonly ranges: readonly Signal[];
  readonly pieces: readonly Piece[];
  /** The rest of the range, where the table has no answer or the plant no admissible step. */
  readonly dead: readonly Cell[];
  /** If not, more pieces than the slivers overlap, and any of them may apply: competing costs, or a case without volume. */
  readonly isDeterministic: boolean;
  /** A state with all the model's signals, in its units. */
  readonly stateAt: (discreteState: number, point: Float64Array) => number[];
}

/** A half-space of any slope with a unit normal. A constant one holds everywhere or nowhere. */
export function halfspaceOf(row: Affine): Affine {
  if (slopeOf(row) > tolerance.roundoff) return normalised(row);
  return constantAffine(row.length - 1, constantOf(row) <= 0 ? -1 : 1);
}

/** Closes the loop of a plant and its plain table. `held` has a value for each run-time parameter. */
export class LoopBuilder {
  private readonly reals: Signal[];
  private readonly ranges: Signal[];
  /** Each scaled real parameter of the table, as a function of the loop's states. */
  private readonly embedding: Affine[];
  private readonly sides: readonly Affine[];
  private readonly modes: readonly Mode[];
  private readonly combinations: number[][];
  private readonly pieces: Piece[] = [];
  private readonly dead: Cell[] = [];
  private isDeterministic = true;

  constructor(
    private readonly automaton: Automaton,
    private readonly table: PlainTable,
    private readonly held: ReadonlyMap<string, number>,
  ) {
    if (automaton.inputs.some(({ isAuxiliary }) => isAuxiliary))
      throw new InputError(
        "The table leaves out some of the problem's variables, so it closes no loop.",
        { file: automaton.place.file },
      );
    this.reals = automaton.states.filter(isReal);
    this.ranges = this.reals.filter(({ name }) => !held.has(name));
    if (this.ranges.length > MOST_ENUMERATED)
      throw new InputError(
        `The loop has ${this.ranges.length} real states, and proofs about it take at most ${MOST_ENUMERATED}. Simulate it instead.`,
        { file: automaton.place.file },
      );
    this.embedding = this.reals.map((state) => {
      const value = held.get(state.name);
      return value === undefined
        ? coordinateAffine(this.ranges.length, this.ranges.indexOf(state))
        : constantAffine(this.ranges.length, (value - middleOf(state)) / radiusOf(state));
    });
    this.combinations = combinationsOf(automaton.states);
    this.modes = plantModesOf(automaton);
    this.sides = sidesOf(table)
      .filter((_, literal) => literal % 2 === 0)
      .map((plane) => halfspaceOf(composed(plane, this.embedding, this.ranges.length)))
      .flatMap((sliced) => [sliced, negated(sliced)]);
  }

  build(): ClosedLoop {
    const { automaton, table, held, ranges, pieces, dead } = this;
    const finite = automaton.states.filter((state) => !isReal(state));
    this.combinations.forEach((values, discreteState) => {
      if (finite.some(({ name }, index) => (held.get(name) ?? values[index]) !== values[index]))
        return;
      const polytope = VertexPolytope.unitBox(ranges.length);
      this.descend({ discreteState, polytope }, rootsAt(table, discreteState));
    });
    return { ranges, pieces, dead, isDeterministic: this.isDeterministic, stateAt: this.stateAt };
  }

  private readonly stateAt = (discreteState: number, point: Float64Array): number[] => {
    const free = fromUnitBox(point, this.ranges);
    const reals = this.reals.map(
      (state) => this.held.get(state.name) ?? free[this.ranges.indexOf(state)],
    );
    return interleave(this.automaton.states, reals, this.combinations[discreteState]);
  };

  /**
   * The part of a cell on one side of a plane. Where the table has a law of its own for the states on a plane,
   * that part is a sliver. It is thickened, so that a loop cannot hide on it.
   */
  private partOf(cell: Cell, side: Affine): Cell | undefined {
    const isSliver =
      cell.polytope.liesIn(negated(side), tolerance.interior) &&
      !cell.polytope.liesIn(negated(side), tolerance.ownedBoundary / 2);
    const polytope = cell.polytope.clip(isSliver ? shifted(side, -tolerance.loopThickness) : side);
    return polytope && { ...cell, polytope, ...(isSliver && { isSliver }) };
  }

  /** Divides a cell along each of some trees in turn. The last gives the law, unless a run wins. */
  private descend(cell: Cell, [root, ...later]: readonly number[]): void {
    const { table, sides } = this;
    const divide = (part: Cell, plane: number): (Cell | undefined)[] =>
      [0, 1].map((side) => this.partOf(part, sides[2 * plane + side]));
    for (const [leaf, part] of leavesBelow(table, root, cell, divide)) {
      for (const entry of listAt(table, sides, leaf) ?? [{ link: leaf, sides: [] }]) {
        const polytope = part.polytope.clipAll(entry.sides);
        if (polytope && later.length > 0) this.descend({ ...part, polytope }, later);
        else if (polytope) this.applyLeaf({ ...part, polytope }, entry.link);
      }
    }
  }

  private applyLeaf(cell: Cell, link: number): void {
    const { nodes, laws } = this.table;
    for (const part of this.lawsOn(cell, link - nodes.length)) {
      if (part.laws.length > 1) this.isDeterministic = false;
      for (const law of part.laws) {
        if (law < laws.length) this.applyClamped({ ...cell, polytope: part.polytope }, laws[law]);
        else this.dead.push(cell);
      }
    }
  }

  /** The laws that may apply on the parts of a leaf's cell. */
  private lawsOn(
    { discreteState, polytope }: Cell,
    leaf: number,
  ): { polytope: Polytope; laws: number[] }[] {
    const { table, reals, embedding } = this;
    const { laws, runs, contests, costs = [] } = table;
    if (runs)
      return [
        { polytope, laws: [...lawsNear(table, this.stateAt(discreteState, polytope.centre()), 0)] },
      ];
    if (!contests || leaf <= laws.length) return [{ polytope, laws: [leaf] }];
    const parameters = reals.map((state, axis) =>
      shifted(scaled(embedding[axis], radiusOf(state)), middleOf(state)),
    );
    const entrants = contests[leaf - laws.length - 1].map(([law, cost]) => ({
      law,
      cost: costFormOf(costs[cost], parameters, polytope.dimension),
    }));
    return contestCellsOf(polytope, entrants);
  }

  private applyClamped(cell: Cell, law: Table["laws"][number]): void {
    const { reals, embedding, ranges } = this;
    const outputs = law.map((row) => composed(onUnitBox(row, reals), embedding, ranges.length));
    for (const part of clampedPartsOf(this.table, cell.polytope, outputs))
      this.apply({ ...cell, polytope: part.polytope }, part.law);
  }

  /** Divides a cell along the plant's modes under one law. */
  private apply(cell: Cell, outputs: readonly Affine[]): void {
    const { inputs } = this.automaton;
    const discreteInputs = outputs.filter((_, index) => !isReal(inputs[index])).map(constantOf);
    const signals = [
      ...this.embedding,
      ...outputs.flatMap((output, index) =>
        isReal(inputs[index]) ? [inUnitRange(output, inputs[index])] : [],
      ),
    ];
    const modes = this.modes.filter(
      (mode) =>
        mode.discreteState === cell.discreteState &&
        mode.discreteInputs.join() === discreteInputs.join(),
    );
    // A law may run along a threshold. If no mode owns that, nothing jumps there, and any will do.
    const unowned = this.divide(cell, modes, signals, true);
    this.dead.push(...unowned.flatMap((part) => this.divide(part, modes, signals, false)));
  }

  /** Adds a piece for each mode that applies on a part of a cell, and returns the rest. */
  private divide(
    cell: Cell,
    modes: readonly Mode[],
    signals: readonly Affine[],
    isStrict: boolean,
  ): Cell[] {
    const dimension = this.ranges.length;
    const { reals } = this;
    const cover: Affine[][] = [];
    for (const mode of modes) {
      const rows = this.rowsOf(mode, signals, isStrict);
      const polytope = cell.polytope.clipAll(rows);
      if (!polytope) continue;
      const next = mode.next.flatMap((update, axis) =>
        this.ranges.includes(reals[axis])
          ? [inUnitRange(composed(update, signals, dimension), reals[axis])]
          : [],
      );
      this.pieces.push({ ...cell, polytope, next, nextDiscreteState: mode.nextDiscreteState });
      if (cover.some((earlier) => polytope.largestBall(tolerance.interior, earlier)))
        this.isDeterministic = false;
      cover.push(rows);
    }
    return remainderOf(cell.polytope, cover).map((polytope) => ({ ...cell, polytope }));
  }

  /** Where a mode applies. An optimal law often runs along a constraint or a threshold. */
  private rowsOf(
    { guard, constraints, strict }: Mode,
    signals: readonly Affine[],
    isStrict: boolean,
  ): Affine[] {
    const isFlat = !largestBall(signals.length, guard);
    if (isFlat) this.isDeterministic = false;
    const closed = (row: Affine, slack: number): Affine => {
      const result = composed(row, signals, this.ranges.length);
      if (slopeOf(result) > tolerance.onPlane) return halfspaceOf(shifted(result, -slack));
      const edge =
        isStrict && strict.includes(row)
          ? -tolerance.roundoff
          : Math.max(slack, tolerance.roundoff);
      return constantAffine(this.ranges.length, constantOf(result) <= edge ? -1 : 1);
    };
    return [
      ...guard.map((row) => closed(row, isFlat ? tolerance.loopThickness : 0)),
      ...constraints.map((row) => closed(row, tolerance.loopSlack)),
    ];
  }
}
