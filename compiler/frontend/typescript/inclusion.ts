import { dirname, resolve } from "node:path";
import { mapAutomaton } from "../../automaton/rewriting.js";
import { signalOf } from "../../automaton/signal.js";
import { checkKeys, InputError, type Place } from "../../support/diagnostics.js";
import { readDataFile } from "../data-file.js";
import { scalar } from "../formula/shapes.js";
import { formatOf } from "../json/common.js";
import { PROBLEM_KEYS } from "../json/keys.js";
import { describeProblem } from "../json/problem.js";
import { Settings } from "../settings.js";
import { LoopStatements } from "./loop-statements.js";
import { Statements } from "./statements.js";
import { Symbols } from "./symbols.js";

/** What a model has gathered so far. */
export interface ModelParts {
  readonly symbols: Symbols;
  readonly settings: Settings;
  readonly statements: Statements;
  readonly loop: LoopStatements;
}

/** Adds a JSON problem to a model, as if its keys were statements. Returns the names of its signals. */
export function include(
  { symbols, settings, statements, loop }: ModelParts,
  file: unknown,
  changes: unknown,
  place: Place,
): string[] {
  if (typeof file !== "string" || typeof (changes ?? {}) !== "object")
    throw new InputError(
      'm.include takes the path of a JSON problem or a MAT-file, as in m.include("plant.json", { horizon: 8 }).',
      place,
    );
  if (symbols.horizon !== undefined)
    throw new InputError(
      "The horizon is set twice: a JSON problem has its own. Pass another to m.include, as in { horizon: 8 }.",
      place,
    );
  checkKeys(changes ?? {}, PROBLEM_KEYS, "m.include", place);
  const root = readDataFile(resolve(dirname(place.file), file)).with(changes ?? {});
  formatOf(root, ["mpc-compile/problem@1"]);
  const { automaton: source, estimator, robustness } = describeProblem(root, settings);

  const { outputs } = source;
  const declared = {
    state: source.states.map((state) => symbols.declare(state.role, signalOf(state), false, place)),
    input: source.inputs.map((input) =>
      symbols.declare(
        "input",
        { ...signalOf(input), fallback: input.fallback, isHeld: input.isHeld },
        false,
        place,
      ),
    ),
  };
  const copy = symbols.graph.copier(source.nodes, (kind, index) => declared[kind][index].node);
  const problem = mapAutomaton(source, copy);
  problem.states.forEach(({ next, role }, index) => {
    Object.assign(declared.state[index], { next, isNextRead: true });
    const input = declared.input.find(({ node }) => node === next.node);
    if (input && role === "previous") input.previous = declared.state[index];
  });
  declared.input.forEach((input, index) =>
    symbols.ownHeldSteps.set(input, [
      ...problem.heldSteps,
      ...(problem.inputs[index].heldSteps ?? []),
    ]),
  );
  for (const [input, held] of symbols.ownHeldSteps)
    if (held.length === 0) symbols.ownHeldSteps.delete(input);
  // An output is often named after the state that it shows.
  for (const { name, node } of outputs) {
    if (!symbols.has(name)) symbols.bind(name, scalar(copy(node)), place);
    statements.outputs.push({ name, node: copy(node) });
  }

  symbols.horizon = problem.horizon;
  statements.constraints.push(...problem.constraints);
  statements.stageCosts.push(problem.stageCost);
  statements.terminalSet.push(...problem.terminalSet);
  if (problem.horizon !== Infinity) statements.terminalCosts.push(problem.terminalCost);
  statements.warnings.push(...(problem.warnings ?? []));
  loop.facts.recovery ??= problem.recovery;
  loop.facts.badSamples ??= problem.badSamples;
  loop.facts.delay ??= problem.delay;
  loop.facts.sensors ??= problem.sensors;
  loop.facts.simulation = { ...problem.simulation, ...loop.facts.simulation };
  loop.estimator ??= estimator;
  loop.robustness ??= robustness;
  return [
    ...source.states.filter(({ role }) => role !== "uncertainty"),
    ...source.inputs,
    ...outputs,
  ].map(({ name }) => name);
}
