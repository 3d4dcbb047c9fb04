// Nonlinear models: the time of their compiles, and the motor's current loop on a Cortex-M4F.
import { compile, loadModel } from "../dist/compiler/index.js";
import { scenarioOf, simulate, simulateBaseline } from "../dist/compiler/simulation/simulate.js";
import { caseFile, hasCases } from "./cases.js";
import { footprintOn, hasEmulator } from "./cortex-m/emulator.js";
import { stepCallsOf } from "./cortex-m/step-calls.js";
import { printFootprint } from "./firmware.js";
import { modelFile, reportTarget } from "./measure.js";

const MOST = { laneSeconds: 10, motorInstructions: 6000, motorFlashBytes: 64 * 1024 };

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
      verdicts.push(reportTarget(`at most ${MOST.laneSeconds} s`, seconds <= MOST.laneSeconds));
  }

  const motor = await loadModel(modelFile("pmsm-current"));
  const { controller } = await compile(motor, { number: "f32" });
  for (const own of motor.scenarios) {
    const scenario = scenarioOf(motor, own.name);
    const ofBaselines = Object.entries(scenario.baselines ?? {}).flatMap(([name, baseline]) =>
      "controller" in baseline ? [simulateBaseline(name, baseline, scenario)] : [],
    );
    for (const { name, metrics } of [simulate(motor, controller, scenario), ...ofBaselines]) {
      const [settling, peak, offset] = [
        metrics.settlingMs,
        metrics.peakCurrent,
        metrics.offset,
      ].map((value) => Number(value).toFixed(1));
      console.log(
        `${own.name}, ${name}: settled in ${settling} ms, at most ${peak} A, offset ${offset} A`,
      );
    }
    if (!hasEmulator()) continue;
    const footprint = footprintOn(
      "Cortex-M4F",
      stepCallsOf({ ...motor, scenarios: [own] }, controller, [], own.steps),
    );
    printFootprint(own.name, footprint);
    const fits =
      footprint.instructions <= MOST.motorInstructions &&
      footprint.flashBytes <= MOST.motorFlashBytes;
    verdicts.push(reportTarget(`at most ${MOST.motorInstructions} instructions and 64 KiB`, fits));
  }
  return verdicts.every(Boolean);
}
