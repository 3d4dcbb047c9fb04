// Whole compiles beside those of the last release, as processor time from a fresh process to checked C on one thread.
import { spawn, spawnSync } from "node:child_process";
import { appendFileSync, copyFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { caseFile, hasCases } from "./cases.js";
import { COMMAND, inScratchFolder } from "./compile.js";
import { median, modelFile, reportTarget } from "./measure.js";
import { RELEASE, releaseFolder } from "./release.js";

/** Each file, and how many times faster it should compile. */
const CASES: readonly (readonly [file: string, speedUp: number])[] = [
  [modelFile("starter"), 2.5],
  [caseFile("wide/pendulum-m5.json"), 2.5],
  [caseFile("wide/quadrotor-n1.json"), 2.5],
  [caseFile("wide/servo-m2.json"), 5],
  [caseFile("wide/chain8-n3.json"), 3.5],
  [modelFile("buck-converter"), 2],
  [modelFile("dtc-feasibility"), 2],
  [caseFile("wide/aircraft-m2.json"), 2],
  [caseFile("wide/aircraft-m3.json"), 2],
  [caseFile("wide/quadrotor-n2.json"), 2],
  [caseFile("masses-quadratic-n5.json"), 2],
  [caseFile("norms/lp-inf-p6-n2.json"), 5],
  [caseFile("norms/hyb-inf-p4-n2.json"), 5],
  [caseFile("field/wall-n10.json"), 5],
];
/** A compile that takes less than so many seconds is timed so many times. */
const [BRIEF_SECONDS, BRIEF_RUNS] = [3, 3];
/** Linux counts a process's time in these. */
const TICKS_PER_SECOND = 100;

/** The shell counts all the threads of a process, and adds nothing to its start. */
function secondsOfOne(command: string, file: string): number {
  return inScratchFolder((folder) => {
    const words = [process.execPath, command, file, "--jobs", "1", "--out", folder];
    const { status, stdout, stderr } = spawnSync(
      "sh",
      ["-c", '"$@" >&2 && times', "sh", ...words],
      { encoding: "utf8" },
    );
    if (status !== 0) throw new Error(stderr);
    const ofChildren = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)].slice(2);
    return ofChildren.reduce(
      (sum, [, minutes, seconds]) => sum + 60 * Number(minutes) + Number(seconds),
      0,
    );
  });
}

function secondsOf(command: string, file: string): number {
  const runs = [secondsOfOne(command, file)];
  while (runs[0] < BRIEF_SECONDS && runs.length < BRIEF_RUNS)
    runs.push(secondsOfOne(command, file));
  return median(runs);
}

/** The processor time of the compile that follows the first change to the starter model. */
async function secondsUnderWatch(): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), "mpc-compile-bench-"));
  const model = join(folder, "model.ts");
  copyFileSync(modelFile("starter"), model);
  const child = spawn(process.execPath, [COMMAND, model, "--watch", "--jobs", "1"], {
    cwd: folder,
  });
  const clocks: number[] = [];
  for await (const line of createInterface(child.stderr)) {
    if (!line.startsWith("Watching") && !line.endsWith("has changed.")) continue;
    const [user, system] = readFileSync(`/proc/${String(child.pid)}/stat`, "utf8")
      .split(" ")
      .slice(13);
    clocks.push((Number(user) + Number(system)) / TICKS_PER_SECOND);
    if (clocks.length === 1) appendFileSync(model, "\n");
    if (clocks.length === 3) break;
  }
  child.kill();
  rmSync(folder, { recursive: true });
  return clocks[2] - clocks[1];
}

function compared(label: string, before: number, now: number, speedUp: number): boolean {
  console.log(`${label}: ${now.toFixed(2)} s, and ${before.toFixed(2)} s at ${RELEASE}`);
  const ratio = before / now;
  return reportTarget(
    `${ratio.toFixed(1)} times as fast, of at least ${speedUp}`,
    ratio >= speedUp,
  );
}

export async function benchAgainstRelease(): Promise<boolean> {
  if (!hasCases()) return false;
  const release = releaseFolder();
  const command = join(release, "dist/compiler/cli/main.js");
  const before = new Map<string, number>();
  const verdicts = CASES.map(([file, speedUp]) => {
    const name = basename(file);
    // A shipped model imports the kits of its own release.
    const seconds = secondsOf(command, name.endsWith(".ts") ? join(release, "models", name) : file);
    before.set(name, seconds);
    return compared(name, seconds, secondsOf(COMMAND, file), speedUp);
  });
  // The release does not finish this one.
  const longChain = secondsOf(COMMAND, caseFile("wide/chain12-n3.json"));
  verdicts.push(
    compared(
      "chain12-n3.json, beside chain8-n3.json",
      before.get("chain8-n3.json") ?? NaN,
      longChain,
      2,
    ),
    compared(
      "the starter again under --watch",
      before.get("starter.ts") ?? NaN,
      await secondsUnderWatch(),
      7,
    ),
  );
  return verdicts.every(Boolean);
}
