import { fileURLToPath } from "node:url";
import { enumerateModes, loadModel, synthesize } from "../dist/compiler/index.js";
import { regionCount } from "../dist/compiler/synthesis/control-law.js";
import { compileOnce, print, typicalCompile } from "./compile.js";
import { median, reportTarget } from "./measure.js";

/** Two masses between springs: four states and two inputs. */
const MASSES = fileURLToPath(new URL("masses.json", import.meta.url));
/** A small table from a large program, so that the check is much of the wait. */
const LONG_HORIZON = fileURLToPath(new URL("long-horizon.json", import.meta.url));

interface Timing {
  readonly seconds: number;
  readonly regions: number;
}

/** The growth of mp-QP with the regions, and a whole compile on one thread and on two. */
export async function benchQuadratic(): Promise<boolean> {
  const targets: boolean[] = [];
  const microseconds: number[] = [];
  for (const horizon of [3, 4, 5, 6]) {
    const { seconds, regions } = await timeSolve(horizon);
    microseconds.push((1e6 * seconds) / regions);
    console.log(
      `masses, horizon=${horizon}: ${regions} regions in ${seconds.toFixed(2)} s, ${((1e6 * seconds) / regions).toFixed(0)} µs each`,
    );
  }
  targets.push(
    reportTarget("under twice the time per region", microseconds[3] < 2 * microseconds[0]),
  );

  const [one, two] = [1, 2].map((jobs) => {
    const run = compileOnce(MASSES, [], jobs);
    print(`masses, horizon=5, --jobs ${jobs}`, run);
    return run;
  });
  const isSame = JSON.stringify(one.controller) === JSON.stringify(two.controller);
  console.log(`  two threads: ${(one.seconds / two.seconds).toFixed(2)}×`);
  targets.push(
    reportTarget("within 60 s and 1000 MB", two.seconds <= 60 && two.megabytes <= 1000),
    reportTarget("the same table on two threads", isSame),
    reportTarget("1.6× on two threads", one.seconds >= 1.6 * two.seconds),
  );

  const long = typicalCompile(LONG_HORIZON, 3);
  print("double integrator, horizon=100", long);
  targets.push(
    reportTarget(
      "the check takes under half of it",
      2 * long.summary.seconds.verify < long.seconds,
    ),
  );
  return targets.every(Boolean);
}

/** The median of five runs on one thread, from the model to the regions. */
async function timeSolve(horizon: number): Promise<Timing> {
  const automaton = await loadModel(MASSES, { horizon });
  const runs = Array.from({ length: 5 }, (): Timing => {
    const start = performance.now();
    const regions = regionCount(synthesize(enumerateModes(automaton)));
    return { regions, seconds: (performance.now() - start) / 1000 };
  });
  return { regions: runs[0].regions, seconds: median(runs.map(({ seconds }) => seconds)) };
}
