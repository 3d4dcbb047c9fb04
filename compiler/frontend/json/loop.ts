// The keys of a problem that concern its loop: recovery, the estimator, the delay, the uncertainty and the simulation.
import type { Automaton, Named } from "../../automaton/automaton.js";
import { type Description, sensorsOf } from "../loop/completion.js";
import { loadsFor } from "../loop/estimator.js";
import { addLoads, addUncertainty, constrainRange } from "../loop/extensions.js";
import { failingAt, readEstimator, readRecovery, readSimulation } from "../loop/options.js";
import type { Robustness } from "../loop/robust.js";
import { AutomatonDraft } from "./automaton-draft.js";
import { isConstrained, isSoft } from "./bounds.js";
import { Field } from "./field.js";
import { type Plant, samplesAt } from "./plant.js";
import { regulatorFor } from "./terminal.js";

interface Loop {
  readonly facts: Pick<Automaton, "recovery" | "badSamples" | "delay" | "sensors" | "simulation">;
  readonly design: Pick<Description, "estimator" | "robustness">;
}

/** Loads and uncertainties enter the updates, so this comes before any bound or cost is built on those. */
export function readLoop(
  draft: AutomatonDraft,
  root: Field,
  plant: Plant,
  outputs: () => Named[],
): Loop {
  const place = { file: root.file };
  const [recover, badSamples] = [root.at("recover"), root.at("badSamples")];
  const estimator = estimatorOf(root, plant);
  const sensors = estimator && sensorsOf(draft, outputs(), estimator.options, estimator.fail);
  if (estimator?.options.offsetFree)
    addLoads(draft, loadsFor({ ...draft.dynamics(), sensors }, estimator.options, estimator.fail));
  const simulation = readSimulation(optionsAt(root.at("simulation")), '"simulation"', place);
  return {
    facts: {
      ...(!recover.isAbsent && {
        recovery: readRecovery(optionsAt(recover) ?? false, '"recover"', place),
      }),
      ...(!badSamples.isAbsent && { badSamples: samplesAt(badSamples, 0) }),
      ...(!root.at("delay").isAbsent && { delay: samplesAt(root.at("delay"), 0) }),
      ...(sensors && { sensors }),
      simulation: {
        ...simulation,
        ...(!root.at("samplingTime").isAbsent && { period: root.at("samplingTime").number() }),
      },
    },
    design: { estimator, robustness: robustnessOf(draft, root, plant) },
  };
}

/** The options of a key that may also be just true or false. MATLAB writes an empty matrix for one that is not set. */
function optionsAt(field: Field): object | undefined {
  if (field.isAbsent || typeof field.value !== "object") return field.flag() ? {} : undefined;
  if (Array.isArray(field.value))
    field.fail("must be true, or its options in braces, but is a list.");
  const given = field.keys().filter((key) => !field.at(key).isAbsent);
  return Object.fromEntries(given.map((key) => [key, field.at(key).value]));
}

/** A MAT-file has a vector as a matrix of one row or one column. */
function withFlatVectors(options: object): object {
  const isVector = (value: unknown): value is unknown[] =>
    Array.isArray(value) &&
    (value.length === 1 || value.every((row) => Array.isArray(row) && row.length === 1));
  return Object.fromEntries(
    Object.entries(options).map(([key, value]) => [key, isVector(value) ? value.flat() : value]),
  );
}

/** A step function measures the outputs. Where it can, it gets the estimator which that takes. */
function estimatorOf(root: Field, { modes, inputs }: Plant): Description["estimator"] {
  const field = root.at("estimator");
  const hasTimes = inputs.fields.some(
    (input) => !input.at("minOn").isAbsent || !input.at("minOff").isAbsent,
  );
  const hasStep =
    hasTimes ||
    inputs.signals.some(({ isHeld }) => isHeld) ||
    ["delay", "badSamples"].some((key) => !root.at(key).isAbsent);
  const isImplied =
    field.isAbsent &&
    hasStep &&
    !root.at("outputs").isAbsent &&
    modes.length === 1 &&
    root.at("uncertainty").isAbsent;
  const given = isImplied ? {} : optionsAt(field);
  if (!given) return undefined;
  const place = { file: root.file };
  const owner = isImplied
    ? 'The step function measures the "outputs" (with "estimator": false, the states), and its estimator'
    : '"estimator"';
  return {
    options: readEstimator(withFlatVectors(given), owner, place),
    fail: failingAt(owner, place),
  };
}

function robustnessOf(draft: AutomatonDraft, root: Field, plant: Plant): Robustness | undefined {
  const [field, feedback] = [root.at("uncertainty"), root.at("feedback")];
  if (field.isAbsent) return feedback.isAbsent ? undefined : feedback.fail('needs "uncertainty".');
  const names = plant.states.signals.map(({ name }) => name);
  const perState = [names.length, "state"] as const;
  if (typeof field.value === "object" && !Array.isArray(field.value))
    field.fail(`must be a list with one bound for each of ${names.join(", ")}.`);
  const bounds = field.vector(perState);
  if (bounds.some((bound) => bound < 0))
    field.fail(
      "has a negative entry. Each is the most that is added to a state, in either direction.",
    );
  addUncertainty(draft, ({ name }) => bounds[names.indexOf(name)]);
  plant.states.fields.forEach((state, index) => {
    if (isConstrained(state) && !isSoft(state)) return;
    state.warn(
      'has a range that is no hard constraint, but "uncertainty" makes it one, to keep the state in the table.',
    );
    constrainRange(draft, draft.dynamics().states[index]);
  });
  const set = root.at("terminalSet");
  return {
    feedback: feedback.isAbsent
      ? undefined
      : feedback.matrix([plant.inputs.nodes.length, "input"], perState),
    preferred: set.value === "lqr" ? regulatorFor(root, plant, set).K : undefined,
    fail: (reason) => field.fail(reason),
  };
}
