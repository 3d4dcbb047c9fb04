import { cutsBy } from "../dist/compiler/hybrid/cuts.js";
import { plantModesOf } from "../dist/compiler/hybrid/modes.js";
import { loadModel } from "../dist/compiler/index.js";
import { mldOf } from "../dist/compiler/online/mld.js";
import { OnlineController } from "../dist/compiler/online/online-controller.js";
import { OnlineProblem } from "../dist/compiler/oracle/online-problem.js";
import { mergedModes } from "../dist/compiler/reduction/merge/merge-modes.js";
import { compileOnce, print } from "./compile.js";
import { microsecondsPer, modelFile, reportTarget } from "./measure.js";

/** Deliveries, position, speed and goal along the paperboy's run. */
const STATES = [
  [0, 0, 30, -60, 0, 0, -40, -40],
  [0, 0, 5, -50, -7, 1, -40, -40],
  [1, 0, -38, -38, 0, 0, 40, 40],
  [1, 0, -10, -10, 8, 8, 40, 40],
];

export async function benchHybrid(): Promise<boolean> {
  return [await benchPaperboy(), benchPowerSystemCheck()].every(Boolean);
}

/** The check of a table whose finite inputs have three million sequences. */
function benchPowerSystemCheck(): boolean {
  const run = compileOnce(modelFile("voltage-control"), ["horizon=6"]);
  print("voltage-control, horizon=6", run);
  const { solve, verify } = run.summary.seconds;
  return reportTarget("the check takes less time than the solve", verify < solve);
}

/** The paperboy's modes, and what cuts gain in its mixed-integer program (sections 3.5.2 and 3.6). */
async function benchPaperboy(): Promise<boolean> {
  const automaton = await loadModel(modelFile("paperboy"));
  const modes = plantModesOf(automaton);
  const merge = (): number => mergedModes(modes, "overlapping", 1).length;
  const [enumerating, merging] = [(): unknown => plantModesOf(automaton), merge].map(
    (run) => microsecondsPer([0], 9, run) / 1e6,
  );
  console.log(
    `paperboy: ${modes.length} cells in ${enumerating.toFixed(3)} s, merged to ${merge()} in ${merging.toFixed(3)} s`,
  );
  const isMet = reportTarget("within 0.1 s", enumerating + merging <= 0.1);

  for (const method of ["none", "symbolic", "geometric"] as const) {
    const cuts = cutsBy(automaton, method);
    const problem = new OnlineProblem(automaton, false, cuts);
    const controller = new OnlineController(automaton, method);
    const [once, afresh] = [
      (state: number[]): unknown => problem.solve(state),
      (state: number[]): unknown => controller.evaluate(state, []),
    ].map((solve) => (microsecondsPer(STATES, 1, solve) / 1000).toFixed(0));
    problem.dispose();
    console.log(
      `  cuts ${method}: ${mldOf(automaton, cuts).cuts} in one step; ${once} ms per solve, and ${afresh} ms if posed for each state`,
    );
  }
  return isMet;
}
