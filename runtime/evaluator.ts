// A whole lookup: the checks of the parameters, the search, and what takes its place where it has no answer.
import { acceptedParametersOf, fromStored, toStored } from "./arithmetic.js";
import {
  canBeClamped,
  type Controller,
  iterates,
  storedNumbersOf,
  takesWanted,
} from "./controller.js";
import {
  clamped,
  createLimiter,
  createRecovery,
  isUsable,
  validIntervalsOf,
} from "./safeguards.js";
import { createSearch } from "./search.js";
import type { Method } from "./solver/method.js";
import { solverOf } from "./solver/search.js";
import { Status } from "./status.js";

export { Status };

/**
 * Looks parameters up. It always writes the outputs, within their limits, and allocates nothing.
 * Both are in the model's units, whatever the table's number format.
 */
export type Evaluator = (parameters: ArrayLike<number>, outputs: number[] | Float64Array) => Status;

/** Prepares a table for lookups, which give the same bits as its emitted C. */
export function createEvaluator(controller: Controller): Evaluator {
  return evaluatorWith(solverOf(controller), controller);
}

/** The same around a solver whose counts the caller can read. */
export function evaluatorWith(solver: Method | undefined, controller: Controller): Evaluator {
  const { extrapolates = false, limiters = [], named = [] } = controller.safeguards ?? {};
  const clamps = controller.safeguards?.clamped ?? [];
  const stored = storedNumbersOf(controller);
  const { format, parameters: signals, outputs: limits } = stored;
  const accepted = acceptedParametersOf(stored);
  const valid = validIntervalsOf(controller);
  const search = createSearch(controller, extrapolates, solver);
  const isIterative = iterates(controller);
  const recover = controller.recovery && createRecovery(controller, controller.recovery);
  const ofFallback = limiters.map((limiter) => createLimiter(controller, limiter));
  const ofAnswer = ofFallback.filter((_, index) => takesWanted(limiters[index]));
  const given = new Float64Array(signals.length);
  const nearest = new Float64Array(signals.length);
  const wanted = new Float64Array(limits.length);

  function fallBack(status: Status): Status {
    for (let index = 0; index < limits.length; index++) wanted[index] = limits[index].fallback;
    for (const limit of ofFallback) limit(given, wanted);
    for (const { output, previous } of named) {
      const isHeld =
        previous !== undefined && isUsable(given[previous], signals[previous], valid[previous]);
      wanted[output] = isHeld ? clamped(given[previous], limits[output]) : limits[output].fallback;
    }
    return status;
  }

  function isInRange(point: Float64Array): boolean {
    for (let index = 0; index < signals.length; index++) {
      const { min, max } = accepted[index];
      if (canBeClamped(accepted[index]) && !(point[index] >= min && point[index] <= max))
        return false;
    }
    return true;
  }

  /** The status of a search of the table itself, if that has written the outputs. */
  function searched(): Status | undefined {
    if (isInRange(given)) return search(given, wanted);
    nearest.set(given);
    for (const index of clamps) nearest[index] = clamped(given[index], signals[index]);
    return isInRange(nearest) && search(nearest, wanted) !== undefined ? Status.Outside : undefined;
  }

  function answer(): Status {
    for (let index = 0; index < signals.length; index++) {
      const { min, max } = valid[index];
      if (!(given[index] > min && given[index] < max)) return fallBack(Status.Invalid);
    }
    const status = searched();
    // A solver keeps its limits only to its tolerance.
    if (status === Status.Ok && !isIterative) return status;
    if (status === undefined && !recover?.(given, wanted)) return fallBack(Status.Outside);
    for (const limit of ofAnswer) limit(given, wanted);
    return status ?? Status.Outside;
  }

  return (parameters, outputs): Status => {
    for (let index = 0; index < signals.length; index++)
      given[index] = toStored(parameters[index], format, signals[index]);
    const status = answer();
    for (let index = 0; index < limits.length; index++)
      outputs[index] = fromStored(wanted[index], limits[index]);
    return status;
  };
}
