import { isDeepStrictEqual } from "node:util";
import type { SolverController } from "../../../runtime/controller.js";
import { roundedSignalsOf } from "../../numbers/rounded-table.js";
import { convexVariableCountOf } from "../../oracle/point-check.js";
import { seededRandom } from "../../support/random.js";
import type { FormCheck, Sample } from "../form.js";
import { solverPointsOf } from "./search.js";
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
    samples(count, seed, given = []): Sample[] {
      const points = [
        ...solverPointsOf(controller, count - given.length, seededRandom(seed)),
        ...given,
      ];
      return points.map((parameters) => ({ origin: "range", parameters }));
    },
    roundingMismatches: (points) =>
      controller.rounded ? singlePrecisionMismatches(controller, points) : [],
    isRoundedRightly: (rounded) =>
      isDeepStrictEqual(
        { ...roundedSignalsOf(controller, "f32", rounded.margins), bound: rounded.bound },
        rounded,
      ),
  };
}
