import type { TableSignal } from "../../runtime/controller.js";
import { isReal } from "../automaton/signal.js";
import type { Vector } from "../solvers/subspaces.js";
import { centredCost } from "./cost-frame.js";
import { aboutOrigin, hasOrigins } from "./origins.js";
import type { ExactRows } from "./rows.js";

/**
 * The same table, with rows that take the parameters' distances from their origins. In fixed point its signals and
 * costs count from there too. Rounded costs in single precision have a frame of their own.
 */
export function aboutOrigins(exact: ExactRows, format: "f32" | "fixed"): ExactRows {
  if (!hasOrigins(exact)) return exact;
  const { projection, parameters, outputs, planes, laws, costs } = exact;
  const isFixed = format === "fixed";
  const origins = originsOf(parameters.filter(isReal));
  const ofRows = projection ? projection.map(() => 0) : origins;
  const ofOutputs = isFixed ? originsOf(outputs) : [];
  return {
    ...exact,
    ...(projection && { projection: projection.map((row) => moved(row, origins)) }),
    planes: planes.map((row) => moved(row, ofRows)),
    laws: laws.map((law) => law.map((row, output) => moved(row, ofRows, ofOutputs.at(output)))),
    ...(isFixed && { parameters: parameters.map(aboutOrigin), outputs: outputs.map(aboutOrigin) }),
    ...(isFixed && costs && { costs: costs.map((cost) => centredCost(cost, ofRows)) }),
  };
}

function originsOf(signals: readonly TableSignal[]): number[] {
  return signals.map(({ origin = 0 }) => origin);
}

function moved(row: Vector, origins: readonly number[], ownOrigin = 0): number[] {
  const atOrigins = origins.reduce(
    (sum, origin, axis) => sum + row[axis] * origin,
    row[origins.length],
  );
  return row.with(origins.length, atOrigins - ownOrigin);
}
