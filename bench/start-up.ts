import { execFileSync } from "node:child_process";
import { COMMAND, inScratchFolder } from "./compile.js";
import { microsecondsPer, modelFile, reportTarget } from "./measure.js";

const RUNS = 11;

function secondsOfNode(parameters: readonly string[]): number {
  const run = (cwd: string): unknown =>
    execFileSync(process.execPath, parameters, { cwd, stdio: "pipe" });
  return inScratchFolder((folder) => microsecondsPer([folder], RUNS, run)) / 1e6;
}

/** What a new user waits for first, beside what Node takes to start and do nothing. */
export function benchStartUp(): boolean {
  const idle = secondsOfNode(["--eval", "0"]);
  const holds = (label: string, parameter: string, mostSeconds: number): boolean => {
    const seconds = secondsOfNode([COMMAND, parameter]);
    console.log(
      `${label}: ${seconds.toFixed(2)} s, ${(seconds / idle).toFixed(1)} times an idle Node`,
    );
    return reportTarget(`within ${mostSeconds} s`, seconds <= mostSeconds);
  };
  return [
    holds("--help", "--help", 0.15),
    holds("the starter model", modelFile("starter"), 1),
  ].every(Boolean);
}
