import { type Controller, steersBack } from "../../runtime/controller.js";
import { type Automaton, wantsRecovery } from "../automaton/automaton.js";
import { fallbackOf, ofTableOutputs } from "../automaton/signal.js";
import { checkOf } from "../forms/index.js";
import type { Mismatch } from "../oracle/finding.js";
import { tolerance } from "../solvers/tolerances.js";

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
  const { rounded, margin = 0 } = controller;
  if (margin > tolerance.edgeMargin || (rounded && !checkOf(controller).isRoundedRightly(rounded)))
    mismatches.push({ kind: "stored", parameters: [] });
  return mismatches;
}
