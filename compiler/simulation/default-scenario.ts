// The scenario that every model has: its own dynamics in closed loop. The files of default/
// 1. check the options against the model (setup),
// 2. choose the starts, the steps of the references and the length (trials),
// 3. make the plant and its sensors (plant, switched-plant), and
// 4. judge and draw each loop by the model's goals (metrics, plots).
import { basename } from "node:path";
import type { Controller } from "../../runtime/controller.js";
import type { Automaton, NamedScenario } from "../automaton/automaton.js";
import type { Profile, Signals } from "../automaton/scenario.js";
import { descriptionOf } from "../forms/index.js";
import type { OnlineController } from "../online/online-controller.js";
import { clamped } from "../solvers/linear.js";
import type { ProgressListener } from "../support/threads/job.js";
import { breachTextOf, harmonicsOf, metricsOf } from "./default/metrics.js";
import { withBypass } from "./default/plant.js";
import { plotsOf } from "./default/plots.js";
import { obstacleOf, type Setup, setupOf } from "./default/setup.js";
import { switchedPlant, withPeaks } from "./default/switched-plant.js";
import { scheduleOf } from "./default/trials.js";
import { delayOf } from "./delay.js";
import { DEFAULT_SCENARIO, type Experiment, type Loop, simulateStep } from "./simulate.js";
import { loggedStepOf } from "./step-log.js";

export interface DefaultLoops {
  /** That of the first start. The others differ only in their plants. */
  readonly scenario: NamedScenario;
  /** One for each start. */
  readonly loops: Loop[];
  readonly starts: readonly Signals[];
  readonly references: Readonly<Record<string, Profile>>;
}

/** A compile runs no more samples than these, however many the model asks for, and fewer of a slow solver. */
const QUICK_STEPS = { most: 1000, least: 100, effort: 4e8 };

/** The default scenario, quickly enough for every compile. Undefined for a model that has none. */
export function defaultLoopsOf(
  automaton: Automaton,
  controller: Controller,
): DefaultLoops | undefined {
  if (obstacleOf(automaton) !== undefined) return undefined;
  const setup = setupOf(automaton);
  // A table without its step function says little about a model that has scenarios for the whole.
  if (setup.bypass !== undefined && automaton.scenarios.length > 0) return undefined;
  const { most, least, effort } = QUICK_STEPS;
  const affordable = Math.round(effort / descriptionOf(controller).effort);
  return simulateDefault(
    setup,
    controller,
    undefined,
    clamped(affordable, { min: least, max: most }),
  );
}

/** The default scenario, by default at its whole length. */
export function simulateDefault(
  given: Setup,
  controller: Controller | OnlineController,
  onProgress?: ProgressListener,
  mostSteps = Infinity,
): DefaultLoops {
  const { model } = given;
  const step = loggedStepOf(model, controller);
  const { goals = { trackings: [], bounds: [], conditions: [] } } = model;
  const { starts, references, steps } = given.schedule ?? scheduleOf(given, goals, step);
  const setup = { ...given, references };
  const period = model.simulation?.period;
  const common = {
    name: DEFAULT_SCENARIO,
    place: { file: model.place.file },
    variant: (): Automaton => model,
    description: textOf(setup),
    period: period ?? 1,
    timeUnit: period === undefined ? "samples" : "s",
    steps: Math.min(steps, mostSteps),
    lateness: delayOf(model, given.imperfections.delay),
    ...given.imperfections,
    ngspice: given.ngspice,
    noise: Object.fromEntries(setup.noise),
    metrics: withPeaks(setup, metricsOf.bind(undefined, setup, goals)),
    harmonics: harmonicsOf(setup, goals, period ?? 1),
    plots: plotsOf(setup, goals),
  };
  const scenarios = starts.map((start, index): Experiment => ({
    ...common,
    plant: switchedPlant(setup, start, index + 1),
    sensing: (control) => withBypass(setup, control),
    seed: index + 1,
  }));
  const loops = scenarios.map((scenario, index) =>
    simulateStep(`start ${index + 1}`, step, scenario, (share) =>
      onProgress?.((index + share) / scenarios.length),
    ),
  );
  const verdict = (): string | undefined => breachTextOf(setup, goals, loops);
  return {
    scenario: { ...scenarios[0], verdict },
    loops,
    starts,
    references: Object.fromEntries(references),
  };
}

function textOf({ model, plant, noise, gain, load, imperfections, bypass }: Setup): string {
  const { uncertainty } = model;
  const { delay = model.delay ?? 0 } = imperfections;
  const extras = [
    ...Array.from(gain, ([name, factor]) => `a gain of ${factor} on ${name}`),
    ...Array.from(load.keys(), (name) => `a load on ${name}`),
    ...Array.from(noise.keys(), (name) => `noise on ${name}`),
    ...(uncertainty ? ["extreme random disturbances"] : []),
    ...(delay > 0 ? [`a delay of ${delay} ${delay === 1 ? "sample" : "samples"}`] : []),
  ];
  // A model that lost its step function is a copy, so the two are compared by their expressions.
  const ofModel =
    plant.nodes === model.nodes
      ? "the model's own dynamics"
      : `the dynamics of ${basename(plant.place.file)}`;
  const dynamics = plant.circuit ? `the switched circuit ${basename(plant.circuit.file)}` : ofModel;
  const loop = extras.length > 0 ? `${dynamics}, with ${extras.join(", ")}` : dynamics;
  return bypass === undefined
    ? loop
    : `${loop}. The table runs directly, without the step function: ${bypass}`;
}
