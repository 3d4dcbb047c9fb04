import { type IntegerProgram, valueCountsOf } from "./program.js";

/** The positions of the finite-valued parameters and the moves, in the plan at hand and in the best so far. */
export class Choices {
  /** The place of the first move. */
  readonly first: number;
  readonly chosen: Int32Array;
  private readonly best: Int32Array;
  private readonly counts: readonly number[];

  constructor(
    private readonly program: IntegerProgram,
    private readonly rounded: (value: number) => number,
  ) {
    this.counts = valueCountsOf(program);
    this.first = program.givens.length;
    this.chosen = new Int32Array(this.counts.length);
    this.best = new Int32Array(this.counts.length);
  }

  readIn(coordinates: Float64Array): void {
    const { givens } = this.program;
    for (let given = 0; given < givens.length; given++) {
      const value = coordinates[coordinates.length - givens.length + given];
      let position = 0;
      while (this.rounded(givens[given][position]) < value) position++;
      this.chosen[given] = position;
    }
  }

  isAllowed(move: number): boolean {
    const { chosen, counts, first } = this;
    const { links, allowed } = this.program.moves[move];
    let key = 0;
    for (const link of links) key = key * counts[link] + chosen[link];
    return allowed[key * counts[first + move] + chosen[first + move]] === 1;
  }

  keep(): void {
    this.best.set(this.chosen);
  }

  bestValueOf(move: number): number {
    return this.program.moves[move].values[this.best[this.first + move]];
  }

  plan(): number[] {
    return this.program.moves.map((_, move) => this.bestValueOf(move));
  }
}
