import type { SolverController } from "../../../runtime/controller.js";
import { Status } from "../../../runtime/evaluator.js";
import type { SolverProgram } from "../../../runtime/solver/program.js";
import { nearestAllowed, radiusOf } from "../../automaton/signal.js";
import type { Mismatch } from "../../oracle/finding.js";
import { tolerance } from "../../solvers/tolerances.js";
import { acrossEdge, type Effort, effortMeterOf } from "../solving/search.js";

// No useful bound on the rounding of an iterative method is known in advance, so it is measured. Where a heavy
// weight makes the control law steep, the rounding of the parameters alone moves the outputs far. So an answer is
// held against all the exact ones that the parameters give when they move a little.

/** With every limit but the outputs' moved outwards, by a share of half a range. */
function loosened(solver: SolverProgram, share: number): SolverProgram {
  const limits = solver.limits.map(([lower, upper, unit], row) => {
    const room = row < solver.gains.length ? 0 : share * unit;
    return [lower - room, upper + room, unit] as const;
  });
  return { ...solver, limits };
}

/** How far each output lies outside those of the answers with the same status. */
function errorsOf(found: Effort, exact: readonly Effort[]): number[] | undefined {
  const alike = exact.filter(({ status }) => status === found.status);
  if (alike.length === 0) return undefined;
  return found.outputs.map((output, index) => {
    const wanted = alike.map(({ outputs }) => outputs[index]);
    return Math.max(0, output - Math.max(...wanted), Math.min(...wanted) - output);
  });
}

/** How far each output of a solver in single precision is off at a point. Undefined if the status is wrong. */
export function deviationMeterOf(
  controller: SolverController,
): (point: readonly number[]) => number[] | undefined {
  const { parameters, outputs, rounded, solver } = controller;
  const distance = rounded?.bound.boundary ?? 0;
  const single = effortMeterOf(controller);
  const [exact, loose] = [0, distance].map((share) =>
    effortMeterOf({ ...controller, rounded: undefined, solver: loosened(solver, share) }),
  );
  return (point) => {
    const [found, wanted] = [single(point), exact(point)];
    const errors = errorsOf(found, [wanted]);
    const isSmall = (error: number, index: number): boolean =>
      error <= tolerance.plainSingleError * radiusOf(outputs[index]);
    if (errors?.every(isSmall)) return errors;

    // Within the margin there is no exact answer to be off from. Where the outputs' own limits make the edge,
    // loosening does not move it, and the answer is held against those of the states beside it.
    const isBeyondEdge = found.status === Status.Ok && wanted.status === Status.Outside;
    if (isBeyondEdge && loose(point).status === Status.Ok) return outputs.map(() => 0);

    const moved = parameters.flatMap((signal, index) =>
      [-distance, distance].map((share) =>
        point.with(index, nearestAllowed(signal, point[index] + share * radiusOf(signal))),
      ),
    );
    // A law is often steepest just inside the edge of the feasible set.
    const isLike = (near: readonly number[]): boolean => exact(near).status === wanted.status;
    const onEdge = moved.flatMap((near) =>
      isLike(near) ? [] : acrossEdge(isLike, point, near, 16),
    );
    return errorsOf(found, [point, ...moved, ...onEdge].map(exact));
  };
}

/** The points at which it breaks the bound that it states. */
export function singlePrecisionMismatches(
  controller: SolverController,
  points: readonly (readonly number[])[],
): Mismatch[] {
  const allowed = controller.rounded?.bound.outputs ?? [];
  const errorsAt = deviationMeterOf(controller);
  return points
    .filter((point) => !errorsAt(point)?.every((error, index) => error <= allowed[index]))
    .map((parameters) => ({ kind: "rounding", parameters }));
}
