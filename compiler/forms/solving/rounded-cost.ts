// Where optima need not be unique, rounding can pick another plan, however small it is. So single precision is judged by
// what its plan costs beside that of double precision.
import type { Controller } from "../../../runtime/controller.js";
import { Status } from "../../../runtime/status.js";
import type { Automaton } from "../../automaton/automaton.js";
import { isReal, nearestAllowed, radiusOf } from "../../automaton/signal.js";
import { roundedUp } from "../../numbers/rounded-table.js";
import type { Mismatch } from "../../oracle/finding.js";
import type { Rows } from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { ERROR_ROOM, singlePrecisionRefusal } from "./compile.js";
import { type Effort, effortMeterOf } from "./search.js";

interface Deviation {
  /** As a share of the cost, or of the method's unit if that is more. Infinite if the status is wrong. */
  readonly cost: number;
  readonly outputs: readonly number[];
}

function deviationMeterOf(controller: Controller): (point: readonly number[]) => Deviation {
  const { parameters, outputs } = controller;
  const [single, exact] = [controller, { ...controller, rounded: undefined }].map(effortMeterOf);
  const none = { cost: 0, outputs: outputs.map(() => 0) };
  return (point) => {
    const found = single(point);
    if (found.status === Status.Capped) return none;
    const wanted = exact(point);
    const gapTo = ({ status, cost }: Effort): number =>
      status === found.status ? Math.abs(found.cost - cost) / (1 + Math.abs(cost)) : Infinity;
    const statuses = [found.status, wanted.status];
    if (statuses.includes(Status.Capped) || statuses.every((status) => status === Status.Outside))
      return none;
    // With the same finite values the real inputs are unique, so they must agree, whatever a heavy term makes of the cost.
    const isOff = ({ plan, outputs: own }: Effort): boolean =>
      plan !== undefined &&
      plan === found.plan &&
      outputs.some(
        (output, at) =>
          Math.abs(own[at] - found.outputs[at]) > tolerance.mostSingleError * radiusOf(output),
      );
    if (found.status === wanted.status && isOff(wanted)) return { ...none, cost: 1 };
    if (gapTo(wanted) <= tolerance.plainSingleError)
      return {
        cost: gapTo(wanted),
        outputs: outputs.map((output, at) =>
          isReal(output) ? Math.abs(found.outputs[at] - wanted.outputs[at]) : 0,
        ),
      };

    // Beside a hard limit, the rounding of the parameters alone decides what is feasible.
    const near = parameters.flatMap((signal, index) =>
      [-1, 1].map((sign) =>
        exact(
          point.with(
            index,
            nearestAllowed(
              signal,
              point[index] + sign * tolerance.singleDistance * radiusOf(signal),
            ),
          ),
        ),
      ),
    );
    const alike = [wanted, ...near].filter(({ status }) => status === found.status);
    const isBetween =
      alike.some(({ cost }) => cost <= found.cost) && alike.some(({ cost }) => cost >= found.cost);
    const isBesideEdge = alike.length > 0 && alike.length <= near.length;
    return isBetween || isBesideEdge
      ? none
      : { ...none, cost: Math.min(...[wanted, ...near].map(gapTo)) };
  };
}

/** Holds single precision against double at some points, and states what it found. */
export function withMeasuredCost<Own extends Controller>(
  automaton: Automaton,
  controller: Own,
  points: Rows,
): Own {
  const { rounded, outputs } = controller;
  if (!rounded) return controller;
  const deviationAt = deviationMeterOf(controller);
  let largest: Deviation = {
    cost: tolerance.plainSingleError,
    outputs: outputs.map((output) =>
      isReal(output) ? tolerance.plainSingleError * radiusOf(output) : 0,
    ),
  };
  for (const point of points) {
    const deviation = deviationAt(point);
    if (deviation.cost === Infinity)
      throw singlePrecisionRefusal(
        automaton,
        "cannot tell whether the constraints can hold",
        point,
      );
    if (deviation.cost > tolerance.mostSingleCost)
      throw singlePrecisionRefusal(automaton, "misses the optimum", point);
    largest = {
      cost: Math.max(largest.cost, deviation.cost),
      outputs: largest.outputs.map((error, at) => Math.max(error, deviation.outputs[at])),
    };
  }
  const bound = {
    boundary: tolerance.singleDistance,
    outputs: largest.outputs.map(
      (error, at) => error && roundedUp(Math.min(ERROR_ROOM * error, 2 * radiusOf(outputs[at]))),
    ),
    cost: roundedUp(ERROR_ROOM * largest.cost),
  };
  return { ...controller, rounded: { ...rounded, bound } };
}

/** The points at which it breaks the bound that it states. */
export function costMismatchesOf(controller: Controller, points: Rows): Mismatch[] {
  if (!controller.rounded) return [];
  const { cost = 0 } = controller.rounded.bound;
  const deviationAt = deviationMeterOf(controller);
  return points
    .filter((point) => !(deviationAt(point).cost <= cost))
    .map((parameters) => ({ kind: "rounding", parameters }));
}
