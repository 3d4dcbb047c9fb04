// A closed loop. The emitted TypeScript is loaded as the controller (emitted-controller), and each
// of its calls is noted (step-log). It sees the plant through noise and quantisation (sensors).
// The scenario's plant gets the commands, late if the model has a
// delay (delay), and is integrated between the samples (closed-loop). The scenario's metrics judge
// the trace. A model without a scenario gets one from default-scenario.
import type { Controller } from "../../runtime/controller.js";
import { Status } from "../../runtime/status.js";
import type { Automaton, NamedScenario } from "../automaton/automaton.js";
import type { CircuitSimulator } from "../automaton/circuit.js";
import type {
  Baseline,
  Imperfections,
  Metrics,
  Phase,
  Plant,
  Signals,
  Trace,
} from "../automaton/scenario.js";
import { OnlineController } from "../online/online-controller.js";
import { didYouMean, InputError } from "../support/diagnostics.js";
import { inScratchFolder } from "../support/programs.js";
import type { ProgressListener } from "../support/threads/job.js";
import { type Control, type RecordedPoint, runClosedLoop, traceOf } from "./closed-loop.js";
import { type Delay, delayLine, delayOf } from "./delay.js";
import { controlOf } from "./emitted-controller.js";
import { harmonicMetricsOf } from "./harmonics.js";
import { nativeStepOf } from "./native-step.js";
import { ngspiceIn } from "./ngspice.js";
import { behindSensors, checkImperfections } from "./sensors.js";
import { type LoggedStep, loggedStepOf } from "./step-log.js";

export const DEFAULT_SCENARIO = "default";

/** A scenario, with what stands between its plant and a controller. */
export interface Experiment extends NamedScenario {
  readonly lateness?: Delay;
  /** Whether ngspice solves the plant's netlist. The controller is then the emitted C. */
  readonly ngspice?: boolean;
  /** Of the noise. */
  readonly seed?: number;
  /** Changes what the controller is given, where a table runs without its step function. */
  readonly sensing?: (control: Control) => Control;
}

/** One controller's closed loop. */
export interface Loop {
  readonly name: string;
  readonly points: readonly RecordedPoint[];
  readonly commandNames: readonly string[];
  readonly trace: Trace;
  readonly metrics: Metrics;
  /** Each call of the step function. A baseline that is plain code has none. */
  readonly log?: LoggedStep;
  /** With a delay, the commands that reached the plant in each period. */
  readonly applied?: readonly Signals[];
}

/** The model's own scenario of that name, or its first, with some of its imperfections changed. */
export function scenarioOf(
  automaton: Automaton,
  name = automaton.scenarios.at(0)?.name ?? DEFAULT_SCENARIO,
  changes: Imperfections = {},
): Experiment {
  const { scenarios, place } = automaton;
  const scenario = scenarios.find((other) => other.name === name);
  if (scenario) {
    const { delay = scenario.delay, deadTime = scenario.deadTime } = changes;
    const noise = { ...scenario.noise, ...changes.noise };
    const quantization = { ...scenario.quantization, ...changes.quantization };
    const lateness = delayOf(automaton, delay);
    return { ...scenario, delay, deadTime, noise, quantization, lateness };
  }
  const names = [...new Set([...scenarios.map((other) => other.name), DEFAULT_SCENARIO])];
  throw new InputError(
    `The model has no scenario "${name}".${didYouMean(name, names)} Its scenarios are ${names.join(", ")}.`,
    { file: place.file },
  );
}

/** Runs a model's table, or its on-line solver, and its step function in one of its scenarios. */
export function simulate(
  automaton: Automaton,
  controller: Controller | OnlineController,
  scenario: Experiment,
  onProgress?: ProgressListener,
): Loop {
  const step = loggedStepOf(automaton, controller);
  const lateness = scenario.lateness ?? delayOf(automaton, scenario.delay);
  return simulateStep(automaton.name, step, { ...scenario, lateness }, onProgress);
}

/** Runs a step function that is loaded already, from a fresh state. */
export function simulateStep(
  name: string,
  step: LoggedStep,
  scenario: Experiment,
  onProgress?: ProgressListener,
): Loop {
  const controlIn = (folder?: string): Control =>
    controlOf(
      folder === undefined ? step : nativeStepOf(step, folder),
      scenario,
      scenario.lateness,
    );
  const solver = step.controller instanceof OnlineController ? step.controller : undefined;
  // Earlier calls, such as those that choose the default starts, are no part of this loop.
  step.calls.length = 0;
  solver?.takeMetrics();
  const loop = loopOf(name, scenario, controlIn, scenario.plant.modulate, onProgress);
  const log = { ...step, calls: step.calls.splice(0) };
  const countOf = (status: number): number =>
    log.calls.filter((call) => call.status === status).length;
  const failures = {
    outsideSteps: countOf(Status.Outside),
    invalidSteps: countOf(Status.Invalid),
    ...(countOf(Status.Capped) > 0 && { cappedSteps: countOf(Status.Capped) }),
  };
  return { ...loop, log, metrics: { ...loop.metrics, ...failures, ...solver?.takeMetrics() } };
}

/** Runs a baseline that is plain code. */
export function simulateBaseline(
  name: string,
  { controller, modulate }: Extract<Baseline, { controller: unknown }>,
  scenario: Experiment,
  onProgress?: ProgressListener,
): Loop {
  return loopOf(
    name,
    scenario,
    () => controller(),
    modulate ?? scenario.plant.modulate,
    onProgress,
  );
}

/** `controlIn` starts the controller. Around ngspice it gets a folder to build in. */
function loopOf(
  name: string,
  scenario: Experiment,
  controlIn: (folder?: string) => Control,
  modulate: Plant["modulate"],
  onProgress?: ProgressListener,
): Loop {
  if (!scenario.ngspice) return recordedLoopOf(name, scenario, controlIn(), modulate, onProgress);
  return inScratchFolder({}, (folder) =>
    recordedLoopOf(
      name,
      { ...scenario, simulator: ngspiceIn(folder) },
      controlIn(folder),
      modulate,
      onProgress,
    ),
  );
}

function recordedLoopOf(
  name: string,
  scenario: Experiment & { readonly simulator?: CircuitSimulator },
  control: Control,
  modulate: Plant["modulate"],
  onProgress?: ProgressListener,
): Loop {
  checkImperfections(scenario);
  const { lateness: delay, sensing, seed } = scenario;
  const sensed = behindSensors(sensing?.(control) ?? control, scenario, seed);
  const [pass, applied] = [delayLine(delay), new Array<Signals>()];
  const phases: (readonly Phase[])[] = [];
  const modulateLate: Plant["modulate"] = (commands) => {
    const inputs = pass(commands);
    applied.push(inputs);
    phases.push(modulate ? modulate(inputs) : [{ inputs: { ...inputs } }]);
    return phases[phases.length - 1];
  };
  const recording = runClosedLoop(
    scenario,
    sensed,
    delay || scenario.harmonics ? modulateLate : modulate,
    onProgress,
  );
  const { points, commandNames, stoppedAt } = recording;
  const trace = traceOf(recording, scenario.period);
  const metrics = {
    ...scenario.metrics?.(trace),
    ...(stoppedAt === undefined ? harmonicMetricsOf(scenario, trace, phases) : { stoppedAt }),
  };
  return { name, points, commandNames, trace, metrics, ...(delay && { applied }) };
}
