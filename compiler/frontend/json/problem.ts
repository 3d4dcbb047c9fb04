import type { Named, NodeId } from "../../automaton/automaton.js";
import { heldStepsOf } from "../../automaton/move-blocks.js";
import { isReal } from "../../automaton/signal.js";
import type { Rows } from "../../solvers/subspaces.js";
import { checkLimit } from "../../support/limits.js";
import { type Declaration, ModelDraft } from "../draft.js";
import { addMinimumTimes } from "../loop/extensions.js";
import type { Settings } from "../settings.js";
import { addBounds, excessesByStep, excessesOf, isConstrained } from "./bounds.js";
import { checkNames } from "./common.js";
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
import {
  parametersAt,
  type Plant,
  readPlant,
  readSet,
  samplesAt,
  SOFT_KEYS,
  STEP_KEYS,
} from "./plant.js";
import { refuseOtherPeriods } from "./sampling.js";
import { regulatorFor, regulatorSet } from "./terminal.js";

/** Where the keys belong that other tools have at the top. */
const HINTS = {
  offsetFree: 'It is an option, as in "estimator": { "offsetFree": true }.',
  N: 'The number of steps is "horizon".',
  ...Object.fromEntries(
    ["A", "B", "E", "f"].map((key) => [
      key,
      'Put it in a mode, as in "modes": [{ "A": …, "B": … }].',
    ]),
  ),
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
  new ProblemReader(draft, root, draft.horizon).read();
  draft.warnings.push(...root.warnings);
}

