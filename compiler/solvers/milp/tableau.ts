import { type Bounds, boundsOver, type Linear, type Row } from "../linear.js";
import { tolerance } from "../tolerances.js";

/** A row of the program, without its constant. */
interface SparseRow {
  readonly columns: Int32Array;
  readonly weights: Float64Array;
}

/** Where a relaxation ends: at its optimum, above the cutoff or with no solution at all, or in doubt. */
export type Ending = "optimal" | "hopeless" | "doubtful";

const NONE = -1;

/**
 * The dual simplex method on a dense tableau. Each row's value is a variable too, and all have finite bounds. Every
 * basis is then dual feasible, so a solve goes on from the last whatever bounds have changed.
 *
 * The tableau only proposes. Each verdict is proved from the program's own rows, by a Lagrangian bound.
 */
export class Tableau {
  /** Of the program's columns, and then of its rows. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly values: Float64Array;
  /** About how many entries have been looked at so far. */
  work = 0;

  private readonly width: number;
  private readonly rows: readonly SparseRow[];
  private readonly cost: Float64Array;
  /** Row i is the basic variable i as a function of the others. The last row is the cost. */
  private readonly entries: Float64Array;
  private readonly basic: Int32Array;
  private readonly nonbasic: Int32Array;
  /** Workspaces. */
  private readonly slopes: Float64Array;
  private readonly filled: Int32Array;

  constructor(columns: readonly Bounds[], rows: readonly Row[], objective: Linear) {
    const width = columns.length;
    this.width = width;
    this.rows = rows.map(({ expression: { terms } }) => ({
      columns: Int32Array.from(terms.keys()),
      weights: Float64Array.from(terms.values()),
    }));
    const ranges = rows.map(({ expression, isEquality }) => {
      const max = -expression.constant;
      const least = boundsOver(expression, columns).min + max;
      return { min: isEquality ? max : Math.min(least, max), max };
    });
    this.lower = Float64Array.from([...columns, ...ranges], ({ min }) => min);
    this.upper = Float64Array.from([...columns, ...ranges], ({ max }) => max);
    this.values = new Float64Array(this.lower.length);
    this.cost = Float64Array.from(columns, (_, column) => objective.terms.get(column) ?? 0);
    this.entries = new Float64Array((rows.length + 1) * width);
    this.basic = new Int32Array(rows.length);
    this.nonbasic = new Int32Array(width);
    this.slopes = new Float64Array(width);
    this.filled = new Int32Array(width);
    this.reset();
  }

  /** Back to the program's own rows, which clears the rounding of all pivots. */
  reset(): void {
    const { entries, width } = this;
    entries.fill(0);
    this.values.fill(0);
    this.rows.forEach(({ columns, weights }, row) => {
      columns.forEach((column, entry) => (entries[row * width + column] = weights[entry]));
      this.basic[row] = width + row;
    });
    entries.set(this.cost, this.rows.length * width);
    for (let column = 0; column < width; column++) this.nonbasic[column] = column;
  }

  /** The cost at `values`, less its constant. */
  objective(): number {
    let sum = 0;
    for (let column = 0; column < this.width; column++)
      sum += this.cost[column] * this.values[column];
    return sum;
  }

  /** The cost is proved not to be below this. */
  provedBound(): number {
    return this.boundFrom(this.rows.length, 1);
  }

  /** Solves within the present bounds, unless the cost must reach `cutoff`. */
  solve(cutoff: number): Ending {
    this.startAtBounds();
    for (let pivots = 0; pivots < 10 * this.values.length; pivots++) {
      if (this.objective() >= cutoff && this.provedBound() >= cutoff) return "hopeless";
      const row = this.mostBrokenRow();
      if (row === NONE) return "optimal";
      const variable = this.basic[row];
      const direction = this.values[variable] < this.lower[variable] ? 1 : -1;
      const column = this.enteringColumn(row, direction);
      const end = (direction > 0 ? this.lower : this.upper)[variable];
      this.work += 4 * this.values.length;
      if (column !== NONE) this.pivot(row, column, end);
      else if (this.boundFrom(row, -direction) > tolerance.highs) return "hopeless";
      // The values have drifted by the rounding of many pivots.
      else if (Math.abs(this.values[variable] - end) <= tolerance.verifiedInput)
        this.values[variable] = end;
      else return "doubtful";
    }
    return "doubtful";
  }

