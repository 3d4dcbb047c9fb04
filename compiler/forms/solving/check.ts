// The parts of a check that all solvers share.
import { isDeepStrictEqual } from "node:util";
import type { Controller } from "../../../runtime/controller.js";
import type { SolverWorstCase } from "../../../runtime/solver/program.js";
import { roundedSignalsOf } from "../../numbers/rounded-table.js";
import { seededRandom } from "../../support/random.js";
import type { FormCheck, Sample } from "../form.js";
import { solverPointsOf } from "./search.js";

export function sampledCheckOf(
  controller: Controller,
  worstCase: SolverWorstCase,
): Pick<FormCheck, "samples" | "isRoundedRightly"> {
  return {
    samples(count, seed, given = []): Sample[] {
      const own = solverPointsOf(controller, worstCase, count - given.length, seededRandom(seed));
      return [...own, ...given].map((parameters) => ({ origin: "range", parameters }));
    },
    isRoundedRightly: (rounded) =>
      isDeepStrictEqual(
        { ...roundedSignalsOf(controller, "f32", rounded.margins), bound: rounded.bound },
        rounded,
      ),
  };
}
