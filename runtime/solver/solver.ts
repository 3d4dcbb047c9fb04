// The dual active-set method of Goldfarb and Idnani (1983), on the least-distance form of Arnström, Bemporad and
// Axehill (2022). It starts at the unconstrained optimum and picks the most broken limit. The multiplier of that
// rises until the limit holds, and a limit whose own multiplier reaches zero on the way is let go. The multiplier
// of a limit with a price stops at that price, and the level then lies in the segment beyond it.
import { Factors } from "./factors.js";
import type { Ending, Method } from "./method.js";
import {
  capacityOf,
  paddedLength,
  SOLVER_TOLERANCES,
  type SolverProgram,
  type SolverTolerances,
  UNLIMITED,
} from "./program.js";
import { type Vectors, VECTORS } from "./vectors.js";

/** A level lies below its limits, between them or above them, which are the segments −1, 0 and 1. Or it is held. */
export const HELD = 2;
export const NONE = -1;

export class Solver implements Method {
  iterations = 0;
  protected readonly factors: Factors;
  protected readonly vectors: Vectors;
  protected readonly tolerances: SolverTolerances;
  /** The program's numbers in this format. */
  protected readonly normals: readonly Float64Array[];
  private readonly levels: readonly Float64Array[];
  protected readonly limits: readonly Float64Array[];
  protected readonly prices: Float64Array;

  /** Each level where the vector is zero, and its segment. */
  protected readonly bases: Float64Array;
  protected readonly segments: Int8Array;
  protected readonly vector: Float64Array;
  /** For each slot of the working set: its row, the segment that it came from, the way that it would move on, and its multiplier. */
  protected readonly rows: Int32Array;
  private readonly formerSegments: Int8Array;
  protected readonly sides: Int8Array;
  protected readonly multipliers: Float64Array;

  /** The level that is being brought within its limits. */
  protected row = NONE;
  protected side = 0;
  protected excess = 0;
  private multiplier = 0;
  /** How far its multiplier rises in this iteration, and the slot that stops it. */
  protected step = 0;
  protected blocker = NONE;

  constructor(
    protected readonly program: SolverProgram,
    private readonly format: "f64" | "f32",
  ) {
    const { normals, levels, limits, prices } = program;
    this.factors = new Factors(program, format);
    this.vectors = VECTORS[format];
    this.tolerances = SOLVER_TOLERANCES[format];
    const stored = (row: readonly number[]): Float64Array =>
      Float64Array.from(row, (entry) => this.vectors.rounded(entry));
    this.normals = normals.map(stored);
    this.levels = levels.map(stored);
    this.limits = limits.map(([lower, upper, unit]) =>
      stored([lower, upper, unit * this.tolerances.ofUnit]),
    );
    this.prices = stored(prices ?? normals.map(() => UNLIMITED));
    this.bases = new Float64Array(normals.length);
    this.segments = new Int8Array(normals.length);
    this.vector = new Float64Array(this.factors.across.length);
    this.rows = new Int32Array(capacityOf(program));
    this.formerSegments = new Int8Array(this.rows.length);
    this.sides = new Int8Array(this.rows.length);
    this.multipliers = new Float64Array(this.rows.length);
  }

  /** Of the last solve, on vectors and in the factors. */
  get multiplications(): number {
    return this.factors.multiplications;
  }

  solve(coordinates: Float64Array): Ending {
    this.start(coordinates);
    return this.iterate();
  }

  protected start(coordinates: Float64Array): void {
    const { factors, vectors, levels, bases } = this;
    for (let row = 0; row < bases.length; row++)
      bases[row] = vectors.plusDot(0, levels[row], 0, coordinates, levels[row].length);
    factors.multiplications = bases.length * levels[0].length;
    this.releaseAll();
  }

  protected releaseAll(): void {
    this.segments.fill(0);
    this.vector.fill(0);
    this.factors.count = 0;
  }

