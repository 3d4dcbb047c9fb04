import type { NodeId } from "../../automaton/automaton.js";
import { heldStepsOf } from "../../automaton/move-blocks.js";
import { isReal } from "../../automaton/signal.js";
import { checkLimit } from "../../support/limits.js";
import type { Declaration, ModelDraft } from "../draft.js";
import { addMinimumTimes } from "../loop/extensions.js";
import type { Settings } from "../settings.js";
import { addBounds, addBoundsByStep, isConstrained } from "./bounds.js";
import type { Field } from "./field.js";
import { PROBLEM_KEYS } from "./keys.js";
import { readLoop } from "./loop.js";
import { times } from "./matrices.js";
import {
  costOf,
  type Norm,
  readNorm,
  readWeight,
  weighed,
  type WeightedVector,
} from "./objective.js";
import { outputsOf, parametersAt, type Plant, readPlant, readSet, samplesAt } from "./plant.js";
import { refuseOtherPeriods } from "./sampling.js";
import { regulatorFor, regulatorSet } from "./terminal.js";

const IN_A_MODE = 'Put it in a mode, as in "modes": [{ "A": …, "B": … }].';
/** Where the keys belong that other tools have at the top. */
const HINTS = {
  offsetFree: 'It is an option, as in "estimator": { "offsetFree": true }.',
  N: 'The number of steps is "horizon".',
  ...Object.fromEntries(["A", "B", "E", "f"].map((key) => [key, IN_A_MODE])),
};

/** Adds a file in the format `mpc-compile/problem@1` to a draft. */
export function readProblem(draft: ModelDraft, root: Field, settings: Settings): void {
  draft.place = { file: root.file };
  refuseOtherPeriods(root);
  root.withKeys(PROBLEM_KEYS, HINTS);
  const limits = { integer: true, min: 1, or: ["infinite"] };
  const horizon = settings.declare("horizon", horizonOf(root.at("horizon")), limits, draft.place);
  if (horizon !== "infinite") checkLimit("horizon", Number(horizon), draft.place);
  draft.horizon = horizon === "infinite" ? Infinity : Number(horizon);
  new ProblemReader(draft, root).read();
  draft.warnings.push(...root.warnings);
}

function horizonOf(field: Field): number | "infinite" {
  const { value } = field;
  if (field.isInfinite || (typeof value === "string" && /^infinite$/i.test(value)))
    return "infinite";
  if (Number.isInteger(value) && Number(value) >= 1) return Number(value);
  return field.fail(
    `must be a whole number from 1 up, or "infinite", but is ${value === undefined ? "missing" : JSON.stringify(value)}.`,
  );
}

class ProblemReader {
  private readonly plant: Plant;
  private readonly norm: Norm;
  private readonly inputs: readonly Declaration[];

  constructor(
    private readonly draft: ModelDraft,
    private readonly root: Field,
  ) {
    this.plant = readPlant(draft, root);
    this.inputs = draft.inputs.slice(-this.plant.inputs.nodes.length);
    this.norm = readNorm(root.at("norm"));
  }

  read(): void {
    const { root, draft, plant } = this;
    if (draft.horizon === Infinity) this.checkEndless();
    readLoop(draft, root, plant);
    plant.states.fields.forEach((field, index) => {
      const next = draft.nextOf(plant.states.nodes[index]);
      if (isConstrained(field)) addBounds(draft, field, next);
      addBoundsByStep(draft, field, next);
    });
    plant.inputs.fields.forEach((field, index) =>
      addBoundsByStep(draft, field, plant.inputs.nodes[index]),
    );
    const outputs = this.addOutputs();
    const references = parametersAt(draft, root.at("references"), "reference").nodes;

    const states = weighed(plant.states, "state");
    const stateError = outputs ? states : this.errorOf(states, references);
    if (root.at("Qy").isAbsent || root.has("Q"))
      draft.stageCosts.push(this.costAt("Q", stateError));
    if (root.at("Rdelta").isAbsent || root.has("R"))
      draft.stageCosts.push(this.costAt("R", weighed(plant.inputs, "input")));
    if (outputs) this.addOutputCosts(this.errorOf(outputs, references), references.length > 0);
    this.addMoves();
    this.addTimers();
    // An infinite horizon has no last state for "P" to weigh.
    if (draft.horizon !== Infinity) this.addTerminal(stateError);
    this.addBlocks();
  }

  /** The followed signals minus their references, if there are any. */
  private errorOf(followed: WeightedVector, references: readonly NodeId[]): WeightedVector {
    const { nodes, per } = followed;
    if (references.length === 0) return followed;
    if (references.length !== nodes.length)
      this.root.failAt(
        "references",
        `has ${references.length} entries, but needs ${nodes.length}: one per ${per}.`,
      );
    const errors = nodes.map((node, index) => this.draft.graph.difference(node, references[index]));
    return { ...followed, nodes: errors };
  }

