import { toStored } from "../../runtime/arithmetic.js";
import {
  type Controller,
  innerTablesOf,
  type NumberFormat,
  storedNumbersOf,
  type StoredSignal,
} from "../../runtime/controller.js";
import { Status } from "../../runtime/evaluator.js";
import { createEvaluator } from "../../runtime/index.js";
import type { Automaton } from "../automaton/automaton.js";
import { reachOf } from "../automaton/intervals.js";
import type { ReferenceVectors, Vectors } from "../emit/c/self-test.js";
import { checkOf, hasLookup } from "../forms/index.js";
import { tolerance } from "../solvers/tolerances.js";
import { seededRandom } from "../support/random.js";
import { runClosedLoop } from "./closed-loop.js";
import {
  controlOf,
  type EmittedStep,
  emittedStepOf,
  type StepState,
} from "./emitted-controller.js";

/** Few enough for a small flash. */
const MOST_LOOKUPS = 128;
const MOST_STEPS = 64;
/** The steps are picked from this many at the start of the first scenario. */
const RECORDED_STEPS = 1000;
const TRIALS = 8;
/** One call of a step function: its state in stored numbers, and its measurements in the model's units. */
export interface Call {
  readonly state: StepState;
  readonly measurements: readonly number[];
}

/** Calls for a self-test. None is so near a boundary that another compiler's rounding could change it. */
export function referenceVectorsOf(
  controller: Controller,
  automaton?: Automaton,
): ReferenceVectors {
  return {
    ...(hasLookup(controller) && { lookups: lookupVectors(controller) }),
    ...(automaton?.stepFunction && { steps: stepVectors(automaton, controller) }),
  };
}

function lookupVectors(controller: Controller): Vectors {
  const { format, parameters, outputs } = storedNumbersOf(controller);
  const evaluate = createEvaluator(controller);
  const check = checkOf(controller);
  const isClear = (point: readonly number[]): boolean => {
    if (format === "fixed") return true;
    const isAnswered = evaluate(point, []) === Status.Ok;
    return check.isClearAt && isAnswered ? check.isClearAt(point) : isSteadyAt(controller, point);
  };
  // The first samples are the centres of cells, one for each law.
  const samples = check.samples(3 * MOST_LOOKUPS, 1).map((sample) => sample.parameters);
  const faults = controller.parameters.flatMap(({ min, max }, index) =>
    [max + Math.max(max - min, Math.abs(max), 1), ...(format === "fixed" ? [] : [NaN])].map(
      (value) => samples[0].with(index, value),
    ),
  );
  const clear = samples.filter(isClear).slice(0, MOST_LOOKUPS);
  const rows = [...(clear.length > 0 ? clear : samples.slice(0, 1)), ...faults.filter(isClear)].map(
    (point) => {
      const answers: number[] = [];
      const status = evaluate(point, answers);
      return [
        ...storedAs(point, parameters, format),
        status,
        ...storedAs(answers, outputs, format),
      ];
    },
  );
  const tolerances = outputs.map((output, index) => {
    if (format === "fixed" || output.values) return 0;
    const errorIn = ({ rounded, outputs: own }: Controller): number =>
      rounded?.bound.outputs[
        own.findIndex(({ name }) => name === controller.outputs[index].name)
      ] ?? tolerance.selfTest.f64.allowed * reachOf(output);
    const steering = innerTablesOf(controller).reduce((sum, table) => sum + errorIn(table), 0);
    return 2 * (errorIn(controller) + steering);
  });
  return { rows, inputCount: parameters.length, tolerances };
}

/** Whether an answer hardly changes if the parameters move by more than rounding can amount to. */
function isSteadyAt(controller: Controller, point: readonly number[]): boolean {
  const { format } = storedNumbersOf(controller);
  const { given, allowed } = tolerance.selfTest[format];
  const evaluate = createEvaluator(controller);
  const wanted: number[] = [];
  const status = evaluate(point, wanted);
  return controller.parameters.every((signal, index) =>
    (signal.values ? [] : [-given, given]).every((share) => {
      const found: number[] = [];
      const moved = point.with(index, point[index] + share * reachOf(signal));
      return (
        evaluate(moved, found) === status &&
        controller.outputs.every(
          (output, at) => Math.abs(found[at] - wanted[at]) <= (allowed * reachOf(output)) / 2,
        )
      );
    }),
  );
}

function storedAs(
  values: readonly number[],
  signals: readonly StoredSignal[],
  format: NumberFormat,
): number[] {
  return values.map((value, index) => toStored(value, format, signals[index]));
}

function stepVectors(automaton: Automaton, controller: Controller): ReferenceVectors["steps"] {
  const emitted = emittedStepOf(automaton, controller);
  const { stored } = emitted;
  const fields = Object.keys(emitted.init());
  const answerTo = ({ state, measurements }: Call): number[] => {
    const [after, commands] = [{ ...state }, new Array<number>()];
    const status = emitted.step(after, measurements, commands);
    return [status, ...storedAs(commands, stored.commands, stored.format), ...Object.values(after)];
  };

  const calls = recordedCalls(emitted, RECORDED_STEPS);
  const stride = Math.ceil(calls.length / MOST_STEPS);
  const picked = calls.filter((_, index) => index % stride === 0);
  const answers = picked.map(answerTo);
  const { given, allowed } = tolerance.selfTest[stored.format];
  const tolerances = answers[0].map((_, column) =>
    answers.reduce((most, answer) => Math.max(most, allowed * Math.abs(answer[column])), 0),
  );
  const random = seededRandom(1);
  const disturbed = (value: number): number =>
    Number.isInteger(value) ? value : value * (1 + given * (2 * random() - 1));
  const isRobust = ({ state, measurements }: Call, at: number): boolean =>
    Array.from({ length: TRIALS }, () =>
      answerTo({ state, measurements: measurements.map(disturbed) }),
    ).every((answer) =>
      answer.every(
        (value, column) => Math.abs(value - answers[at][column]) <= tolerances[column] / 2,
      ),
    );
  const fault = {
    state: emitted.init(),
    measurements: stored.measurements.map(() =>
      stored.format === "fixed" ? Number.MAX_VALUE : NaN,
    ),
  };
  const rows = [...picked.filter(isRobust), fault].map((call) => [
    ...Object.values(call.state),
    ...storedAs(call.measurements, stored.measurements, stored.format),
    ...answerTo(call),
  ]);
  const inputCount = fields.length + stored.measurements.length;
  return { rows, fields, inputCount, tolerances: tolerances.slice(1) };
}

/** The start of a scenario, by default the model's first. Without one, random measurements. */
export function recordedCalls(
  emitted: EmittedStep,
  most: number,
  scenario = emitted.automaton.scenarios.at(0),
): Call[] {
  const calls: Call[] = [];
  const recording: EmittedStep = {
    ...emitted,
    step: (state, measurements, commands) => {
      calls.push({ state: { ...state }, measurements });
      return emitted.step(state, measurements, commands);
    },
  };
  if (scenario) {
    const steps = Math.min(scenario.steps, most);
    runClosedLoop({ ...scenario, steps }, controlOf(recording, scenario), scenario.plant.modulate);
    return calls;
  }
  const [state, random] = [emitted.init(), seededRandom(1)];
  while (calls.length < most) {
    const measurements = emitted.stored.program.measurements.map(
      ({ range: { min, max } = { min: -1, max: 1 } }) => min + (max - min) * random(),
    );
    recording.step(state, measurements, []);
  }
  return calls;
}
