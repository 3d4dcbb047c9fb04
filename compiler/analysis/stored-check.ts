import { isDeepStrictEqual } from "node:util";
import type { Controller } from "../../runtime/controller.js";
import { roundedNumbersOf } from "../emit/numbers/rounded-table.js";
import { type Automaton, fallbackOf, tabulated } from "../language/automaton.js";
import type { Mismatch } from "./finding.js";

/** As in `SearchTree`: neither side of a plane, or one of the two. */
const OWNERS = [0, -1, 1];

/** Faults of a table that no one state is needed to show. */
export function storedMismatches({ inputs }: Automaton, controller: Controller): Mismatch[] {
  const outputs = controller.outputs.map(({ fallback }) => fallback);
  // An estimated range may have grown in the compile.
  const wanted = tabulated(inputs, inputs).map((input, index) => {
    const { min, max } = input.isUnbounded ? controller.outputs[index] : input;
    return fallbackOf({ ...input, min, max });
  });
  const mismatches: Mismatch[] = [];
  if (outputs.some((fallback, index) => fallback !== wanted[index]))
    mismatches.push({ kind: "fallback", parameters: [], outputs });
  if (!isRoundedRightly(controller)) mismatches.push({ kind: "stored", parameters: [] });
  return mismatches;
}

/** Rounding again must give the same numbers, so that their bound holds everywhere. */
function isRoundedRightly(controller: Controller): boolean {
  const { rounded, planes } = controller;
  if (!rounded) return true;
  const format = rounded.format === "f32" ? "f32" : "fixed";
  // A table does not say which side owns each plane. Where several fit, the first gives the least bound.
  const planesAlone = { ...controller, laws: [], costs: undefined };
  const trials = OWNERS.map(
    (owner) =>
      roundedNumbersOf(
        planesAlone,
        format,
        planes.map(() => owner),
      ).planes,
  );
  const owners = rounded.planes.map(
    (row, plane) => OWNERS.find((_, at) => isDeepStrictEqual(trials[at][plane], row)) ?? 0,
  );
  const again = roundedNumbersOf(controller, format, owners);
  const boundary = Math.max(again.bound.boundary, rounded.bound.boundary);
  return isDeepStrictEqual({ ...again, bound: { ...again.bound, boundary } }, rounded);
}
