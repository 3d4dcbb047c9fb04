import { type Controller, innerTablesOf } from "../../../runtime/controller.js";
import { startOf } from "../../../runtime/solver/factors.js";
import {
  capacityOf,
  paddedLength,
  SOLVER_TOLERANCES,
  type SolverProgram,
} from "../../../runtime/solver/program.js";
import type { ConstantArray } from "../dialect.js";
import { bitsFor } from "../row-store.js";

/** The constants that a solve reads. */
export function solverArraysOf(program: SolverProgram, format: "f64" | "f32"): ConstantArray[] {
  const { normals, levels, limits, prices = [] } = program;
  const padded = normals.map((normal) =>
    Array.from({ length: paddedLength(program, normal.length) }, (_, axis) => normal.at(axis) ?? 0),
  );
  const starts = [0];
  for (const { length } of padded) starts.push(starts[starts.length - 1] + length);
  const arrays: ConstantArray[] = [
    {
      name: "levels",
      comment: "For each level, its coefficient on each coordinate.",
      rows: levels,
    },
    {
      name: "normals",
      comment: "Its coefficients on the vector whose length is the cost.",
      rows: padded,
    },
    {
      name: "starts",
      comment: "Where those start for each level.",
      bits: bitsFor(starts[normals.length]),
      rows: isOneChunk(program) ? [] : starts.map((start) => [start]),
    },
    {
      name: "limits",
      comment: "Its lower and upper limit, and by how much it may pass them.",
      rows: limits.map(([lower, upper, unit]) => [
        lower,
        upper,
        unit * SOLVER_TOLERANCES[format].ofUnit,
      ]),
    },
    { name: "prices", comment: "What passing them costs.", rows: prices.map((price) => [price]) },
  ];
  return arrays.filter(({ rows }) => rows.length > 0);
}

export function isOneChunk(program: SolverProgram): boolean {
  return paddedLength(program, 1) >= program.variableCount;
}

/** An array on the stack of a solve. */
export interface Workspace {
  readonly name: string;
  readonly type: "real" | "index" | "status";
  readonly length: number;
}

export function workspacesOf(program: SolverProgram): Workspace[] {
  const [rowCount, capacity] = [program.normals.length, capacityOf(program)];
  const width = paddedLength(program, program.variableCount);
  const ofType = (type: Workspace["type"], lengths: Record<string, number>): Workspace[] =>
    Object.entries(lengths).map(([name, length]) => ({ name, type, length }));
  return [
    ...ofType("real", { bases: rowCount, vector: width, across: width, basis: capacity * width }),
    ...ofType("real", {
      squares: capacity,
      triangle: startOf(capacity + 1),
      weights: capacity,
      multipliers: capacity,
    }),
    ...ofType("index", { rows: capacity }),
    ...ofType("status", {
      zones: rowCount,
      sides: capacity,
      ...(program.prices && { homes: capacity }),
    }),
  ];
}

/** What a compiler adds to the arrays of one function: saved registers, spilled values and padding. */
const FRAME_NUMBERS = 128;
/** The same for the functions that fall back, and for those that hand over to each inner table. */
const HAND_OVER_NUMBERS = 48;

/** The stack of a lookup in C, with integers of at most 32 bits. */
export function stackBytesOf(controller: Controller): number {
  const { solver, projection = [], parameters, outputs, rounded } = controller;
  if (!solver) return 0;
  const numberBytes = rounded ? 4 : 8;
  const ofArrays = workspacesOf(solver).reduce(
    (sum, { type, length }) => sum + length * (type === "real" ? numberBytes : 4),
    0,
  );
  const points = projection.length + parameters.length + 2 * outputs.length;
  // A compiler may keep one solve's arrays while another runs.
  return innerTablesOf(controller).reduce(
    (sum, table) =>
      sum +
      stackBytesOf(table) +
      numberBytes * (table.parameters.length + table.outputs.length + HAND_OVER_NUMBERS),
    ofArrays + numberBytes * (points + FRAME_NUMBERS + HAND_OVER_NUMBERS),
  );
}

export function solverBytesOf(program: SolverProgram, numberBytes: number): number {
  return solverArraysOf(program, "f64").reduce(
    (sum, { rows, bits }) => sum + rows.flat().length * (bits ? bits / 8 : numberBytes),
    2 * program.gains.length * numberBytes,
  );
}

/** The most operations of a solve that runs to its cap, if every iteration were as dear as one can be. */
export function operationsAtCap(
  program: SolverProgram,
  format: "f64" | "f32",
): {
  multiplications: number;
  comparisons: number;
} {
  const { normals, levels, cap } = program;
  const [held, width] = [capacityOf(program), paddedLength(program, program.variableCount)];
  const ofPick = normals.reduce((sum, { length }) => sum + paddedLength(program, length) + 2, 0);
  const ofStep =
    2 * (held * (2 * width + 1) + width) + 2 * width + startOf(held + 1) + 6 * held + 6;
  const ofRelease = held * (5 + 3 * width) + 3 * startOf(held);
  // Single precision may put the held levels back on their limits, and pick again.
  const retries = Number(format === "f32");
  const ofSearch = ofPick + retries * (held * (2 * width + 1) + ofPick);
  return {
    multiplications: levels.flat().length + (cap + 1) * ofSearch + cap * (ofStep + ofRelease),
    comparisons:
      (cap + 1) *
      (5 * normals.length + 6 * held + 4 + retries * (5 * normals.length + 3 * held + 6)),
  };
}