  protected iterate(): Ending {
    this.iterations = 0;
    this.row = NONE;
    while (this.row !== NONE || this.pick() || this.restoreAndPick()) {
      if (this.iterations === this.program.cap) return "capped";
      this.iterations++;
      if (!this.advance()) return "infeasible";
    }
    return "solved";
  }

  /** How often the working set has changed. */
  protected moves(): number {
    return this.iterations;
  }

  /** A level that is held is its limit, to the last bit. */
  outputAt(row: number): number {
    const { factors, vectors } = this;
    const [gain, offset] = this.program.gains[row];
    let level = this.levelOf(row);
    for (let slot = 0; slot < factors.count; slot++)
      if (this.rows[slot] === row) level = this.limits[row][this.sides[slot] > 0 ? 1 : 0];
    return vectors.plusProduct(vectors.rounded(offset), vectors.rounded(gain), level);
  }

  protected levelOf(row: number): number {
    const normal = this.normals[row];
    return this.vectors.plusDot(this.bases[row], normal, 0, this.vector, normal.length);
  }

  protected toleranceOf(row: number): number {
    return this.vectors.plusProduct(
      this.limits[row][2],
      this.tolerances.ofLevel,
      Math.abs(this.bases[row]),
    );
  }

  /** Finds the most broken limit, if there is one. */
  private pick(): boolean {
    const { factors, vectors, segments, limits } = this;
    const hasMoved = this.moves() > 0;
    let least = 0;
    for (let row = 0; row < segments.length; row++) {
      const segment = segments[row];
      if (segment === HELD) continue;
      const level = hasMoved ? this.levelOf(row) : this.bases[row];
      if (hasMoved) factors.multiplications += paddedLength(this.program, this.normals[row].length);
      const above = vectors.rounded(level - limits[row][1]);
      const below = vectors.rounded(limits[row][0] - level);
      const nearerSide = above > below ? 1 : -1;
      const side = segment === 0 ? nearerSide : -segment;
      const excess = segment === 0 ? Math.max(above, below) : -(segment > 0 ? above : below);
      if (!(excess > least && excess > this.toleranceOf(row))) continue;
      least = vectors.rounded(excess * this.tolerances.lead);
      this.row = row;
      this.side = side;
      this.excess = excess;
    }
    this.multiplier = 0;
    return this.row !== NONE;
  }

  /**
   * A path that lets limits go can lead far from its end, and in single precision the held levels drift on the way.
   * They are put back on their limits, which may break another.
   */
  private restoreAndPick(): boolean {
    const { factors, vectors } = this;
    if (this.format === "f64" || this.moves() === factors.count) return false;
    for (let slot = 0; slot < factors.count; slot++) {
      const [row, former, side] = [this.rows[slot], this.formerSegments[slot], this.sides[slot]];
      const limit = this.limits[row][(former === 0 ? side : former) > 0 ? 1 : 0];
      const drift = vectors.rounded(this.levelOf(row) - limit);
      this.takeFrom(slot, side > 0 ? drift : -drift);
      factors.multiplications += paddedLength(this.program, this.normals[row].length);
    }
    return this.pick();
  }

  protected takeFrom(slot: number, amount: number): void {
    this.factors.takeFrom(this.vector, slot, amount);
  }

  /** One iteration. False if it shows that the limits cannot all hold. */
  private advance(): boolean {
    const { factors, vectors } = this;
    const isIndependent = this.express();
    this.ratioTest(isIndependent);
    factors.multiplications += 4 * factors.count + 2 + (isIndependent ? this.vector.length : 0);
    if (!isIndependent && this.blocker === NONE) return this.relax();

    if (isIndependent) {
      vectors.addScaled(this.vector, -this.step, this.direction(), 0, this.vector.length);
      this.excess = vectors.plusProduct(this.excess, -this.step, factors.rate);
    }
    vectors.addScaled(this.multipliers, -this.step, factors.weights, 0, factors.count);
    this.multiplier = vectors.rounded(this.multiplier + this.step);
    if (this.isHopeless()) return false;
    this.change();
    return true;
  }

