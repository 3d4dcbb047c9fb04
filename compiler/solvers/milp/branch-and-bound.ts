import { indicesWhere } from "../../support/lists.js";
import { type Bounds, type Column, type Linear, type Row, unitOf } from "../linear.js";
import { INFEASIBLE, type Solution } from "../lp/linear-program.js";
import { tolerance } from "../tolerances.js";
import { Tableau } from "./tableau.js";

/** HiGHS is quicker on a tableau with more entries, and on a search that looks at more. */
const MOST_ENTRIES = 100_000;
const MOST_WORK = 6e6;
/** Once it has given up this many times more than it has answered, it no longer tries. */
const PATIENCE = 3;

/**
 * Plain depth-first branch and bound. On the small programs of one short horizon it answers in a third of the time
 * that HiGHS takes. Its optimum is proved as a lower bound, which is what a check relies on.
 */
export class BranchAndBound {
  private readonly tableau: Tableau;
  private readonly integers: readonly number[];
  private readonly costUnit: number;
  private credit = PATIENCE;
  private best: Solution = INFEASIBLE;

  private constructor(
    private readonly columns: readonly Column[],
    rows: readonly Row[],
    private readonly objective: Linear,
  ) {
    this.tableau = new Tableau(columns, rows, objective);
    this.integers = indicesWhere(columns, ({ isInteger }) => isInteger);
    this.costUnit = unitOf(objective);
  }

  /** Undefined for a program that is too large for it. */
  static of(
    columns: readonly Column[],
    rows: readonly Row[],
    objective: Linear,
  ): BranchAndBound | undefined {
    return columns.length * rows.length <= MOST_ENTRIES
      ? new BranchAndBound(columns, rows, objective)
      : undefined;
  }

  /** The bounds lie within the columns' own. Undefined if it is in any doubt. */
  solve(bounds: readonly Bounds[]): Solution | undefined {
    const { tableau } = this;
    // A second try starts from a fresh tableau.
    for (let tries = 0; tries < 2 && this.credit > 0; tries++) {
      bounds.forEach(({ min, max }, column) => this.restrict(column, min, max));
      tableau.work = 0;
      this.best = INFEASIBLE;
      if (this.searched()) {
        this.credit++;
        return this.best;
      }
      tableau.reset();
      if (tableau.work > MOST_WORK) break;
    }
    this.credit--;
    return undefined;
  }

  /** Whether all within the present bounds is settled. */
  private searched(): boolean {
    const { tableau, best } = this;
    const { values, lower, upper } = tableau;
    const ending = tableau.solve(
      best.status === "optimal" ? best.value - this.gapAt(best.value) : Infinity,
    );
    if (ending === "hopeless") return true;
    if (ending === "doubtful" || tableau.work > MOST_WORK) return false;
    // The columns come in the order of time, and an early choice settles much of what follows.
    const column = this.integers.find(
      (at) => Math.abs(values[at] - Math.round(values[at])) > tolerance.highs,
    );
    if (column === undefined) return this.adopted();
    const [min, max, floor] = [lower[column], upper[column], Math.floor(values[column])];
    // Rounding can leave a value just beyond its bounds. One half would then be the whole, and the search endless.
    if (floor < min || floor >= max) return false;
    const halves = [
      [min, floor],
      [floor + 1, max],
    ];
    if (values[column] - floor > 1 / 2) halves.reverse();
    const isSettled = halves.every(([from, to]) => {
      this.restrict(column, from, to);
      return this.searched();
    });
    this.restrict(column, min, max);
    return isSettled;
  }

  /** Takes the tableau's point as the best so far. False if its cost is not proved. */
  private adopted(): boolean {
    const { tableau, best } = this;
    const value = tableau.objective();
    if (best.status !== "optimal" || value < best.value)
      this.best = { status: "optimal", value, point: tableau.values.slice(0, this.columns.length) };
    return Math.abs(tableau.provedBound() - value) <= this.gapAt(value);
  }

  /** A hundredth of what a check allows. */
  private gapAt(value: number): number {
    const scale = Math.max(Math.abs(value + this.objective.constant), Math.min(1, this.costUnit));
    return (tolerance.verifiedCost / 100) * scale;
  }

  private restrict(column: number, min: number, max: number): void {
    this.tableau.lower[column] = min;
    this.tableau.upper[column] = max;
  }
}
