import { type Automaton, compile, loadModel, type Metrics } from "../dist/compiler/index.js";
import {
  controlOf,
  type EmittedStep,
  emittedStepOf,
} from "../dist/compiler/simulation/emitted-controller.js";
import { scenarioOf, simulate, simulateBaseline } from "../dist/compiler/simulation/simulate.js";
import { countsOn, hasEmulator } from "./cortex-m/emulator.js";
import { stepCallsOf } from "./cortex-m/step-calls.js";
import { printFootprint } from "./firmware.js";
import { modelFile, reportTarget } from "./measure.js";

const CONTROLLERS: readonly (readonly [string, Record<string, number>])[] = [
  ["dtc-extrapolation", { horizon: 2 }],
  ["dtc-extrapolation", { horizon: 1 }],
  ["minimal-switching", {}],
  ["pmsm-tracking", {}],
  ["sliding-mode", {}],
];
const RECORDED_STEPS = 20_000;
const MOST_HERTZ = 210;
/** Each point of the grid runs this long, and the baseline's bands are corrected this often. */
const GRID_SECONDS = 0.2;
const CORRECTIONS = 2;

function tenths(from: number, to: number): number[] {
  return Array.from({ length: to - from + 1 }, (_, index) => (from + index) / 10);
}

/** The worst step of each controller without a table, and the switching frequency of extrapolation. */
export async function benchOnlineDrives(): Promise<boolean> {
  console.log(
    `on-line controllers in f32 on Cortex-M4F, over ${RECORDED_STEPS} steps of their closed loops`,
  );
  for (const [name, settings] of hasEmulator() ? CONTROLLERS : []) {
    const automaton = await loadModel(modelFile(name), settings);
    const { controller } = await compile(automaton, { number: "f32" });
    const label = [name, ...Object.entries(settings).map((entry) => entry.join("="))].join(" ");
    printFootprint(
      label,
      countsOn("cortex-m4f", stepCallsOf(automaton, controller, [], RECORDED_STEPS)),
    );
  }

  const verdicts: boolean[] = [];
  for (const lateSwitching of [false, true]) {
    const frequencies: number[] = [];
    for (const speed of tenths(2, 8)) {
      const automaton = await loadModel(modelFile("dtc-extrapolation"), { speed, lateSwitching });
      const { metrics } = simulate(
        automaton,
        (await compile(automaton)).controller,
        scenarioOf(automaton),
      );
      frequencies.push(Math.round(Number(metrics.switchingHz)));
    }
    console.log(
      `dtc-extrapolation, lateSwitching=${lateSwitching}, at speeds 0.2 to 0.8: ${frequencies.join(", ")} Hz`,
    );
    verdicts.push(reportTarget(`at most ${MOST_HERTZ} Hz`, Math.max(...frequencies) <= MOST_HERTZ));
  }
  return verdicts.every(Boolean);
}

/** The controller's metrics at an operating point, and the baseline's once its ripple is the same. */
function atEqualRipple(
  model: Automaton,
  emitted: EmittedStep,
  point: Record<string, number>,
): [Metrics, Metrics] {
  const scenarioWith = (more: Record<string, number>): ReturnType<typeof scenarioOf> =>
    scenarioOf(scenarioOf(model).variant({ ...point, ...more }));
  const scenario = scenarioWith({});
  const own = simulateBaseline(
    "",
    { controller: () => controlOf(emitted, scenario) },
    scenario,
  ).metrics;
  const widths = { hysteresisTorque: 0.9, hysteresisFlux: 0.9 };
  for (let count = 0; ; count++) {
    const tried = scenarioWith(widths);
    const [baseline] = Object.values(tried.baselines ?? {});
    if (!("controller" in baseline)) throw new Error("The baseline is not plain code");
    const { metrics } = simulateBaseline("", baseline, tried);
    if (count === CORRECTIONS) return [own, metrics];
    widths.hysteresisTorque *= Number(own.torqueRipple) / Number(metrics.torqueRipple);
    widths.hysteresisFlux *= Number(own.flux2Ripple) / Number(metrics.flux2Ripple);
  }
}

/** Section 7.4.4: the reduction of the switching frequency over the grid of speeds and torques. */
export async function benchExtrapolationGrid(): Promise<void> {
  for (const horizon of [2, 1]) {
    for (const machine of ["I", "II", "III"]) {
      const model = await loadModel(modelFile("dtc-extrapolation"), {
        horizon,
        machine,
        seconds: GRID_SECONDS,
      });
      const emitted = emittedStepOf(model, (await compile(model)).controller);
      const pairs = tenths(1, machine === "III" ? 10 : 8).flatMap((speed) =>
        tenths(1, 10).map((torque) => atEqualRipple(model, emitted, { speed, torque })),
      );
      const ratioOf = ([own, baseline]: [Metrics, Metrics], key: string): number =>
        Number(own[key]) / Number(baseline[key]);
      const matched = pairs.filter((pair) =>
        ["torqueRipple", "flux2Ripple"].every((key) => Math.abs(ratioOf(pair, key) - 1) < 0.1),
      );
      const reductions = matched.map((pair) => 100 * (1 - ratioOf(pair, "switchingHz")));
      const mean = reductions.reduce((sum, reduction) => sum + reduction, 0) / reductions.length;
      const forbidden = pairs.reduce((sum, [own]) => sum + Number(own.forbiddenTransitions), 0);
      console.log(
        `extrapolation, N = ${horizon}, machine ${machine}: ${mean.toFixed(0)} % less on average (${Math.min(...reductions).toFixed(0)} to ${Math.max(...reductions).toFixed(0)}), ` +
          `over the ${matched.length} of ${pairs.length} points with ripples within 10 %; ${forbidden} forbidden transitions`,
      );
    }
  }
}
