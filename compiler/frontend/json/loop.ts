// The keys of a problem that concern its loop: recovery, the estimator, the delay, the uncertainty and the simulation.
import { plantStatesOf } from "../../automaton/derived/roles.js";
import { ModelDraft } from "../draft.js";
import { addEstimator, addUncertainty, constrainRange } from "../loop/extensions.js";
import { failingAt, readEstimator, readRecovery, readSimulation } from "../loop/options.js";
import type { Robustness } from "../loop/robust.js";
import { isConstrained, isSoft } from "./bounds.js";
import { Field } from "./field.js";
import { outputsOf, type Plant, samplesAt } from "./plant.js";
import { regulatorFor } from "./terminal.js";

/** Loads and uncertainties enter the updates, so this comes before any bound or cost is built on those. */
export function readLoop(draft: ModelDraft, root: Field, plant: Plant): void {
  const { facts, place } = draft;
  const estimator = estimatorOf(root, plant);
  if (estimator) addEstimator(draft, outputsOf(draft, plant), estimator);
  const simulation = readSimulation(optionsAt(root.at("simulation")), '"simulation"', place);
  // What a model has stated before it includes the problem stays.
  facts.recovery ??= root
    .at("recover")
    .ifGiven((field) => readRecovery(optionsAt(field) ?? false, '"recover"', place));
  facts.badSamples ??= root.at("badSamples").ifGiven((field) => samplesAt(field, 0));
  facts.delay ??= root.at("delay").ifGiven((field) => samplesAt(field, 0));
  facts.simulation = {
    ...simulation,
    ...root.at("samplingTime").ifGiven((field) => ({ period: field.number() })),
    ...facts.simulation,
  };
  const robustness = robustnessOf(draft, root, plant);
  draft.robustness ??= robustness;
}

/** The options of a key that may also be just true or false. MATLAB writes an empty matrix for one that is not set. */
function optionsAt(field: Field): object | undefined {
  if (field.isAbsent || typeof field.value !== "object") return field.flag() ? {} : undefined;
  if (Array.isArray(field.value))
    field.fail("must be true, or its options in braces, but is a list.");
  const given = field.keys().filter((key) => field.has(key));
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
function estimatorOf(root: Field, { modes, inputs }: Plant): ModelDraft["estimator"] {
  const field = root.at("estimator");
  const hasTimes = inputs.fields.some((input) => input.has("minOn") || input.has("minOff"));
  const hasStep =
    hasTimes ||
    inputs.signals.some(({ isHeld }) => isHeld) ||
    ["delay", "badSamples"].some((key) => root.has(key));
  const isImplied =
    field.isAbsent &&
    hasStep &&
    root.has("outputs") &&
    modes.length === 1 &&
    root.at("uncertainty").isAbsent;
  const given = isImplied ? {} : optionsAt(field);
  if (!given) return undefined;
  const place = { file: root.file };
  const owner = isImplied
    ? 'The step function measures the "outputs" (with "estimator": false, the states), and its estimator'
    : '"estimator"';
  const options = readEstimator(withFlatVectors(given), owner, place);
  return { options, fail: failingAt(owner, place) };
}

function robustnessOf(draft: ModelDraft, root: Field, plant: Plant): Robustness | undefined {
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
    constrainRange(draft, plantStatesOf(draft.dynamics())[index]);
  });
  const set = root.at("terminalSet");
  return {
    feedback: feedback.ifGiven((K) => K.matrix([plant.inputs.nodes.length, "input"], perState)),
    preferred: set.value === "lqr" ? regulatorFor(root, plant, set).K : undefined,
    fail: (reason) => field.fail(reason),
  };
}
