import type { SolverController } from "../../../runtime/controller.js";
import { convexVariableCountOf } from "../../oracle/point-check.js";
import type { FormCheck } from "../form.js";
import { sampledCheckOf } from "../solving/check.js";
import { singlePrecisionMismatches } from "./single-precision.js";

/** A point of the check takes time by the cube of the variables. */
const POINTS = { least: 30, most: 2000, work: 2e6 };

export function checkOfSolver(controller: SolverController): FormCheck {
  return {
    pointCount(problem): number {
      // The check has a variable for each soft limit, where the solver may have none. Those cost it about half as much.
      const size = Math.max(
        controller.solver.variableCount,
        (convexVariableCountOf(problem) ?? 0) / 2,
      );
      return Math.max(POINTS.least, Math.min(POINTS.most, POINTS.work / size ** 3));
    },
    ...sampledCheckOf(controller, controller.solver.worstCase),
    roundingMismatches: (points) =>
      controller.rounded ? singlePrecisionMismatches(controller, points) : [],
  };
}
