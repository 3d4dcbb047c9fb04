import { type SolverController, storedNumbersOf } from "../../../runtime/controller.js";
import type { Definition } from "../../code/form.js";
import type { Lowering } from "../form.js";
import { searchBySolve } from "../solving/lower.js";
import { ActiveSet } from "./active-set.js";
import { Folding } from "./folding.js";
import { shiftArraysOf, WarmStart } from "./warm-start.js";
import { solverArraysOf } from "./working-set.js";

export function loweredSolver(controller: SolverController, lowering: Lowering): Definition[] {
  const { solver } = controller;
  const stored = storedNumbersOf(controller);
  const Cold = solver.compliances ? Folding : ActiveSet;
  const method = new (lowering.isWarm ? WarmStart : Cold)(solver, stored);
  return [
    ...solverArraysOf(solver, stored.format),
    ...shiftArraysOf(solver),
    searchBySolve(stored, lowering),
    ...method.routines(lowering.extrapolates),
  ];
}