  /** Puts each nonbasic variable at the end that costs least. Where neither does, it stays on its side. */
  private startAtBounds(): void {
    const { entries, width, basic, nonbasic, values, lower, upper } = this;
    for (let column = 0; column < width; column++) {
      const variable = nonbasic[column];
      const price = entries[basic.length * width + column];
      const isAtUpper =
        Math.abs(price) > tolerance.ratioTie ? price < 0 : values[variable] >= upper[variable];
      const end = isAtUpper ? upper[variable] : lower[variable];
      const step = end - values[variable];
      if (step === 0) continue;
      values[variable] = end;
      for (let row = 0; row < basic.length; row++)
        values[basic[row]] += step * entries[row * width + column];
      this.work += basic.length;
    }
  }

  private mostBrokenRow(): number {
    const { basic, values, lower, upper } = this;
    let worst = NONE;
    let largest: number = tolerance.highs;
    for (let row = 0; row < basic.length; row++) {
      const variable = basic[row];
      const excess = Math.max(
        lower[variable] - values[variable],
        values[variable] - upper[variable],
      );
      if (excess <= largest) continue;
      worst = row;
      largest = excess;
    }
    return worst;
  }

  /** Harris's ratio test, among the variables whose leaving their end moves a row in a direction. */
  private enteringColumn(row: number, direction: number): number {
    const { entries, width, nonbasic, values, lower, upper, slopes: rates } = this;
    const prices = this.basic.length * width;
    let longest = Infinity;
    for (let column = 0; column < width; column++) {
      const variable = nonbasic[column];
      const inwards = values[variable] === lower[variable] ? 1 : -1;
      const rate =
        lower[variable] === upper[variable]
          ? 0
          : direction * inwards * entries[row * width + column];
      rates[column] = rate > tolerance.pivot ? rate : 0;
      if (rates[column] > 0)
        longest = Math.min(
          longest,
          (Math.abs(entries[prices + column]) + tolerance.ratioTie) / rate,
        );
    }
    let best = NONE;
    for (let column = 0; column < width; column++) {
      if (rates[column] === 0 || Math.abs(entries[prices + column]) > longest * rates[column])
        continue;
      if (best === NONE || rates[column] > rates[best]) best = column;
    }
    return best;
  }

  /** The row's variable leaves the basis at the value `end`. */
  private pivot(pivotRow: number, pivotColumn: number, end: number): void {
    const { entries, width, basic, nonbasic, values, filled: columns, slopes: weights } = this;
    const cancelled: number = tolerance.roundoff;
    const start = pivotRow * width;
    const [leaving, entering] = [basic[pivotRow], nonbasic[pivotColumn]];
    const reciprocal = 1 / entries[start + pivotColumn];
    const step = (end - values[leaving]) * reciprocal;
    let count = 0;
    entries[start + pivotColumn] = -1;
    for (let column = 0; column < width; column++) {
      entries[start + column] *= -reciprocal;
      if (entries[start + column] === 0) continue;
      columns[count] = column;
      weights[count++] = entries[start + column];
    }
    for (let row = 0; row <= basic.length; row++) {
      const factor = entries[row * width + pivotColumn];
      if (row === pivotRow || factor === 0) continue;
      if (row < basic.length) values[basic[row]] += factor * step;
      entries[row * width + pivotColumn] = 0;
      for (let entry = 0; entry < count; entry++) {
        const at = row * width + columns[entry];
        const sum = entries[at] + factor * weights[entry];
        // What has cancelled would otherwise fill the tableau. A branch here would often be mispredicted.
        entries[at] = sum * Number(Math.abs(sum) > cancelled);
      }
      this.work += count;
    }
    values[entering] += step;
    values[leaving] = end;
    [basic[pivotRow], nonbasic[pivotColumn]] = [entering, leaving];
  }

  /**
   * The least value over the bounds of a function that equals the cost wherever the rows hold, or for another row
   * of the tableau equals zero there. The tableau gives only the multipliers of the rows.
   */
  private boundFrom(row: number, sign: number): number {
    const { entries, width, basic, nonbasic, lower, upper, slopes } = this;
    let bound = 0;
    const addRow = (variable: number, multiplier: number): void => {
      const { columns, weights } = this.rows[variable - width];
      for (let entry = 0; entry < columns.length; entry++)
        slopes[columns[entry]] -= multiplier * weights[entry];
      bound += multiplier * (multiplier < 0 ? upper[variable] : lower[variable]);
    };
    if (row === basic.length) slopes.set(this.cost);
    else slopes.fill(0);
    if (row < basic.length && basic[row] >= width) addRow(basic[row], -sign);
    for (let column = 0; column < width; column++) {
      const multiplier = sign * entries[row * width + column];
      if (nonbasic[column] >= width && multiplier !== 0) addRow(nonbasic[column], multiplier);
    }
    for (let column = 0; column < width; column++)
      bound += slopes[column] * (slopes[column] < 0 ? upper[column] : lower[column]);
    return bound;
  }
}
