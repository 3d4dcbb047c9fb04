import type { Automaton, FeasibilityScheme, Statement } from "../automaton/automaton.js";
import { formatPlace, InfeasibleError } from "../support/diagnostics.js";
import { OnlineProblem } from "./online-problem.js";

/** No input keeps the bounds of `m.keep` for even one step, so a table would only ever steer back. */
export function explainUnheldBounds(
  { name }: Automaton,
  scheme: FeasibilityScheme,
): InfeasibleError {
  return new InfeasibleError(
    `The problem "${name}" is infeasible: from no state in range does any input keep these bounds ` +
      `for one step. Widen them, or check the ranges and the sampling time.${listOf(scheme.nextBounds)}`,
    scheme.nextBounds[0].place,
  );
}

function listOf(statements: readonly Statement[]): string {
  return statements.map(({ place, text }) => `\n  ${formatPlace(place)}: ${text}`).join("");
}

/** Whether no state in range has a solution, if only some of the constraints count. */
export function isInfeasibleWith(automaton: Automaton, kept: readonly Statement[]): boolean {
  const only = (statements: readonly Statement[]): Statement[] =>
    statements.filter((entry) => kept.includes(entry));
  const relaxed = {
    ...automaton,
    nodes: [...automaton.nodes, { kind: "linear", terms: [], offset: 0 } as const],
    stageCost: automaton.nodes.length,
    terminalCost: automaton.nodes.length,
    constraints: only(automaton.constraints),
    terminalSet: only(automaton.terminalSet),
  };
  const problem = new OnlineProblem(relaxed, true);
  const { status } = problem.solve();
  problem.dispose();
  return status === "infeasible";
}

/** A deletion filter: of some statements that conflict, those of which none can be left out. */
export function irreducible(
  statements: readonly Statement[],
  conflicts: (kept: readonly Statement[]) => boolean,
): readonly Statement[] {
  let conflict = statements;
  for (const statement of statements) {
    const without = conflict.filter((other) => other !== statement);
    if (conflicts(without)) conflict = without;
  }
  return conflict;
}

/** Says why no state has a solution. If some states are feasible after all, they are too few to hold a region. */
export function explainInfeasibility(automaton: Automaton): InfeasibleError {
  const all = [...automaton.constraints, ...automaton.terminalSet];
  if (!isInfeasibleWith(automaton, all)) {
    const equalities = all.filter(({ text }) => text.includes("=="));
    const suspects = equalities.length > 0 ? equalities : all;
    return new InfeasibleError(
      `The problem "${automaton.name}" is infeasible except on a set of states with no volume. ` +
        `Lengthen the horizon, or give one of these constraints some width:${listOf(suspects)}`,
      suspects.at(0)?.place ?? automaton.place,
    );
  }
  const conflict = irreducible(all, (kept) => isInfeasibleWith(automaton, kept));
  const subject = conflict.length === 1 ? "this constraint" : "these constraints together";
  return new InfeasibleError(
    `The problem "${automaton.name}" is infeasible: from no state in range can the inputs meet ` +
      `${subject} over ${String(automaton.horizon)} steps. Relax a constraint, make it soft ` +
      `(violation(…) in the cost, or "soft" in JSON), or widen the ranges.${listOf(conflict)}`,
    conflict.at(0)?.place ?? automaton.place,
  );
}
