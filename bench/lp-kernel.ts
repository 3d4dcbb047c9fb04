import { subscribe, unsubscribe } from "node:diagnostics_channel";
import loadGlpk, { type GLPK, type LP } from "glpk.js/node";
import { compile, loadModel } from "../dist/compiler/index.js";
import { solveByDualSimplex } from "../dist/compiler/solvers/lp/dual-simplex.js";
import { createHighsModel, runHighs, toHighsData } from "../dist/compiler/solvers/lp/highs.js";
import type { LinearProgram, Solution } from "../dist/compiler/solvers/lp/linear-program.js";
import { PROGRAM_CHANNEL, solveLinearProgram } from "../dist/compiler/solvers/lp/solve.js";
import { CONVERTER, median, microsecondsPer, reportTarget } from "./measure.js";

const LEAST_SPEED_UP = 25;
const ROUNDS = 7;

async function recordPrograms(): Promise<LinearProgram[]> {
  const programs: LinearProgram[] = [];
  const record = (message: unknown): void => {
    const { cost, lower, upper, rowCount, matrix } = message as LinearProgram;
    const used = matrix.slice(0, rowCount * (cost.length + 1));
    programs.push({
      cost: cost.slice(),
      lower: lower.slice(),
      upper: upper.slice(),
      rowCount,
      matrix: used,
    });
  };
  subscribe(PROGRAM_CHANNEL, record);
  await compile(await loadModel(CONVERTER, { ranges: "thesis" }));
  unsubscribe(PROGRAM_CHANNEL, record);
  return programs;
}

function toGlpk(glpk: GLPK, { cost, lower, upper, rowCount, matrix }: LinearProgram): LP {
  const size = cost.length;
  const terms = (entries: Float64Array): { name: string; coef: number }[] =>
    Array.from(entries, (coef, column) => ({ name: `x${column}`, coef }));
  return {
    name: "recorded",
    objective: { direction: glpk.GLP_MIN, name: "cost", vars: terms(cost) },
    subjectTo: Array.from({ length: rowCount }, (_, row) => ({
      name: `r${row}`,
      vars: terms(matrix.subarray(row * (size + 1), row * (size + 1) + size)),
      bnds: { type: glpk.GLP_UP, lb: 0, ub: -matrix[row * (size + 1) + size] },
    })),
    bounds: Array.from(lower, (lb, column) => ({
      name: `x${column}`,
      type: glpk.GLP_DB,
      lb,
      ub: upper[column],
    })),
  };
}

function valueOf(solution: Solution | undefined): number {
  return solution?.status === "optimal" ? solution.value : Infinity;
}

/** The kernel beside two general solvers, on every LP of the converter's compile. */
export async function benchLinearPrograms(): Promise<boolean> {
  const programs = await recordPrograms();
  // The peers get their input ready-made, so that only solving is timed.
  const highs = createHighsModel();
  const forHighs = programs.map(toHighsData);
  const byHighs = (index: number): number => {
    highs.passModel(forHighs[index]);
    return valueOf(runHighs(highs));
  };
  const glpk = await loadGlpk();
  const forGlpk = programs.map((program) => toGlpk(glpk, program));
  const byGlpk = (index: number): number => {
    const { result } = glpk.solve(forGlpk[index], { msglev: glpk.GLP_MSG_OFF, presol: false });
    return result.status === glpk.GLP_OPT ? result.z : Infinity;
  };
  const byKernel = (index: number): number => valueOf(solveLinearProgram(programs[index]));

  const indices = [...programs.keys()];
  const reference = indices.map(byHighs);
  const contestants = [
    { name: "kernel", solve: byKernel, passes: 15 },
    { name: "HiGHS, persistent model", solve: byHighs, passes: 1 },
    { name: "glpk.js", solve: byGlpk, passes: 1 },
  ];
  // The solvers take turns, so that a slow spell of the machine falls on all of them.
  const rounds = Array.from({ length: ROUNDS }, () =>
    contestants.map(({ solve, passes }) => microsecondsPer(indices, passes, solve)),
  );
  const solvers = contestants.map(({ name, solve }, column) => ({
    name,
    time: median(rounds.map((times) => times[column])),
    ratio: median(rounds.map((times) => times[column] / times[0])),
    disagreements: indices.filter((index) => Math.abs(solve(index) - reference[index]) > 1e-7)
      .length,
  }));
  highs.dispose();

  const [kernel, peer] = solvers;
  const rows = median(programs.map(({ rowCount }) => rowCount));
  const variables = median(programs.map(({ cost }) => cost.length));
  const doubtful = programs.filter((program) => !solveByDualSimplex(program)).length;
  console.log(
    `${programs.length} recorded LPs (median ${variables} variables, ${rows} rows); ${doubtful} handed to HiGHS`,
  );
  for (const { name, time, ratio, disagreements } of solvers) {
    console.log(
      `  ${name.padEnd(24)}${time.toFixed(1).padStart(7)} µs ${ratio.toFixed(1).padStart(6)}×   ${disagreements} differ from HiGHS`,
    );
  }
  const isMet = peer.ratio >= LEAST_SPEED_UP && kernel.disagreements === 0;
  return reportTarget(`the same answers as HiGHS, at least ${LEAST_SPEED_UP}× faster`, isMet);
}
