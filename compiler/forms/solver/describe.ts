import { type SolverController, storedNumbersOf } from "../../../runtime/controller.js";
import { capacityOf } from "../../../runtime/solver/program.js";
import type { Description } from "../form.js";
import { constantBytesOf } from "../rows.js";
import { solverDescriptionOf } from "../solving/describe.js";
import { shiftArraysOf } from "./warm-start.js";
import { solverArraysOf } from "./working-set.js";

export function describeSolver(controller: SolverController): Description {
  const { solver } = controller;
  const { variableCount, normals, gains, worstCase, cap, shifts } = solver;
  const arrays = [
    ...solverArraysOf(solver, storedNumbersOf(controller).format),
    ...shiftArraysOf(solver),
  ];
  return solverDescriptionOf(controller, {
    bytes: constantBytesOf(controller, arrays, 2 * gains.length),
    guessLength: shifts && 1 + capacityOf(solver),
    size: `${variableCount} variables and ${normals.length} limits`,
    unit: "iterations",
    steering: "the point that the solver reaches",
    canBeProved: true,
    worstCase,
    cap,
  });
}
