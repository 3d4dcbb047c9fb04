// A closed loop. The emitted TypeScript is loaded as the controller (emitted-controller), the
// scenario's plant is integrated between its samples (closed-loop), and the scenario's metrics
// judge the trace.
import type { Controller } from "../../runtime/controller.js";
import type { Automaton, NamedScenario } from "../automaton/automaton.js";
import type { Baseline, Metrics, Plant, Trace } from "../automaton/scenario.js";
import type { OnlineController } from "../online/online-controller.js";
import { didYouMean, InputError } from "../support/diagnostics.js";
import type { ProgressListener } from "../support/threads/job.js";
import { type Control, type RecordedPoint, runClosedLoop, traceOf } from "./closed-loop.js";
import { controlOf, emittedStepOf } from "./emitted-controller.js";

/** One controller's closed loop. */
export interface Loop {
  readonly name: string;
  readonly points: readonly RecordedPoint[];
  readonly commandNames: readonly string[];
  readonly trace: Trace;
  readonly metrics: Metrics;
}

/** The scenario of that name, or the model's first. */
export function scenarioOf({ scenarios, place }: Automaton, name?: string): NamedScenario {
  const scenario = scenarios.find((other) => name === undefined || other.name === name);
  if (scenario) return scenario;
  const names = scenarios.map((other) => other.name);
  throw new InputError(
    name === undefined || names.length === 0
      ? "The model has no scenario. Declare one with m.scenario; see docs/reference/simulation.md."
      : `The model has no scenario "${name}".${didYouMean(name, names)} Its scenarios are ${names.join(", ")}.`,
    { file: place.file },
  );
}

/** Runs a model's table, or its on-line solver, and its step function in one of its scenarios. */
export function simulate(
  automaton: Automaton,
  controller: Controller | OnlineController,
  scenario: NamedScenario,
  onProgress?: ProgressListener,
): Loop {
  const { control, failures } = controlOf(emittedStepOf(automaton, controller), scenario);
  const loop = loopOf(automaton.name, scenario, control, scenario.plant.modulate, onProgress);
  return { ...loop, metrics: { ...loop.metrics, ...failures } };
}

/** Runs a baseline that is plain code. */
export function simulateBaseline(
  name: string,
  { controller, modulate }: Extract<Baseline, { controller: unknown }>,
  scenario: NamedScenario,
  onProgress?: ProgressListener,
): Loop {
  return loopOf(name, scenario, controller(), modulate ?? scenario.plant.modulate, onProgress);
}

function loopOf(
  name: string,
  scenario: NamedScenario,
  control: Control,
  modulate: Plant["modulate"],
  onProgress?: ProgressListener,
): Loop {
  let commandNames: string[] | undefined;
  const noting: Control = (observed) => {
    const commands = control(observed);
    commandNames ??= Object.keys(commands);
    return commands;
  };
  const recording = runClosedLoop(scenario, noting, modulate, onProgress);
  const { points, stoppedAt } = recording;
  commandNames ??= [];
  const trace = traceOf(recording, scenario.period, commandNames);
  const metrics = { ...scenario.metrics?.(trace), ...(stoppedAt !== undefined && { stoppedAt }) };
  return { name, points, commandNames, trace, metrics };
}
