import { effortMeterOf } from "../dist/compiler/forms/solving/search.js";
import { seededRandom } from "../dist/compiler/support/random.js";
import type { SolverController } from "../dist/runtime/controller.js";
import { type Controller, Status } from "../dist/runtime/index.js";
import { caseFile, hasCases } from "./cases.js";
import { compileOnce, type Run, typicalCompile } from "./compile.js";
import { type Counts, countsOn, hasEmulator, lookupCallsOf } from "./cortex-m/emulator.js";
import { modelFile, reportTarget } from "./measure.js";

const CASES = [
  ...[
    "pendulum-m5",
    "servo-m2",
    "aircraft-m2",
    "chain8-n3",
    "chain20-n2",
    "quadrotor-n1",
    "quadrotor-n10",
  ].map((name) => `wide/${name}.json`),
  "field/jerk-n50.json",
];
const PROVED = ["pendulum-m5", "chain8-n3", "aircraft-m2"];
/** The instructions of DAQP in single precision on the same core, from ../shared/design.md, and our most flash. */
const PEER: Readonly<Record<string, { mean: number; most: number; flash?: number }>> = {
  "pendulum-m5": { mean: 2900, most: 7200 },
  "servo-m2": { mean: 4100, most: 20_500 },
  "aircraft-m2": { mean: 5700, most: 39_400, flash: 8192 },
  "quadrotor-n10": { mean: 110_000, most: 882_000, flash: 32_768 },
};

export function benchSolverForm(): boolean {
  if (!hasCases()) return false;
  if (!hasEmulator())
    return reportTarget("arm-none-eabi-gcc and qemu-system-arm are installed", false);
  const starter = typicalCompile(modelFile("starter"), 3).seconds;
  console.log(`the starter model: ${starter.toFixed(2)} s`);
  const compiles = CASES.map((file) => {
    const { seconds, summary } = compiledSolver(file);
    return reportTarget(
      `${file}: ${summary.tableBytes} bytes in ${seconds.toFixed(1)} s, of at most 5`,
      seconds <= 5,
    );
  });
  return [...compiles, ...PROVED.map(benchProof), ...Object.keys(PEER).map(benchOnTarget)].every(
    Boolean,
  );
}

function compiledSolver(file: string, ...flags: string[]): Run {
  return compileOnce(caseFile(file), [], undefined, undefined, ["--form", "solver", ...flags]);
}

/** Uniform in the whole ranges, and in 0.3, 0.1, 0.03 and 0.01 of them. */
function pointsOf({ parameters }: Controller, count: number): number[][] {
  const random = seededRandom(7);
  return Array.from({ length: count }, (_, index) => {
    const reach = [1, 0.3, 0.1, 0.03, 0.01][index % 5];
    return parameters.map(
      ({ min, max }) => (min + max + reach * (2 * random() - 1) * (max - min)) / 2,
    );
  });
}

function benchProof(name: string): boolean {
  const { seconds, controller } = compiledSolver(`wide/${name}.json`, "--prove");
  const { proved, point } = (controller as SolverController).solver.worstCase;
  const effortAt = effortMeterOf(controller);
  const most = pointsOf(controller, 100_000).reduce(
    (sofar, each) => Math.max(sofar, effortAt(each).iterations),
    0,
  );
  return reportTarget(
    `${name}: ${proved} iterations proved in ${seconds.toFixed(1)} s, of at most 30; 100,000 points take up to ${most}`,
    seconds <= 30 && proved === effortAt(point).iterations && most <= proved,
  );
}

function benchOnTarget(name: string): boolean {
  const { controller } = compiledSolver(`wide/${name}.json`, "--number", "f32");
  const rows = pointsOf(controller, 2000);
  const countsAt = (points: readonly (readonly number[])[]): Counts =>
    countsOn("cortex-m4f", lookupCallsOf(controller, points));
  const { instructions, meanInstructions, flashBytes } = countsAt(rows);
  const atWorst = countsAt([(controller as SolverController).solver.worstCase.point]);
  const isSolved = rows
    .map(effortMeterOf(controller))
    .every(({ status }) => status !== Status.Capped);
  const { mean, most, flash = Infinity } = PEER[name];
  return reportTarget(
    `${name} in f32: ${meanInstructions} instructions on average and ${instructions} at most, against DAQP's ${mean} and ${most}; ${atWorst.instructions} at the worst case; ${flashBytes} bytes of flash`,
    isSolved && meanInstructions <= mean && instructions <= most && flashBytes <= flash,
  );
}
