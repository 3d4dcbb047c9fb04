import { loadModel } from "../dist/compiler/index.js";
import { Enumeration } from "../dist/compiler/oracle/enumeration.js";
import { scenarioOf, simulate } from "../dist/compiler/simulation/simulate.js";
import { checkOf } from "../dist/compiler/forms/index.js";
import { createEvaluator } from "../dist/runtime/index.js";
import { compileOnce, print, typicalCompile } from "./compile.js";
import { microsecondsPer, modelFile, reportTarget } from "./measure.js";

const MOST_MEGABYTES = 1000;
const TARGETS = [
  { name: "dtc-feasibility", runs: 3, mostSeconds: 10 },
  { name: "dtc-priority", runs: 1, mostSeconds: 60 },
];

/** Table 7.5 of the thesis, in Hz, for the horizons 2 to 9. */
const PUBLISHED_FREQUENCIES = [632, 606, 572, 540, 510, 495, 547, 574];

/** Both drive tables against their limits, and beside solving their problems on line. */
export async function benchDrives(): Promise<boolean> {
  let allMet = true;
  for (const { name, runs, mostSeconds } of TARGETS) {
    const run = typicalCompile(modelFile(name), runs);
    print(name, run);
    const points = checkOf(run.controller)
      .samples(3000, 1)
      .map(({ parameters }) => parameters);
    const evaluate = createEvaluator(run.controller);
    const outputs = new Float64Array(run.controller.outputs.length);
    const lookup = microsecondsPer(points, 101, (point) => evaluate(point, outputs));
    const enumeration = new Enumeration(await loadModel(modelFile(name)));
    const online = microsecondsPer(points, 3, (point) => enumeration.outcomesAt(point));
    console.log(
      `  a lookup takes ${lookup.toFixed(2)} µs and trying every input ${online.toFixed(0)} µs: ${(online / lookup).toFixed(0)}×`,
    );
    const isMet = run.seconds <= mostSeconds && run.megabytes <= MOST_MEGABYTES;
    allMet = reportTarget(`within ${mostSeconds} s and ${MOST_MEGABYTES} MB`, isMet) && allMet;
  }
  return allMet;
}

/** The size and the switching frequency of the feasibility scheme, by horizon. */
export async function benchDriveHorizons(): Promise<void> {
  const file = modelFile("dtc-feasibility");
  for (const [index, published] of PUBLISHED_FREQUENCIES.entries()) {
    const horizon = index + 2;
    const run = compileOnce(file, [`horizon=${horizon}`]);
    print(`dtc-feasibility, horizon=${horizon}`, run);
    const automaton = await loadModel(file, { horizon });
    const { metrics } = simulate(automaton, run.controller, scenarioOf(automaton));
    const [frequency, excess] = [Number(metrics.switchingHz), Number(metrics.torqueExcess)];
    console.log(
      `  ${frequency.toFixed(0)} Hz (published: ${published}), torque excess ${excess.toFixed(4)}`,
    );
  }
}