  protected isHopeless(): boolean {
    return false;
  }

  protected express(): boolean {
    return this.factors.express(this.normals[this.row], this.side);
  }

  protected direction(): Float64Array {
    return this.factors.across;
  }

  /** The slot after the last stands for the row itself, whose multiplier may reach its price. */
  protected ratioTest(isIndependent: boolean): void {
    const { factors, vectors, row, multipliers, prices } = this;
    const { weights, count } = factors;
    const never = vectors.rounded(UNLIMITED);
    this.step = isIndependent ? vectors.rounded(this.excess / factors.rate) : never;
    this.blocker = NONE;
    const rest = vectors.rounded(prices[row] - this.multiplier);
    if (prices[row] < never && rest < this.step) {
      this.step = rest;
      this.blocker = count;
    }
    for (let slot = 0; slot < count; slot++) {
      const weight = weights[slot];
      const price = prices[this.rows[slot]];
      if (!(vectors.rounded(weight * weight) > factors.noise && (weight > 0 || price < never)))
        continue;
      const way = weight > 0 ? multipliers[slot] : vectors.rounded(multipliers[slot] - price);
      const ratio = Math.max(0, vectors.rounded(way / weight));
      if (!(vectors.rounded(ratio * this.tolerances.lead) < this.step)) continue;
      this.step = ratio;
      this.blocker = slot;
    }
  }

  /** The level is held, or another is let go, or it passes its limit. */
  protected change(): void {
    const { factors, blocker } = this;
    if (blocker === NONE) this.hold();
    else if (blocker < factors.count) this.release(blocker, factors.weights[blocker] > 0);
    else {
      this.segments[this.row] += this.side;
      this.row = NONE;
    }
  }

  /**
   * Where limits contradict each other within the margin, the one that has to move least gives way, so that rounding cannot
   * make a state infeasible. If it is held, it is let go, and its multiplier stays behind as a constant force.
   * That does no harm, since all the limits of the contradiction are tight wherever the solve may go.
   */
  private relax(): boolean {
    const { factors, vectors, bases, row } = this;
    let allowed = this.toleranceOf(row);
    let largest = allowed;
    let blocker = NONE;
    for (let slot = 0; slot < factors.count; slot++) {
      const slack = vectors.rounded(
        Math.abs(factors.weights[slot]) * this.toleranceOf(this.rows[slot]),
      );
      allowed = vectors.rounded(allowed + slack);
      if (!(slack > largest)) continue;
      largest = slack;
      blocker = slot;
    }
    if (!(this.excess <= vectors.rounded(allowed * this.tolerances.room))) return false;
    if (blocker === NONE) {
      bases[row] = vectors.plusProduct(bases[row], -this.side, this.excess);
      this.row = NONE;
    } else {
      const held = this.rows[blocker];
      const shift = vectors.rounded(this.excess / factors.weights[blocker]);
      bases[held] = vectors.plusProduct(bases[held], this.sides[blocker], shift);
      this.release(blocker, true);
    }
    return true;
  }

  private hold(): void {
    const { row } = this;
    const slot = this.factors.count;
    this.rows[slot] = row;
    this.formerSegments[slot] = this.segments[row];
    this.sides[slot] = this.side;
    this.multipliers[slot] = this.multiplier;
    this.segments[row] = HELD;
    this.factors.add();
    this.row = NONE;
  }

  protected release(slot: number, hasFallenToZero: boolean): void {
    const { factors, rows, formerSegments, sides, multipliers } = this;
    this.segments[rows[slot]] = formerSegments[slot] + (hasFallenToZero ? 0 : sides[slot]);
    rows.copyWithin(slot, slot + 1);
    formerSegments.copyWithin(slot, slot + 1);
    sides.copyWithin(slot, slot + 1);
    multipliers.copyWithin(slot, slot + 1);
    factors.remove(slot);
  }
}
