import type { Automaton, Named } from "../../automaton/automaton.js";
import { inputLimitsOf } from "../../automaton/derived/input-limits.js";
import { draftOf } from "../../automaton/rewriting.js";
import { isReal } from "../../automaton/signal.js";
import type { Expression, StepProgram } from "../../automaton/step-program.js";
import type { Fail } from "../../design/arguments.js";
import { didYouMean, InputError } from "../../support/diagnostics.js";
import { refusedWhere } from "../step/bad-samples.js";
import type { ModelContext } from "../step/recorder.js";
import { controlStepOf, writeControl } from "./control-step.js";
import { estimatorFor } from "./estimator.js";
import type { GrowingModel } from "./extensions.js";
import { measurementsOf } from "./measurements.js";
import type { EstimatorOptions } from "./options.js";
import { type Robustness, withRobustConstraints } from "./robust.js";
import { withSteadyTarget } from "./steady-target.js";

// What stands between a control problem and a loop on real hardware, for a model and for JSON alike. While the
// model is described, `extensions` add states to it. Once it is whole,
// 1. its constraints are tightened for its uncertainty (robust),
// 2. its cost is measured from the steady state that a load calls for (steady-target), and
// 3. it gets a step function with its estimator, delay and timers (estimator, control-step).
/** A model as it was described. */
export interface Description {
  readonly automaton: Automaton;
  readonly estimator?: { readonly options: EstimatorOptions; readonly fail: Fail };
  readonly robustness?: Robustness;
  /** Writes the model's own step function. */
  readonly ownStep?: (model: ModelContext) => StepProgram;
}

export function completed({
  automaton: described,
  estimator,
  robustness,
  ownStep,
}: Description): Automaton {
  let automaton = robustness ? withRobustConstraints(described, robustness) : described;
  if (estimator?.options.offsetFree) automaton = withSteadyTarget(draftOf(automaton));
  const filter = estimator && estimatorFor(automaton, estimator.options, estimator.fail);

  const measurementNames = measurementsOf(automaton).map(({ name }) => name);
  const isNeeded = filter !== undefined || automaton.delay !== undefined;
  if (ownStep) {
    const write = writeControl.bind(undefined, automaton, filter);
    const control = automaton.inputs.length > 0 ? { measurementNames, isNeeded, write } : undefined;
    const hasLimits = inputLimitsOf(automaton).length > 0;
    const model: ModelContext = {
      ...automaton,
      control,
      ...(hasLimits && {
        refusedWhere: (condition, given): Expression[] => refusedWhere(condition, automaton, given),
      }),
    };
    return { ...automaton, stepFunction: ownStep(model) };
  }
  const hasMemory =
    automaton.badSamples !== undefined ||
    automaton.states.some(({ role }) => role === "timer") ||
    automaton.inputs.some(({ isHeld }) => isHeld);
  // A component has no table yet. The model that it becomes a part of gets the step function.
  if ((!isNeeded && !hasMemory) || automaton.horizon === undefined) return automaton;
  const twice = measurementNames.find((name, index) => measurementNames.indexOf(name) !== index);
  if (twice !== undefined)
    throw new InputError(
      `The step function would have two measurements named "${twice}". Rename one.`,
      automaton.place,
    );
  return { ...automaton, stepFunction: controlStepOf(automaton, filter) };
}

/** The signals that an estimator is given, among the outputs and the real states of the plant. */
export function sensorsOf(
  model: GrowingModel,
  outputs: readonly Named[],
  { sensors }: EstimatorOptions,
  fail: Fail,
): Named[] {
  const states = model
    .dynamics()
    .states.flatMap((state, index) =>
      state.role === "plant" && isReal(state)
        ? [{ name: state.name, node: model.graph.signal("state", index, state) }]
        : [],
    );
  if (!sensors) return outputs.length > 0 ? [...outputs] : states;
  const known = [...outputs, ...states];
  return sensors.map(
    (name) =>
      known.find((signal) => signal.name === name) ??
      fail(
        `has the sensor "${name}", which is no output or real state.${didYouMean(
          name,
          known.map((signal) => signal.name),
        )}`,
      ),
  );
}
