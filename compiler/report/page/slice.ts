import type { TableSignal } from "../../../runtime/controller.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { Row } from "../data.js";
import type { Corner } from "./plots.js";

/** The charts reach this share of a range beyond each of its ends, to show how the controller steers back. */
const REACH = 0.15;

/** Stands in for a second real parameter where there is only one. */
const NO_AXIS: TableSignal = { name: "", min: 0, max: 1 };

/** A plane through the parameters: two of them vary, and the others have the values of a point. */
export class Slice {
  readonly across: TableSignal;
  readonly up: TableSignal;
  /** For each coefficient of a row, the position of its parameter. */
  private readonly positions: readonly number[];

  constructor(
    readonly parameters: readonly TableSignal[],
    readonly axes: readonly number[],
    readonly point: readonly number[],
  ) {
    [this.across, this.up = NO_AXIS] = axes.map((axis) => parameters[axis]);
    this.positions = parameters.flatMap(({ values }, position) => (values ? [] : [position]));
  }

  drawnRanges(): [across: TableSignal, up: TableSignal] {
    const widened = (signal: TableSignal): TableSignal => {
      const room = signal === NO_AXIS ? 0 : REACH * (signal.max - signal.min);
      return { ...signal, min: signal.min - room, max: signal.max + room };
    };
    return [widened(this.across), widened(this.up)];
  }

  cornerOf(point: readonly number[]): Corner {
    return [point[this.axes[0]], this.axes.length > 1 ? point[this.axes[1]] : NO_AXIS.max / 2];
  }

  isInRanges(corner: Corner): boolean {
    const point = this.pointAt(corner);
    return this.parameters.every(({ min, max }, at) => point[at] >= min && point[at] <= max);
  }

  pointAt(corner: Corner): number[] {
    const point = [...this.point];
    this.axes.forEach((axis, index) => (point[axis] = corner[index]));
    return point;
  }

  /** A row as the coefficients of the two axes and a constant. */
  restricted(row: Row): Row {
    const result = [0, 0, row[this.positions.length]];
    this.positions.forEach((position, column) => {
      const axis = this.axes.indexOf(position);
      if (axis >= 0) result[axis] = row[column];
      else result[2] += row[column] * this.point[position];
    });
    return result;
  }

  /** The corners of the part of the slice where some restricted rows are at most zero. */
  polygonOf(rows: readonly Row[]): Corner[] {
    const { across, up } = this;
    let corners: Corner[] = [
      [across.min, up.min],
      [across.max, up.min],
      [across.max, up.max],
      [across.min, up.max],
    ];
    for (const row of rows) {
      corners = clipped(corners, row);
      if (corners.length < 3) return [];
    }
    return corners;
  }
}

export function heightOf(row: Row, [x, y]: Corner): number {
  return row[0] * x + row[1] * y + row[2];
}

/** One step of Sutherland and Hodgman's method. */
function clipped(corners: Corner[], row: Row): Corner[] {
  const heights = corners.map((corner) => heightOf(row, corner));
  if (heights.every((height) => height <= tolerance.drawnCut)) return corners;
  if (heights.every((height) => height >= -tolerance.drawnCut)) return [];
  return corners.flatMap((corner, index): Corner[] => {
    const following = (index + 1) % corners.length;
    const kept = heights[index] <= 0 ? [corner] : [];
    if (heights[index] * heights[following] >= 0) return kept;
    const share = heights[index] / (heights[index] - heights[following]);
    const [x, y] = corners[following];
    return [...kept, [corner[0] + share * (x - corner[0]), corner[1] + share * (y - corner[1])]];
  });
}
