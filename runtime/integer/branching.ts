// Branch and bound, depth first, on the dual active-set method. A node narrows the limits of one move. Its solve goes on
// from the working set of the node before, and ends as soon as it costs more than the best plan.
import type { Ending, Method } from "../solver/method.js";
import { NONE, Solver } from "../solver/solver.js";
import { Choices } from "./choices.js";
import { type BranchingProgram, NO_PLAN, TIE } from "./program.js";

/** The solver of a node. */
class Relaxation extends Solver {
  private settled = 0;
  private ceiling = 0;

  override start(coordinates: Float64Array): void {
    super.start(coordinates);
  }

  limit(row: number, lower: number, upper: number): void {
    this.limits[row][0] = lower;
    this.limits[row][1] = upper;
  }

  /** A node that costs the ceiling counts as infeasible. */
  solveBelow(ceiling: number): Ending {
    this.ceiling = ceiling;
    // The forces of the prices would have to be found again too.
    if (this.program.prices) this.releaseAll();
    else this.settle();
    this.settled = this.factors.count;
    const ending = this.iterate();
    return ending === "solved" && !(this.cost() < ceiling) ? "infeasible" : ending;
  }

  /** Twice the cost. */
  cost(): number {
    const { vectors, vector, segments, prices } = this;
    let cost = vectors.plusDot(0, vector, 0, vector, vector.length);
    for (let row = 0; this.program.prices && row < segments.length; row++) {
      if (Math.abs(segments[row]) !== 1) continue;
      const excess = vectors.rounded(
        this.levelOf(row) - this.limits[row][segments[row] > 0 ? 1 : 0],
      );
      cost = vectors.plusProduct(cost, 2 * prices[row], Math.abs(excess));
    }
    return cost;
  }

  override levelOf(row: number): number {
    return super.levelOf(row);
  }

  /** A level this near to a value has it. */
  roomOf(row: number): number {
    return this.toleranceOf(row) * this.tolerances.room;
  }

  protected override moves(): number {
    return this.iterations + this.settled;
  }

  /** Without prices the cost only rises. */
  protected override isHopeless(): boolean {
    return !this.program.prices && !(this.cost() < this.ceiling);
  }

  /** Puts the held levels on their new limits, and lets go of those that then pull the wrong way. */
  private settle(): void {
    const { factors, vectors, multipliers, rows, sides } = this;
    for (;;) {
      for (let slot = 0; slot < factors.count; slot++) {
        const limit = this.limits[rows[slot]][sides[slot] > 0 ? 1 : 0];
        multipliers[slot] = sides[slot] * vectors.rounded(this.bases[rows[slot]] - limit);
      }
      factors.balance(multipliers, this.vector);
      let worst = NONE;
      for (let slot = 0; slot < factors.count; slot++)
        if (multipliers[slot] < (worst === NONE ? 0 : multipliers[worst])) worst = slot;
      if (worst === NONE) return;
      this.release(worst, true);
    }
  }
}

export class Branching implements Method {
  iterations = 0;
  private readonly relaxation: Relaxation;
  private readonly choices: Choices;
  private readonly rounded: (value: number) => number;
  private readonly targets: readonly Float64Array[];
  /** The positions that are left to each move. */
  private readonly lows: Int32Array;
  private readonly highs: Int32Array;
  /** The branches above this node: a move, its positions before, and those of the side that is still to be tried. */
  private readonly branches: Int32Array[];
  private depth = 0;
  private readonly outputs: Float64Array;
  private least = 0;

  constructor(
    private readonly program: BranchingProgram,
    private readonly format: "f64" | "f32",
  ) {
    const { moves, targets, outputs } = program;
    this.relaxation = new Relaxation(program.relaxation, format);
    this.rounded = format === "f32" ? Math.fround : (value): number => value;
    this.choices = new Choices(program, this.rounded);
    this.targets = targets.map((row) => Float64Array.from(row.slice(1), this.rounded));
    this.lows = new Int32Array(moves.length);
    this.highs = new Int32Array(moves.length);
    this.branches = moves.flatMap(({ values }) => values.map(() => new Int32Array(5)));
    this.outputs = new Float64Array(outputs.length);
  }

