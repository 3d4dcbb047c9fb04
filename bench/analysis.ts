import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Analysis } from "../dist/compiler/stability/result.js";
import { inScratchFolder, timedCommand } from "./compile.js";
import { CONVERTER, modelFile, reportTarget } from "./measure.js";

const REDRAW = fileURLToPath(new URL("../scripts/time-redraw.js", import.meta.url));
const PUBLISHED_SECONDS = 2.9 * 60;
const MOST_SECONDS = 30;
const MOST_MILLISECONDS = 100;
const MOST_MEGABYTES = 5;

/** The converter's proof of stability, and the largest shipped table's proof and report. */
export function benchAnalysis(): boolean {
  const isProved = inScratchFolder((folder) => {
    const { seconds, stdout } = timedCommand(
      ["analyze", CONVERTER, "--set", "ranges=thesis", "--json"],
      folder,
    );
    const { lyapunov } = JSON.parse(stdout) as Analysis;
    console.log(
      `converter: compiled and analysed in ${seconds.toFixed(1)} s, ${(PUBLISHED_SECONDS / seconds).toFixed(0)}× as fast as published`,
    );
    return reportTarget(
      `a checked Lyapunov function within ${MOST_SECONDS} s`,
      lyapunov.found && seconds <= MOST_SECONDS,
    );
  });
  const isQuick = inScratchFolder((folder) => {
    const model = [modelFile("dtc-priority"), "--out", folder];
    const compile = timedCommand(model);
    const proof = timedCommand(["verify", "--exhaustive", ...model]);
    console.log(
      `dtc-priority: verify --exhaustive takes ${proof.seconds.toFixed(1)} s, ${(proof.seconds / compile.seconds).toFixed(2)} of its compile`,
    );
    const file = join(folder, "report.html");
    const megabytes = statSync(file).size / 1e6;
    const { stdout } = spawnSync(process.execPath, [REDRAW, file], { encoding: "utf8" });
    const [median, slowest] = stdout.split(" ").map(parseFloat);
    console.log(
      `  its report has ${megabytes.toFixed(1)} MB, and redraws in ${median} ms (at most ${slowest})`,
    );
    return reportTarget(
      `within ${MOST_MILLISECONDS} ms and ${MOST_MEGABYTES} MB`,
      median <= MOST_MILLISECONDS && megabytes <= MOST_MEGABYTES,
    );
  });
  return isProved && isQuick;
}
