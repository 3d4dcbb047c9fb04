import { isDeepStrictEqual } from "node:util";
import { type Controller, steersBack } from "../../runtime/controller.js";
import { type Automaton, wantsRecovery } from "../automaton/automaton.js";
import { fallbackOf, ofTableOutputs } from "../automaton/signal.js";
import {
  roundedLawsOf,
  roundedNumbersOf,
  type RoundedOutput,
} from "../emit/numbers/rounded-table.js";
import { UNOWNED } from "../reduction/tree/plane-tests.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Mismatch } from "./finding.js";

const OWNERSHIPS = [
  UNOWNED,
  ...[false, true].flatMap((isEdge) => [-1, 1].map((owner) => ({ owner, isEdge }))),
];

/** Faults of a table that no one state is needed to show. */
export function storedMismatches(automaton: Automaton, controller: Controller): Mismatch[] {
  const { inputs, recovery } = automaton;
  const outputs = controller.outputs.map(({ fallback }) => fallback);
  // An estimated range may have grown in the compile.
  const wanted = ofTableOutputs(inputs, inputs).map((input, index) => {
    const { min, max } = input.isUnbounded ? controller.outputs[index] : input;
    return fallbackOf({ ...input, min, max });
  });
  const mismatches: Mismatch[] = [];
  // A table without safeguards steers back only where its model says so.
  const shouldSteer = controller.safeguards ? wantsRecovery(automaton) : Boolean(recovery);
  const recoversAlike = steersBack(controller) === shouldSteer;
  if (!recoversAlike || outputs.some((fallback, index) => fallback !== wanted[index]))
    mismatches.push({ kind: "fallback", parameters: [], outputs });
  if ((controller.margin ?? 0) > tolerance.edgeMargin || !isRoundedRightly(controller))
    mismatches.push({ kind: "stored", parameters: [] });
  return mismatches;
}

/** Rounding again must give the same numbers, so that their bound holds everywhere. */
function isRoundedRightly(controller: Controller): boolean {
  const { rounded, planes } = controller;
  if (!rounded) return true;
  if (controller.solver) {
    const again = roundedNumbersOf(controller, "f32", [], rounded.margins);
    return isDeepStrictEqual({ ...again, bound: rounded.bound }, rounded);
  }
  const format = rounded.format === "f32" ? "f32" : "fixed";
  // A table does not say which side owns each plane. Where several fit, the first gives the least bound.
  const planesAlone = { ...controller, laws: [], costs: undefined };
  const trials = OWNERSHIPS.map(
    (ownership) =>
      roundedNumbersOf(
        planesAlone,
        format,
        planes.map(() => ownership),
        rounded.margins,
      ).planes,
  );
  const ownerships = rounded.planes.map(
    (row, plane) =>
      OWNERSHIPS.find((_, at) => isDeepStrictEqual(trials[at][plane], row)) ?? UNOWNED,
  );
  const { margins, corrections, bound } = rounded;
  const again = roundedNumbersOf(controller, format, ownerships, margins, corrections);
  const isCovered = ({ error, slope, isSteep }: RoundedOutput, output: number): boolean =>
    error <=
    (1 + tolerance.roundoff) *
      Math.max(bound.outputs[output], isSteep ? slope * (bound.steep ?? 0) : 0);
  return (
    isDeepStrictEqual({ ...again, bound }, rounded) &&
    again.bound.boundary <= bound.boundary &&
    again.bound.cost === bound.cost &&
    roundedLawsOf(controller, format, corrections).every((law) => law.every(isCovered))
  );
}
