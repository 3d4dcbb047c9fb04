import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { identifierOf } from "../dist/compiler/emit/source-text.js";
import {
  type Automaton,
  compile,
  type Controller,
  emitFiles,
  loadModel,
} from "../dist/compiler/index.js";
import {
  benchIn,
  GRID,
  type Result,
  type Run,
  switchingRatios,
  worstOf,
} from "../test/support/drive-bench.js";
import { inScratchFolder } from "./compile.js";
import { countsOn, hasEmulator } from "./cortex-m/emulator.js";
import { stepCallsOf } from "./cortex-m/step-calls.js";
import { torqueControlCalls } from "./cortex-m/torque-control-calls.js";
import { printFootprint } from "./firmware.js";
import { modelFile, reportTarget } from "./measure.js";

interface Build {
  readonly automaton: Automaton;
  readonly controller: Controller;
}

const START = { isAtRest: true, torque: 0, seconds: 2, settling: 1 };
/** Enough of the whole drive's first scenario for it to be magnetised, run up and loaded. */
const DRIVE_STEPS = 60_000;

async function build(
  name: string,
  settings: Record<string, string>,
  number: "f32" | "fixed" = "f32",
): Promise<Build> {
  const automaton = await loadModel(modelFile(name), settings);
  return { automaton, controller: (await compile(automaton, { number, jobs: 2 })).controller };
}

function resultsOf({ automaton, controller }: Build, runs: readonly Run[]): Result[] {
  return inScratchFolder((folder) => {
    for (const [file, text] of Object.entries(emitFiles(controller, automaton)))
      writeFileSync(join(folder, file), text);
    return benchIn(folder, identifierOf(controller.name))(runs);
  });
}

function printWorst(label: string, results: readonly Result[], ...keys: (keyof Result)[]): void {
  const figures = keys.map((key) => `${key} ${worstOf(results, key).toPrecision(3)}`);
  console.log(`  ${label}: ${figures.join(", ")}`);
}

/** Prints a controller's figures over the grid, and tells whether they meet the targets. */
function benchGrid(label: string, controller: Build, changes: Partial<Run> = {}): boolean {
  const runs = GRID.map((run) => ({ ...run, ...changes }));
  const results = resultsOf(controller, runs);
  const yardstick = inScratchFolder((folder) => benchIn(folder)(runs));
  const { mean, worst } = switchingRatios(results, yardstick);
  const hertz = results.reduce((sum, result) => sum + result.hertz, 0) / results.length;
  const switching = `${hertz.toFixed(0)} Hz, ${mean.toFixed(3)} and at worst ${worst.toFixed(3)} of the exact rule's`;
  printWorst(`${label}, ${switching}`, results, "torqueExcess", "flux2Excess", "faults");
  printWorst("  the exact rule", yardstick, "torqueExcess", "flux2Excess");
  const keepsBands =
    worstOf(results, "torqueExcess") <= 0.012 && worstOf(results, "flux2Excess") <= 0.01;
  return keepsBands && mean <= 1.02 && worst <= 1.1 && worstOf(results, "faults") === 0;
}

function benchWholeDrive(drive: Build): void {
  const starts = [0, -0.9, -0.3, 0.1, 0.5, 0.9].map((speed) => ({ ...START, speed }));
  printWorst("start", resultsOf(drive, starts), "peakCurrent", "readySeconds");
  const loaded = [-1, 1].map((torque) => ({ ...START, speed: 0, torque }));
  printWorst(
    "start with a reference of ±1",
    resultsOf(drive, loaded),
    "peakCurrent",
    "readySeconds",
  );
  for (const flaw of [{}, { rr: 1.5 }, { rs: 1.3 }]) {
    for (const speeds of [[0.2, 0.3, 0.5, 0.7, 0.9], [0.1], [0]]) {
      const runs = speeds.flatMap((speed) =>
        [-1, -0.5, 0.5, 1].map((lastTorque) => ({ ...START, speed, lastTorque, ...flaw })),
      );
      const label = `${JSON.stringify(flaw)} at ${speeds.join(", ")}`;
      printWorst(label, resultsOf(drive, runs), "torqueError", "torqueExcess", "flux2Excess");
    }
  }
}

/** `dtc.ts` and `dtc-drive.ts` on the test bench in C, and on emulated cores. */
export async function benchTorqueControl(): Promise<boolean> {
  const [table, rule] = [await build("dtc", {}), await build("dtc", { form: "rule" })];
  const fixed = await build("dtc", { form: "rule" }, "fixed");
  console.log(`dtc, over ${GRID.length} operating points`);
  const grids = [
    benchGrid("table", table),
    benchGrid("rule", rule),
    benchGrid("rule, fixed", fixed),
  ];
  const verdicts = [
    reportTarget("within the bands, at the exact rule's switching", grids.every(Boolean)),
  ];
  benchGrid("table, halved bands", table, { bands: 0.5 });
  for (const machine of ["II", "III"] as const)
    benchGrid(`rule, machine ${machine}`, await build("dtc", { form: "rule", machine }), {
      machine,
    });

  console.log("dtc-drive");
  const drive = await build("dtc-drive", { form: "rule" });
  benchWholeDrive(drive);
  if (!hasEmulator()) return verdicts.every(Boolean);

  const calls = torqueControlCalls(table.controller);
  for (const [form, { automaton, controller }] of Object.entries({ table, rule })) {
    const footprint = countsOn("cortex-m4f", stepCallsOf(automaton, controller, calls));
    printFootprint(`dtc, ${form}, f32 on Cortex-M4F`, footprint);
    const isMet = footprint.instructions <= 900 && footprint.flashBytes <= 64 * 1024;
    verdicts.push(reportTarget("within 64 KiB and 900 instructions", isMet));
  }
  printFootprint(
    "dtc, rule, fixed on Cortex-M3",
    countsOn("cortex-m3", stepCallsOf(fixed.automaton, fixed.controller, [], 20_000)),
  );
  printFootprint(
    "dtc-drive, rule, f32 on Cortex-M4F",
    countsOn("cortex-m4f", stepCallsOf(drive.automaton, drive.controller, [], DRIVE_STEPS)),
  );
  return verdicts.every(Boolean);
}
