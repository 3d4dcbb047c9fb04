import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { OnlineProblem } from "../dist/compiler/analysis/online-problem.js";
import { samplesOf } from "../dist/compiler/analysis/samples.js";
import { loadModel, type Summary } from "../dist/compiler/index.js";
import { type Controller, createEvaluator, parseController } from "../dist/runtime/index.js";
import { CONVERTER, median, microsecondsPer, reportTarget } from "./measure.js";

const MOST_SECONDS = 5;
const MOST_MEGABYTES = 500;

const COMMAND = fileURLToPath(new URL("../dist/compiler/cli/main.js", import.meta.url));
const REPORT_MEMORY = `data:text/javascript,process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS))`;

interface Run {
  readonly seconds: number;
  readonly megabytes: number;
  readonly summary: Summary;
  readonly controller: Controller;
}

/** One whole compile, from the start of a fresh process to its exit. */
function compileOnce(settings: readonly string[]): Run {
  const folder = mkdtempSync(join(tmpdir(), "mpc-compile-bench-"));
  try {
    const options = [
      "--json",
      "--out",
      folder,
      ...settings.flatMap((setting) => ["--set", setting]),
    ];
    const start = performance.now();
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      ["--import", REPORT_MEMORY, COMMAND, CONVERTER, ...options],
      { encoding: "utf8" },
    );
    const seconds = (performance.now() - start) / 1000;
    if (status !== 0) throw new Error(stderr);
    return {
      seconds,
      megabytes: (Number(/peak (\d+)/.exec(stderr)?.[1]) * 1024) / 1e6,
      summary: JSON.parse(stdout) as Summary,
      controller: parseController(readFileSync(join(folder, "controller.json"), "utf8")),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function print(label: string, { seconds, megabytes, summary }: Run): void {
  const { regions, laws, tree, tableBytes } = summary;
  const stages = (["solve", "merge", "tree", "verify"] as const).map(
    (stage) => `${stage} ${summary.seconds[stage].toFixed(2)}`,
  );
  console.log(
    `${label}: ${seconds.toFixed(2)} s (${stages.join(", ")}), ${megabytes.toFixed(0)} MB`,
  );
  console.log(
    `  ${regions.solved} → ${regions.merged} regions, ${laws} laws, depth ${tree.depth}, ${tableBytes} bytes`,
  );
}

/** The default compile against its limits, and its table beside the on-line solver. */
export async function benchConverter(): Promise<boolean> {
  const runs = Array.from({ length: 5 }, () => compileOnce([]));
  const seconds = median(runs.map((run) => run.seconds));
  const megabytes = Math.max(...runs.map((run) => run.megabytes));
  const typical = runs.find((run) => run.seconds === seconds) ?? runs[0];
  print("converter", { ...typical, megabytes });

  const points = samplesOf(typical.controller, 3000, 1).map(({ parameters }) => parameters);
  const evaluate = createEvaluator(typical.controller);
  const outputs = new Float64Array(1);
  const lookup = microsecondsPer(points, 101, (point) => evaluate(point, outputs));
  const problem = new OnlineProblem(await loadModel(CONVERTER));
  const online = microsecondsPer(
    points.filter((_, index) => index % 20 === 0),
    3,
    (point) => problem.solve(point),
  );
  problem.dispose();
  console.log(
    `  a lookup takes ${lookup.toFixed(2)} µs and the MILP in HiGHS ${online.toFixed(0)} µs: ${(online / lookup).toFixed(0)}×`,
  );
  console.log(
    `  the whole compile takes as long as ${((1e6 * seconds) / online).toFixed(0)} of those MILPs`,
  );
  return reportTarget(
    `within ${MOST_SECONDS} s and ${MOST_MEGABYTES} MB`,
    seconds <= MOST_SECONDS && megabytes <= MOST_MEGABYTES,
  );
}

export function benchLargerConverters(): void {
  for (const settings of [
    ["nu=5", "horizon=2"],
    ["nu=3", "horizon=3"],
    ["nu=5", "horizon=3"],
  ]) {
    print(`converter, ${settings.join(" ")}`, compileOnce(settings));
  }
}
