import { check, checkIndex, checkRow, checkRows, type Fields, isFields, listAt } from "./fields.js";

/** Far above any use, and low enough that a damaged file cannot exhaust the memory or hang a call. */
const MOST_VARIABLES = 2000;
export const MOST_ITERATIONS = 100_000;

export type Counts = Readonly<Record<"parameters" | "coordinates" | "outputs", number>>;

/** Throws unless every solve is certain to end and to stay within its arrays. */
export function checkSolver(solver: unknown, counts: Counts): void {
  check(isFields(solver), "solver", "an object");
  const { variableCount } = solver;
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
  if (solver.compliances !== undefined)
    checkRow(solver.compliances, "solver.compliances", normals.length);
  if (solver.shifts !== undefined) {
    check(solver.compliances === undefined, "solver.shifts", 'absent beside "compliances"');
    const shifts = checkRows(solver.shifts, "solver.shifts", 3, normals.length) as number[][];
    for (const entry of shifts.flat())
      checkIndex(entry, "solver.shifts", 0, Math.max(1, normals.length - 1));
  }
  checkRows(solver.gains, "solver.gains", 2, counts.outputs);
  checkEffort(solver, "solver", counts, MOST_ITERATIONS);
}

/** The cap and the worst case of any solver. */
export function checkEffort(
  { cap, worstCase }: Fields,
  key: string,
  counts: Counts,
  mostCap: number,
): void {
  checkIndex(cap, `${key}.cap`, 0, mostCap);
  check(isFields(worstCase), `${key}.worstCase`, "an object");
  checkRow(worstCase.point, `${key}.worstCase.point`, counts.parameters);
  const proved = worstCase.proved === undefined ? [] : ["proved"];
  for (const count of ["iterations", "multiplications", ...proved])
    checkIndex(worstCase[count], `${key}.worstCase.${count}`, 0, Number.MAX_SAFE_INTEGER);
}