  get multiplications(): number {
    return this.relaxation.multiplications;
  }

  solve(coordinates: Float64Array): Ending {
    const { relaxation, rounded, targets } = this;
    relaxation.start(coordinates);
    this.choices.readIn(coordinates);
    for (let move = 0; move < targets.length; move++)
      this.narrow(move, 0, targets[move].length - 1);
    this.least = rounded(NO_PLAN);
    this.depth = 0;
    let [isDone, isExact] = [false, true];
    for (this.iterations = 0; !isDone && this.iterations < this.program.cap; this.iterations++) {
      const ending = relaxation.solveBelow(rounded(this.least * (1 - TIE[this.format])));
      if (ending === "capped") isExact = false;
      if (ending !== "solved" || !this.branch()) isDone = !this.backtrack();
    }
    if (!(this.least < rounded(NO_PLAN))) return "empty";
    return isDone && isExact ? "solved" : "capped";
  }

  outputAt(index: number): number {
    const move = this.program.outputs[index];
    return move < 0 ? this.outputs[index] : this.rounded(this.choices.bestValueOf(move));
  }

  cost(): number {
    return this.least;
  }

  plan(): number[] {
    return this.choices.plan();
  }

  private narrow(move: number, low: number, high: number): void {
    this.lows[move] = low;
    this.highs[move] = high;
    const targets = this.targets[move];
    this.relaxation.limit(this.program.targets[move][0], targets[low], targets[high]);
  }

  /** Splits the first move that lies between two values, or that a rule forbids. False at a leaf, which is kept if it is a plan. */
  private branch(): boolean {
    const { relaxation, choices, rounded, lows, highs } = this;
    const { chosen, first } = choices;
    for (let move = 0; move < lows.length; move++) {
      const [row, targets] = [this.program.targets[move][0], this.targets[move]];
      const level = relaxation.levelOf(row);
      let position = lows[move];
      while (
        position < highs[move] &&
        rounded(targets[position + 1] - level) < rounded(level - targets[position])
      )
        position++;
      chosen[first + move] = position;
      const offset = rounded(level - targets[position]);
      const room = relaxation.roomOf(row);
      if (offset > room && position < highs[move]) return this.split(move, true);
      if (-offset > room && position > lows[move]) return this.split(move, false);
      if (choices.isAllowed(move)) continue;
      const open = [move, ...this.program.moves[move].links.map((link) => link - first)].findLast(
        (other) => other >= 0 && lows[other] < highs[other],
      );
      return open !== undefined && this.split(open, chosen[first + open] < highs[open]);
    }
    this.least = relaxation.cost();
    choices.keep();
    for (let index = 0; index < this.outputs.length; index++)
      this.outputs[index] = relaxation.outputAt(index);
    return false;
  }

  /** Cuts a move's positions above the chosen one or below it. The side with that comes first. */
  private split(move: number, isAbove: boolean): true {
    const [low, high] = [this.lows[move], this.highs[move]];
    const position = this.choices.chosen[this.choices.first + move];
    const other = isAbove ? [position + 1, high] : [low, position - 1];
    this.branches[this.depth++].set([move, low, high, ...other]);
    this.narrow(move, isAbove ? low : position, isAbove ? position : high);
    return true;
  }

  /** False if no side is left to try. */
  private backtrack(): boolean {
    for (; this.depth > 0; this.depth--) {
      const branch = this.branches[this.depth - 1];
      const [move, low, high, otherLow, otherHigh] = branch;
      if (otherLow <= otherHigh) {
        this.narrow(move, otherLow, otherHigh);
        branch[3] = otherHigh + 1;
        return true;
      }
      this.narrow(move, low, high);
    }
    return false;
  }
}
