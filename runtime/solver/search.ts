// The solve of one solver, on stored numbers within its ranges.
import { arithmeticOf } from "../arithmetic.js";
import { type Controller, storedNumbersOf } from "../controller.js";
import { Branching } from "../integer/branching.js";
import { Decoder } from "../integer/decoder.js";
import { InteriorPoint } from "../stages/interior-point.js";
import { type Search, Status } from "../status.js";
import { FoldingSolver } from "./folding.js";
import type { Method } from "./method.js";
import { Solver } from "./solver.js";

/** Undefined for a table. */
export function solverOf(controller: Controller): Method | undefined {
  const format = controller.rounded ? "f32" : "f64";
  if (controller.form === "stages") return new InteriorPoint(controller.stages, format);
  if (controller.form === "integer") {
    const { integer } = controller;
    return "decoder" in integer ? new Decoder(integer, format) : new Branching(integer, format);
  }
  if (controller.form !== "solver") return undefined;
  const { solver } = controller;
  return solver.compliances ? new FoldingSolver(solver, format) : new Solver(solver, format);
}

/** The coordinates of a method are those of the projection, and then the finite-valued parameters. */
export function createSolve(controller: Controller, extrapolates: boolean, method: Method): Search {
  const stored = storedNumbersOf(controller);
  const { format, parameters: signals, outputs: limits, projection = [] } = stored;
  const reals = new Float64Array(signals.filter(({ values }) => !values).length);
  const coordinates = new Float64Array(projection.length + signals.length - reals.length);
  const { outputOf: coordinateOf } = arithmeticOf(stored, reals);

  /** False if a parameter is none of its values. */
  function readIn(point: Float64Array): boolean {
    let realCount = 0;
    for (let index = 0; index < signals.length; index++) {
      const { values, origin } = signals[index];
      if (values && !values.includes(point[index])) return false;
      if (values) coordinates[projection.length + index - realCount] = point[index];
      else
        reals[realCount++] =
          format === "f32" && origin ? Math.fround(point[index] - origin) : point[index];
    }
    for (let axis = 0; axis < projection.length; axis++)
      coordinates[axis] = coordinateOf(projection[axis]);
    return true;
  }

  return (point, outputs): Status | undefined => {
    if (!readIn(point)) return undefined;
    const ending = method.solve(coordinates);
    if (ending === "empty" || (ending === "infeasible" && !extrapolates)) return undefined;
    let status: Status = ending === "solved" ? Status.Ok : Status.Capped;
    for (let index = 0; index < limits.length; index++) {
      const { min, max, fallback } = limits[index];
      const value = method.outputAt(index);
      if (!Number.isFinite(value)) status = Status.Capped;
      outputs[index] = Number.isFinite(value) ? Math.min(max, Math.max(min, value)) : fallback;
    }
    return ending === "infeasible" ? Status.Outside : status;
  };
}
