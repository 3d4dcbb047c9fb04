import { MOST_ITERATIONS } from "../../../runtime/file/solver.js";
import type { SolverProgram, SolverWorstCase } from "../../../runtime/solver/program.js";

/** Each iteration holds a limit or lets one go. A level has two limits, so one visit to each takes this many. */
const ITERATIONS_PER_LEVEL = 4;
/** A limit that gives way within the margin takes one iteration to find the contradiction, and one to be held. */
const ITERATIONS_TO_GIVE_WAY = 2;
/** A problem whose paths are long for its size gets this multiple of the longest that was found. */
const SEARCH_ROOM = 4;

/**
 * The iterations after which a solve stops. A proof covers the exact method, which leaves the limits that give way
 * at the edge of the feasible set. Without one, sampled counts say little: the longest paths start from slivers of
 * states, and can be several times as long. The cap then rests on the size of the program.
 */
export function capOf(
  { normals, variableCount }: Pick<SolverProgram, "normals" | "variableCount">,
  { iterations, proved }: SolverWorstCase,
): number {
  const cap =
    proved === undefined
      ? Math.max(ITERATIONS_PER_LEVEL * (normals.length + variableCount), SEARCH_ROOM * iterations)
      : Math.max(proved, iterations) + ITERATIONS_TO_GIVE_WAY * normals.length;
  return Math.min(MOST_ITERATIONS, cap);
}
