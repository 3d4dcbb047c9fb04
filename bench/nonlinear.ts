// Nonlinear models: the time of their compiles, and the shipped motor and converters on a Cortex-M4F.
import { compile, loadModel } from "../dist/compiler/index.js";
import { scenarioOf, simulate, simulateBaseline } from "../dist/compiler/simulation/simulate.js";
import { caseFile, hasCases } from "./cases.js";
import { countsOn, hasEmulator } from "./cortex-m/emulator.js";
import { stepCallsOf } from "./cortex-m/step-calls.js";
import { printFootprint } from "./firmware.js";
import { modelFile, reportTarget } from "./measure.js";
import { metricRowsOf } from "../dist/compiler/report/loop-part.js";

const LANE_SECONDS = 10;
const SHIPPED = [
  { name: "pmsm-current", instructions: 6000, kibibytes: 64 },
  { name: "boost-converter", instructions: 1500, kibibytes: 32 },
  { name: "grid-inverter", instructions: 6000, kibibytes: 64 },
];

export async function benchNonlinear(): Promise<boolean> {
  const verdicts: boolean[] = [];
  for (const name of hasCases() ? ["lane-keeping", "reactor"] : []) {
    const started = performance.now();
    const { summary } = await compile(await loadModel(caseFile(`plants/${name}.ts`)));
    const seconds = (performance.now() - started) / 1000;
    console.log(
      `${name}: ${String(summary.schedule?.members)} members, ${summary.tableBytes} bytes, ${seconds.toFixed(1)} s`,
    );
    if (name === "lane-keeping")
      verdicts.push(reportTarget(`at most ${LANE_SECONDS} s`, seconds <= LANE_SECONDS));
  }

  for (const shipped of SHIPPED) verdicts.push(await benchLoops(shipped));
  return verdicts.every(Boolean);
}

/** Each scenario beside its baselines, and the step function's worst case in it. */
async function benchLoops({
  name,
  instructions,
  kibibytes,
}: (typeof SHIPPED)[number]): Promise<boolean> {
  const automaton = await loadModel(modelFile(name));
  const { controller } = await compile(automaton, { number: "f32" });
  const verdicts: boolean[] = [];
  for (const own of automaton.scenarios) {
    const scenario = scenarioOf(automaton, own.name);
    const ofBaselines = Object.entries(scenario.baselines ?? {}).flatMap(([label, baseline]) =>
      "controller" in baseline ? [simulateBaseline(label, baseline, scenario)] : [],
    );
    const loops = [simulate(automaton, controller, scenario), ...ofBaselines];
    console.log(`${own.name}: ${loops.map((loop) => loop.name).join(", ")}`);
    for (const [metric, ...values] of metricRowsOf(loops))
      console.log(`  ${metric}: ${values.join(", ")}`);
    if (!hasEmulator()) continue;
    const footprint = countsOn(
      "cortex-m4f",
      stepCallsOf({ ...automaton, scenarios: [own] }, controller, [], own.steps),
    );
    printFootprint("step", footprint);
    const fits = footprint.instructions <= instructions && footprint.flashBytes <= 1024 * kibibytes;
    verdicts.push(reportTarget(`at most ${instructions} instructions and ${kibibytes} KiB`, fits));
  }
  return verdicts.every(Boolean);
}
