import { expect } from "vitest";
import { OnlineProblem } from "../../compiler/oracle/online-problem.js";
import { QuadraticProblem } from "../../compiler/oracle/quadratic-problem.js";
import { hasQuadraticCost } from "../../compiler/automaton/automaton.js";
import { lookupIn, rowsOf, sharedCase } from "./tools.js";

/** Optimal inputs are not unique, so the table's is fixed and the cost that follows is compared. */
export function expectKnownAnswers(automaton, controller, csvName) {
  const lookup = lookupIn(controller);
  const problem = hasQuadraticCost(automaton)
    ? new QuadraticProblem(automaton)
    : new OnlineProblem(automaton);
  const rows = rowsOf(sharedCase(csvName));
  expect(rows.length).toBeGreaterThan(50);
  for (const row of rows) {
    const parameters = controller.parameters.map(({ name }) => Number(row[name]));
    const outputs = lookup(...parameters);
    expect(outputs !== undefined, JSON.stringify(row)).toBe(row.feasible === "1");
    if (outputs)
      expect(Math.abs(problem.solve(parameters, outputs).cost - Number(row.cost))).toBeLessThan(
        Math.max(1e-6, 1e-9 * Math.abs(row.cost)),
      );
  }
  problem.dispose?.();
}
