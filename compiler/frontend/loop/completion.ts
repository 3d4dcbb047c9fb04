import type { Automaton } from "../../automaton/automaton.js";
import { goalsOf } from "../../automaton/derived/goals.js";
import { isCurved, isNonlinear } from "../../automaton/nonlinear/curves.js";
import { checkDomain } from "../../automaton/nonlinear/domain.js";
import { draftOf, withoutSlacks } from "../../automaton/rewriting.js";
import { withSteadyTarget } from "../../design/steady-target.js";
import { InputError } from "../../support/diagnostics.js";
import { ModelDraft } from "../draft.js";
import { buildStepProgram } from "../step/builder.js";
import { controlStepOf } from "./control-step.js";
import { estimatorFor } from "./estimator.js";
import { measurementsOf } from "./measurements.js";
import { withRobustConstraints } from "./robust.js";

// What stands between a control problem and a loop on real hardware, for a model and for JSON alike. While the
// model is described, `extensions` add states to it. Once it is whole, its goals are noted as it has stated them. Then
// 1. its constraints are tightened for its uncertainty (robust),
// 2. its cost is measured from the steady state that a load calls for (steady-target), and
// 3. it gets a step function with its estimator, delay and timers (estimator, control-step).
export function completed(
  { estimator, robustness, step }: ModelDraft,
  given: Automaton,
): Automaton {
  // Each part of a formula has left its nodes, and every evaluation would integrate the unused flows again.
  const stated = given.nodes.some(isCurved) ? draftOf(given).automaton : given;
  if (stated.nodes.some(isCurved)) checkDomain(stated);
  const described = { ...stated, goals: goalsOf(stated) };
  let automaton = robustness ? withRobustConstraints(described, robustness) : described;
  // Each member of a nonlinear problem gets a target of its own.
  if (estimator?.options.offsetFree && !isNonlinear(automaton))
    automaton = withSteadyTarget(draftOf(automaton));
  const filter =
    estimator && estimatorFor(withoutSlacks(automaton), estimator.options, estimator.fail);

  if (step)
    return { ...automaton, stepFunction: buildStepProgram(step, withoutSlacks(automaton), filter) };
  const hasMemory =
    filter !== undefined ||
    automaton.delay !== undefined ||
    automaton.badSamples !== undefined ||
    automaton.states.some(({ role }) => role === "timer") ||
    automaton.inputs.some(({ isHeld }) => isHeld);
  // A component has no table yet. The model that it becomes a part of gets the step function.
  if (!hasMemory || automaton.horizon === undefined) return automaton;
  const measurementNames = measurementsOf(automaton).map(({ name }) => name);
  const twice = measurementNames.find((name, index) => measurementNames.indexOf(name) !== index);
  if (twice !== undefined)
    throw new InputError(
      `The step function would have two measurements named "${twice}". Rename one.`,
      automaton.place,
    );
  return { ...automaton, stepFunction: controlStepOf(withoutSlacks(automaton), filter) };
}
