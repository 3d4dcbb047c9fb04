// The sphere decoder of Geyer and Quevedo (2014). It fixes the moves in the order of time, and leaves a branch once its
// offsets cost more than the best plan. After Schnorr and Euchner (1994) it tries the values nearest to a centre first, so its first
// plan is the rounded optimum, and one value that is too dear ends a branch.
import type { Ending, Method } from "../solver/method.js";
import { type Vectors, VECTORS } from "../solver/vectors.js";
import { Choices } from "./choices.js";
import { type DecoderLevel, type DecoderProgram, NO_PLAN, ordersOf } from "./program.js";

interface Level {
  readonly slopes: Float64Array;
  readonly pulls: Float64Array;
  /** Its value without the pulls. */
  base: number;
}

interface StoredMove {
  readonly centre: Level;
  readonly weight: number;
  readonly values: Float64Array;
  readonly thresholds: Float64Array;
  readonly orders: readonly (readonly number[])[];
  /** Those that it is the last to have a part in. */
  readonly limits: readonly { readonly level: Level; readonly terms: Float64Array }[];
}

export class Decoder implements Method {
  iterations = 0;
  multiplications = 0;
  private readonly vectors: Vectors;
  private readonly choices: Choices;
  private readonly moves: readonly StoredMove[];
  private readonly levels: readonly Level[];
  private readonly offsets: Float64Array;
  /** The cost of the best plan so far. */
  private radius = 0;

  constructor(
    private readonly program: DecoderProgram,
    format: "f64" | "f32",
  ) {
    const { centres, weights, limits } = program.decoder;
    this.vectors = VECTORS[format];
    const { rounded } = this.vectors;
    this.choices = new Choices(program, rounded);
    const stored = (row: readonly number[]): Float64Array => Float64Array.from(row, rounded);
    const levelOf = ({ slopes, pulls }: DecoderLevel): Level => ({
      slopes: stored(slopes),
      pulls: stored(pulls),
      base: 0,
    });
    this.moves = program.moves.map(({ values }, move) => {
      const { thresholds, orders } = ordersOf(values);
      const own = limits.filter(({ pulls }) => pulls.length === move + 1);
      return {
        centre: levelOf(centres[move]),
        weight: rounded(weights[move]),
        values: stored(values),
        thresholds: stored(thresholds),
        orders,
        limits: own.map((limit) => ({ level: levelOf(limit), terms: stored(limit.terms) })),
      };
    });
    this.levels = this.moves.flatMap((move) => [
      move.centre,
      ...move.limits.map(({ level }) => level),
    ]);
    this.offsets = new Float64Array(this.moves.length);
  }

  solve(coordinates: Float64Array): Ending {
    const [{ vectors, levels }, { length }] = [this, coordinates];
    this.choices.readIn(coordinates);
    for (const level of levels)
      level.base = vectors.plusDot(level.slopes[length], level.slopes, 0, coordinates, length);
    this.multiplications = levels.length * length;
    this.iterations = 0;
    this.radius = vectors.rounded(NO_PLAN);
    const isDone = this.descend(0, 0);
    if (!(this.radius < vectors.rounded(NO_PLAN))) return "empty";
    return isDone ? "solved" : "capped";
  }

  outputAt(index: number): number {
    return this.vectors.rounded(this.choices.bestValueOf(this.program.outputs[index]));
  }

  cost(): number {
    return this.radius;
  }

  plan(): number[] {
    return this.choices.plan();
  }

  /** One node: all values of a move, after those before it have cost so much. False at the cap. */
  private descend(move: number, spent: number): boolean {
    if (this.iterations === this.program.cap) return false;
    this.iterations++;
    const { vectors, choices, offsets } = this;
    const { weight, values, thresholds, orders } = this.moves[move];
    const centre = this.valueOf(this.moves[move].centre);
    let interval = 0;
    while (interval < thresholds.length && centre > thresholds[interval]) interval++;
    for (const position of orders[interval]) {
      const offset = vectors.rounded(values[position] - centre);
      const distance = vectors.plusProduct(spent, vectors.rounded(weight * offset), offset);
      this.multiplications += 2;
      if (!(distance < this.radius)) break;
      choices.chosen[choices.first + move] = position;
      if (!choices.isAllowed(move)) continue;
      offsets[move] = offset;
      const cost = this.withLimits(move, distance);
      if (!(cost < this.radius)) continue;
      if (move + 1 < offsets.length) {
        if (!this.descend(move + 1, cost)) return false;
      } else {
        this.radius = cost;
        choices.keep();
      }
    }
    return true;
  }

  private valueOf({ base, pulls }: Level): number {
    this.multiplications += pulls.length;
    return this.vectors.plusDot(base, pulls, 0, this.offsets, pulls.length);
  }

  private withLimits(move: number, cost: number): number {
    const { rounded, plusProduct } = this.vectors;
    let total = cost;
    for (const { level, terms } of this.moves[move].limits) {
      const reached = this.valueOf(level);
      const excess = Math.max(rounded(terms[0] - reached), rounded(reached - terms[1]));
      if (!(excess > 0)) continue;
      if (terms[2] >= rounded(NO_PLAN)) return terms[2];
      total = plusProduct(total, excess, plusProduct(terms[2], excess, terms[3]));
    }
    return total;
  }
}
