import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { caseFile, hasCases } from "./cases.js";
import { compileOnce, inScratchFolder, print, type Run, typicalCompile } from "./compile.js";
import { modelFile, reportTarget } from "./measure.js";

/** Each case, its most time in compiles of the starter model, and its settings. */
const CASES: readonly (readonly [file: string, starters: number, ...settings: string[]])[] = [
  ["wide/pendulum-m5.json", 5],
  ["wide/servo-m2.json", 5],
  ["wide/chain8-n3.json", 5],
  ["wide/aircraft-m2.json", 5],
  ["wide/quadrotor-n1.json", 5],
  ["wide/chain20-n2.json", 5],
  ["field/dead-time.ts", 5],
  ["field/long-horizon.json", 10],
  ["field/long-unstable.json", 10],
  ["field/heat-pump.ts", 10, "horizon=4"],
  ["field/four-tanks.ts", 30],
];

/** Whole compiles of problems with many parameters or long horizons. */
export function benchManyParameters(): boolean {
  if (!hasCases()) return false;
  const starter = typicalCompile(modelFile("starter"), 5).seconds;
  console.log(`the starter model: ${starter.toFixed(2)} s`);
  const verdicts = CASES.map(([file, starters, ...settings]) => {
    const run = compileOnce(caseFile(file), settings);
    print(basename(file), run);
    const ratio = run.seconds / starter;
    return reportTarget(
      `${ratio.toFixed(1)} starters of at most ${starters}, in under 1 GB`,
      ratio <= starters && run.megabytes < 1000,
    );
  });
  return [...verdicts, benchChain()].every(Boolean);
}

/** Masses in a row with springs between them, pushed at the first. */
function chainOf(stateCount: number): object {
  const [count, period] = [stateCount / 2, 0.5];
  const axes = Array.from({ length: stateCount }, (_, axis) => axis);
  const force = (mass: number, axis: number): number =>
    axis < count ? Number(Math.abs(mass - axis) === 1) - 2 * Number(mass === axis) : 0;
  const speedRow = (mass: number): number[] =>
    axes.map((axis) => Number(axis === count + mass) + period * force(mass, axis));
  const rowOf = (state: number): number[] =>
    state < count
      ? speedRow(state).map((entry, axis) => Number(axis === state) + period * entry)
      : speedRow(state - count);
  return {
    format: "mpc-compile/problem@1",
    name: "chain",
    states: axes.map((axis) => ({ name: `x${axis}`, min: -4, max: 4 })),
    inputs: [{ name: "u", min: -0.5, max: 0.5 }],
    modes: [
      {
        A: axes.map(rowOf),
        B: axes.map((axis) => [axis % count === 0 ? period ** (axis < count ? 2 : 1) : 0]),
      },
    ],
    horizon: 2,
    norm: 2,
    Q: axes.map((row) => axes.map((column) => Number(row === column))),
    R: [[1]],
  };
}

function benchChain(): boolean {
  const [short, long] = [8, 20].map((stateCount) =>
    inScratchFolder((folder) => {
      const file = join(folder, "chain.json");
      writeFileSync(file, JSON.stringify(chainOf(stateCount)));
      const run = compileOnce(file);
      print(`a chain with ${stateCount} states`, run);
      const { solve, merge, tree, verify } = run.summary.seconds;
      return solve + merge + tree + verify;
    }),
  );
  const power = Math.log(long / short) / Math.log(20 / 8);
  return reportTarget(
    `the stages' time grows with the power ${power.toFixed(1)}, at most 3`,
    power <= 3,
  );
}

/** What a second thread gives on large cases. */
export function benchThreads(): boolean {
  if (!hasCases()) return false;
  const verdicts = [caseFile("field/heat-pump.ts"), modelFile("dtc-priority")].map((file) => {
    const [one, two] = [1, 2].map((jobs): Run => compileOnce(file, [], jobs));
    print(`${basename(file)} on one thread`, one);
    print("  and on two", two);
    const ratio = one.seconds / two.seconds;
    const isSame = isDeepStrictEqual(one.controller, two.controller);
    return reportTarget(
      `${ratio.toFixed(2)} times as fast, of at least 1.6, with the same table`,
      ratio >= 1.6 && isSame,
    );
  });
  return verdicts.every(Boolean);
}