function horizonOf(field: Field): number | "infinite" {
  const { value } = field;
  // MATLAB writes Inf as null.
  if (
    value === null ||
    value === Infinity ||
    (typeof value === "string" && /^inf(inite|inity)?$/i.test(value))
  )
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
    private readonly horizon: number,
  ) {
    this.plant = readPlant(draft, root);
    this.inputs = draft.inputs.slice(-this.plant.inputs.nodes.length);
    this.norm = readNorm(root.at("norm"));
  }

  read(): void {
    const { root, draft, plant, horizon } = this;
    if (horizon === Infinity) this.checkEndless();
    readLoop(draft, root, plant, () => this.outputs());
    plant.states.fields.forEach((field, index) =>
      this.bound(field, draft.nextOf(plant.states.nodes[index]), isConstrained(field)),
    );
    plant.inputs.fields.forEach((field, index) =>
      this.bound(field, plant.inputs.nodes[index], false),
    );
    const outputs = this.readOutputs();
    const references = parametersAt(draft, root.at("references"), "reference");
    const errorOf = (followed: WeightedVector): WeightedVector => {
      if (references.nodes.length === 0) return followed;
      if (references.nodes.length !== followed.nodes.length)
        root
          .at("references")
          .fail(
            `has ${references.nodes.length} entries, but needs ${followed.nodes.length}: one per ${followed.per}.`,
          );
      return {
        ...followed,
        nodes: followed.nodes.map((node, index) =>
          draft.graph.difference(node, references.nodes[index]),
        ),
      };
    };

    const states = weighed(plant.states, "state");
    const stateError = outputs ? states : errorOf(states);
    if (root.at("Qy").isAbsent || !root.at("Q").isAbsent)
      draft.stageCosts.push(this.costAt("Q", stateError));
    if (root.at("Rdelta").isAbsent || !root.at("R").isAbsent)
      draft.stageCosts.push(this.costAt("R", weighed(plant.inputs, "input")));
    if (outputs) this.addOutputCosts(errorOf(outputs), references.nodes.length > 0);
    this.addMoves();
    this.addTimers();
    // An infinite horizon has no last state for "P" to weigh.
    if (horizon < Infinity) this.addTerminal(stateError);
    this.addBlocks();
    draft.outputs.push(...this.outputs());
  }

  /** The bounds by step of a signal, after those that hold at all steps. */
  private bound(field: Field, value: NodeId, hasFixedBounds = true): void {
    const { draft } = this;
    if (hasFixedBounds) addBounds(draft, field, excessesOf(draft, field, value, ["min", "max"]));
    addBounds(draft, field, excessesByStep(draft, field, value, this.horizon));
  }

  /** An input's own "blocks" replace those of the problem. */
  private addBlocks(): void {
    this.plant.inputs.fields.forEach((input, index) => {
      const blocks = input.at("blocks").isAbsent ? this.root.at("blocks") : input.at("blocks");
      const held = blocks.isAbsent
        ? []
        : heldStepsOf(blocks.vector(), this.horizon, (reason) => blocks.fail(reason));
      if (held.length > 0) this.inputs[index].heldSteps = held;
    });
  }

  private checkEndless(): void {
    const { root } = this;
    if (this.norm === 2)
      root
        .at("horizon")
        .fail(
          '"infinite" is not supported with "norm" 2. Give a number of steps, with "P": "lqr" and "terminalSet": "lqr".',
        );
    for (const key of ["terminalSet", "Py"])
      if (!root.at(key).isAbsent) root.at(key).fail('needs a finite "horizon".');
  }

  private costAt(key: string, vector: WeightedVector): NodeId {
    return costOf(
      this.draft,
      readWeight(this.root.at(key), this.norm, vector),
      this.norm,
      vector.nodes,
    );
  }

  /** y = Cx + Du. */
  private outputMatrices(): { names: string[]; C: Rows; D: Rows } | undefined {
    const { root, plant } = this;
    if (root.at("outputs").isAbsent) {
      for (const key of ["C", "D", "Qy", "Py"])
        if (!root.at(key).isAbsent) root.at(key).fail('needs "outputs". List their names there.');
      return undefined;
    }
    const names = root
      .at("outputs")
      .list()
      .map((field) =>
        field
          .withKeys(["name", "unit", "min", "max", ...SOFT_KEYS, ...STEP_KEYS])
          .at("name")
          .text(),
      );
    checkNames(root.at("outputs"), names);
    const perOutput = [names.length, "output"] as const;
    const C = root.at("C").matrix(perOutput, [plant.states.nodes.length, "state"]);
    const D = root.at("D").isAbsent
      ? C.map(() => [])
      : root.at("D").matrix(perOutput, [plant.inputs.nodes.length, "input"]);
    return { names, C, D };
  }

  private outputs(): Named[] {
    const { states, inputs } = this.plant;
    const { names = [], C = [], D = [] } = this.outputMatrices() ?? {};
    const nodes = times(
      this.draft.graph,
      C.map((row, index) => [...row, ...D[index]]),
      [...states.nodes, ...inputs.nodes],
    );
    return names.map((name, index) => {
      const unit = this.root.at("outputs").list()[index].at("unit");
      return { name, node: nodes[index], ...(!unit.isAbsent && { unit: unit.text() }) };
    });
  }

  /** The outputs, with their bounds. */
  private readOutputs(): WeightedVector | undefined {
    const { root, draft, plant } = this;
    const matrices = this.outputMatrices();
    if (!matrices) return undefined;
    const { names, C, D } = matrices;
    const nodes = this.outputs().map(({ node }) => node);
    // No input can move an output at step 0 unless it feeds through, so the others are bounded at steps 1 … N.
    const later = times(
      draft.graph,
      C,
      plant.states.nodes.map((state) => draft.nextOf(state)),
    );
    root
      .at("outputs")
      .list()
      .forEach((field, index) =>
        this.bound(field, D[index].some((entry) => entry !== 0) ? nodes[index] : later[index]),
      );
    return { nodes, names, per: "output" };
  }

  private addOutputCosts(error: WeightedVector, hasReferences: boolean): void {
    const { root, draft } = this;
    if (hasReferences || !root.at("Qy").isAbsent) draft.stageCosts.push(this.costAt("Qy", error));
    if (root.at("Py").isAbsent) return;
    if (
      !root.at("D").isAbsent &&
      root.at("D").matrix(undefined, [this.plant.inputs.nodes.length, "input"]).flat().some(Boolean)
    )
      root
        .at("Py")
        .fail('is not supported with "D", since there is no input at the end of the horizon.');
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
      draft.graph.difference(input.node, draft.declarePrevious(input).node),
    );
    inputs.fields.forEach((field, index) =>
      addBounds(draft, field, excessesOf(draft, field, moves[index], ["deltaMin", "deltaMax"])),
    );
    if (!root.at("Rdelta").isAbsent)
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
      draft.terminalCosts.push(costOf(draft, regulatorFor(root, this.plant, weight).P, 2, nodes));
    else if (!weight.isAbsent) draft.terminalCosts.push(this.costAt("P", stateError));
    // The robust terminal set takes the place of the regulator's.
    if (set.isAbsent || (set.value === "lqr" && !root.at("uncertainty").isAbsent)) return;
    if (set.value === "lqr" && draft.dynamics().states.some(({ role }) => role === "load"))
      set.fail(
        '"lqr" is not supported with "offsetFree", since a load moves the steady state. Leave it out.',
      );
    const holds =
      set.value === "lqr"
        ? regulatorSet(draft, root, this.plant, set)
        : readSet(draft, set, nodes, "state");
    draft.terminalSet.push(draft.statement(holds, '"terminalSet"'));
  }
}
