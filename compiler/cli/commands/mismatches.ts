import type { Automaton } from "../../automaton/automaton.js";
import { ofTableOutputs, type Signal } from "../../automaton/signal.js";
import type { Mismatch } from "../../oracle/finding.js";

const MOST_SHOWN = 5;

const MEANINGS: Record<Mismatch["kind"], string> = {
  hole: "a hole: the problem is feasible, but the table has no answer",
  infeasible: "the table answers, but the problem is infeasible",
  inadmissible: "the table's answer leads to a broken constraint",
  suboptimal: "the table's answer is not optimal",
  undecided: "the on-line solver reached no verdict",
  different: "the table's law is not that of the unmerged solution",
  uncovered: "no region of the unmerged solution reaches here, so the table is not proved",
  fallback: "the table's fallback or recovery is not the model's",
  stored: "the rounded numbers are not those of the exact table",
  rounding: "the rounded table is further from the exact one than its bound allows",
};

/** Prints the first few mismatches, each with all that is needed to reproduce it. */
export function printMismatches(
  { states, inputs }: Automaton,
  mismatches: readonly Mismatch[],
): void {
  const listed = (signals: readonly Signal[], values: readonly number[]): string =>
    signals.map(({ name }, index) => `${name}=${values[index]}`).join(" ");
  const answer = (source: string, values?: readonly number[], cost?: number): string =>
    values
      ? `\n  ${source} ${listed(ofTableOutputs(inputs, inputs), values)}${cost === undefined ? "" : ` at a cost of ${cost}`}`
      : "";
  for (const mismatch of mismatches.slice(0, MOST_SHOWN)) {
    const { kind, parameters, outputs, cost, optimalOutputs, optimalCost } = mismatch;
    const owner = mismatch.inRecovery ? " in the recovery table or a limiter" : "";
    const place = parameters.length > 0 ? `\n  at      ${listed(states, parameters)}` : "";
    const answers =
      answer("table: ", outputs, cost) + answer("solver:", optimalOutputs, optimalCost);
    console.error(`mismatch${owner}: ${MEANINGS[kind]}${place}${answers}`);
  }
  if (mismatches.length > MOST_SHOWN) console.error(`and ${mismatches.length - MOST_SHOWN} more`);
}