  /** An input's own "blocks" replace those of the problem. */
  private addBlocks(): void {
    this.plant.inputs.fields.forEach((input, index) => {
      const blocks = input.at("blocks").isAbsent ? this.root.at("blocks") : input.at("blocks");
      if (blocks.isAbsent) return;
      const held = heldStepsOf(blocks.vector(), this.draft.horizon, (reason) =>
        blocks.fail(reason),
      );
      if (held.length > 0) this.inputs[index].heldSteps = held;
    });
  }

  private checkEndless(): void {
    const { root } = this;
    if (this.norm === 2)
      root.failAt(
        "horizon",
        '"infinite" is not supported with "norm" 2. Give a number of steps, with "P": "lqr" and "terminalSet": "lqr".',
      );
    for (const key of ["terminalSet", "Py"])
      if (root.has(key)) root.failAt(key, 'needs a finite "horizon".');
  }

  private costAt(key: string, vector: WeightedVector): NodeId {
    const weight = readWeight(this.root.at(key), this.norm, vector);
    return costOf(this.draft.graph, weight, this.norm, vector.nodes);
  }

  /** The outputs, with their bounds. Undefined if there are none. */
  private addOutputs(): WeightedVector | undefined {
    const { draft, plant } = this;
    const { fields, C, D } = plant.outputs;
    if (fields.length === 0) return undefined;
    const outputs = outputsOf(draft, plant);
    draft.outputs.push(...outputs);
    const nodes = outputs.map(({ node }) => node);
    // No input can move an output at step 0 unless it feeds through, so the others are bounded at steps 1 … N.
    const nextStates = plant.states.nodes.map((state) => draft.nextOf(state));
    const later = times(draft.graph, C, nextStates);
    fields.forEach((field, index) => {
      const bounded = D[index].some(Boolean) ? nodes[index] : later[index];
      addBounds(draft, field, bounded);
      addBoundsByStep(draft, field, bounded);
    });
    return { nodes, names: outputs.map(({ name }) => name), per: "output" };
  }

  private addOutputCosts(error: WeightedVector, hasReferences: boolean): void {
    const { root, draft } = this;
    if (hasReferences || root.has("Qy")) draft.stageCosts.push(this.costAt("Qy", error));
    if (root.at("Py").isAbsent) return;
    if (this.plant.outputs.D.flat().some(Boolean))
      root.failAt(
        "Py",
        'is not supported with "D", since there is no input at the end of the horizon.',
      );
    draft.terminalCosts.push(this.costAt("Py", error));
  }

  /** Weights and limits on Δu, which make the last inputs parameters of the table. */
  private addMoves(): void {
    const { root, draft } = this;
    const { inputs } = this.plant;
    const limits = inputs.fields.flatMap((field) => [
      field.at("deltaMin").bound(-Infinity),
      field.at("deltaMax").bound(Infinity),
    ]);
    if (!limits.some(Number.isFinite) && root.at("Rdelta").isAbsent) return;
    const moves = this.inputs.map((input) =>
      draft.graph.difference(input.node, (input.previous ?? draft.declarePrevious(input)).node),
    );
    inputs.fields.forEach((field, index) =>
      addBounds(draft, field, moves[index], "deltaMin", "deltaMax"),
    );
    if (root.has("Rdelta"))
      draft.stageCosts.push(this.costAt("Rdelta", { ...weighed(inputs, "input"), nodes: moves }));
  }

  private addTimers(): void {
    const { signals, fields } = this.plant.inputs;
    fields.forEach((field, input) => {
      const [on, off] = [field.at("minOn"), field.at("minOff")].map((time) =>
        time.isAbsent ? 1 : samplesAt(time, 1),
      );
      if (on === 1 && off === 1) return;
      if (isReal(signals[input]))
        field.fail('has a minimum time, which needs "values" to switch between.');
      addMinimumTimes(this.draft, this.inputs[input], { on, off });
    });
  }

  private addTerminal(stateError: WeightedVector): void {
    const { root, draft } = this;
    const { nodes } = this.plant.states;
    const [weight, set] = [root.at("P"), root.at("terminalSet")];
    if (weight.value === "lqr")
      draft.terminalCosts.push(
        costOf(draft.graph, regulatorFor(root, this.plant, weight).P, 2, nodes),
      );
    else if (!weight.isAbsent) draft.terminalCosts.push(this.costAt("P", stateError));
    // The robust terminal set takes the place of the regulator's.
    if (set.isAbsent || (set.value === "lqr" && root.has("uncertainty"))) return;
    if (set.value === "lqr" && draft.dynamics().states.some(({ role }) => role === "load"))
      set.fail(
        '"lqr" is not supported with "offsetFree", since a load moves the steady state. Leave it out.',
      );
    const holds =
      set.value === "lqr"
        ? regulatorSet(draft.graph, root, this.plant, set)
        : readSet(draft.graph, set, nodes, "state");
    draft.terminalSet.push(draft.statement(holds, '"terminalSet"'));
  }
}
