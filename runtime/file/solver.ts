import { check, checkIndex, checkRow, checkRows, isFields, listAt } from "./fields.js";

/** Far above any use, and low enough that a damaged file cannot exhaust the memory or hang a call. */
const MOST_VARIABLES = 2000;
export const MOST_ITERATIONS = 100_000;

/** Throws unless every solve is certain to end and to stay within its arrays. */
export function checkSolver(
  solver: unknown,
  counts: { readonly parameters: number; readonly coordinates: number; readonly outputs: number },
): void {
  check(isFields(solver), "solver", "an object");
  const { variableCount, worstCase } = solver;
  checkIndex(variableCount, "solver.variableCount", 1, MOST_VARIABLES);
  const normals = listAt(solver.normals, "solver.normals");
  check(normals.length >= counts.outputs, "solver.normals", "a list with a row for each output");
  normals.forEach((normal, index) => {
    const key = `solver.normals[${index}]`;
    checkRow(normal, key);
    check(listAt(normal, key).length <= Number(variableCount), key, "no longer than the variables");
  });
  checkRows(solver.levels, "solver.levels", counts.coordinates, normals.length);
  checkRows(solver.limits, "solver.limits", 3, normals.length);
  if (solver.prices !== undefined) checkRow(solver.prices, "solver.prices", normals.length);
  checkRows(solver.gains, "solver.gains", 2, counts.outputs);
  checkIndex(solver.cap, "solver.cap", 0, MOST_ITERATIONS);
  check(isFields(worstCase), "solver.worstCase", "an object");
  checkRow(worstCase.point, "solver.worstCase.point", counts.parameters);
  const proved = worstCase.proved === undefined ? [] : ["proved"];
  for (const key of ["iterations", "multiplications", ...proved])
    checkIndex(worstCase[key], `solver.worstCase.${key}`, 0, Number.MAX_SAFE_INTEGER);
}
