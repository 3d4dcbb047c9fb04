import type { Automaton, NodeId } from "../../automaton/automaton.js";
import { heldStepsOf } from "../../automaton/move-blocks.js";
import { isReal } from "../../automaton/signal.js";
import { invariantSetOf, type Regulator, regulatorOf } from "../../design/terminal.js";
import { Matrix } from "../../solvers/ml-matrix.js";
import { checkLimit } from "../../support/limits.js";
import type { Settings } from "../settings.js";
import { AutomatonDraft } from "./automaton-draft.js";
import { checkNames } from "./common.js";
import type { Field } from "./field.js";
import {
  addBounds,
  costOf,
  type Norm,
  readNorm,
  readWeight,
  type WeightedVector,
} from "./objective.js";
import {
  type Group,
  parametersAt,
  type Plant,
  readPlant,
  readSet,
  setOf,
  SOFT_KEYS,
} from "./plant.js";
import { refuseOtherPeriods } from "./sampling.js";

const KEYS = [
  ...["format", "name", "states", "inputs", "modes", "horizon", "norm", "Q", "R", "P"],
  ...[
    "samplingTime",
    "disturbances",
    "outputs",
    "C",
    "D",
    "references",
    "Qy",
    "Py",
    "Rdelta",
    "blocks",
    "terminalSet",
  ],
];

/** Reads a file in the format `mpc-compile/problem@1`. */
export function readProblem(root: Field, settings: Settings): Automaton {
  refuseOtherPeriods(root);
  root.withKeys(KEYS);
  const limits = { integer: true, min: 1, or: ["infinite"] };
  const horizon = settings.declare("horizon", horizonOf(root.at("horizon")), limits, {
    file: root.file,
  });
  if (horizon !== "infinite") checkLimit("horizon", Number(horizon), { file: root.file });
  return new ProblemReader(root, horizon === "infinite" ? Infinity : Number(horizon)).read();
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

function weighed({ signals, nodes }: Group, per: string): WeightedVector {
  return { nodes, names: signals.map(({ name }) => name), per };
}

class ProblemReader {
  private readonly draft: AutomatonDraft;
  private readonly plant: Plant;
  private readonly norm: Norm;

  constructor(
    private readonly root: Field,
    private readonly horizon: number,
  ) {
    this.draft = new AutomatonDraft(root);
    this.plant = readPlant(this.draft, root);
    this.norm = readNorm(root.at("norm"));
  }

  read(): Automaton {
    const { root, draft, plant, horizon } = this;
    if (horizon === Infinity) this.checkEndless();
    plant.states.fields.forEach((field, index) => addBounds(draft, field, plant.nextStates[index]));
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
    // An infinite horizon has no last state for "P" to weigh.
    if (horizon < Infinity) this.addTerminal(stateError);

    const blocks = root.at("blocks");
    return draft.finish(
      horizon,
      blocks.isAbsent ? [] : heldStepsOf(blocks.vector(), horizon, (reason) => blocks.fail(reason)),
    );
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

  /** y = Cx + Du, with its bounds. */
  private readOutputs(): WeightedVector | undefined {
    const { root, draft, plant } = this;
    if (root.at("outputs").isAbsent) {
      for (const key of ["C", "D", "Qy", "Py"])
        if (!root.at(key).isAbsent) root.at(key).fail('needs "outputs". List their names there.');
      return undefined;
    }
    const fields = root.at("outputs").list();
    const names = fields.map((field) =>
      field
        .withKeys(["name", "min", "max", ...SOFT_KEYS])
        .at("name")
        .text(),
    );
    checkNames(root.at("outputs"), names);
    const perOutput = [names.length, "output"] as const;
    const C = root.at("C").matrix(perOutput, [plant.states.nodes.length, "state"]);
    const D = root.at("D").isAbsent
      ? C.map(() => [])
      : root.at("D").matrix(perOutput, [plant.inputs.nodes.length, "input"]);
    const nodes = draft.times(
      C.map((row, index) => [...row, ...D[index]]),
      [...plant.states.nodes, ...plant.inputs.nodes],
    );
    // No input can move an output at step 0 unless it feeds through, so the others are bounded at steps 1 … N.
    const later = draft.times(C, plant.nextStates);
    fields.forEach((field, index) =>
      addBounds(draft, field, D[index].some((entry) => entry !== 0) ? nodes[index] : later[index]),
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
    // As in stored tables, an Infinity without quotes makes the last inputs parameters too.
    const isWritten = ({ isAbsent, value }: Field): boolean =>
      !isAbsent && typeof value !== "string";
    const hasLimits =
      limits.some(Number.isFinite) ||
      inputs.fields.some(
        (field) => isWritten(field.at("deltaMin")) || isWritten(field.at("deltaMax")),
      );
    if (!hasLimits && root.at("Rdelta").isAbsent) return;
    const moves = inputs.signals.map((signal, index) => {
      const previous = draft.state({
        ...signal,
        name: `${signal.name}Prev`,
        description: `${signal.name} one step earlier`,
      });
      draft.update(previous, inputs.nodes[index]);
      return draft.graph.difference(inputs.nodes[index], previous);
    });
    inputs.fields.forEach((field, index) =>
      addBounds(draft, field, moves[index], ["deltaMin", "deltaMax"]),
    );
    if (!root.at("Rdelta").isAbsent)
      draft.stageCosts.push(this.costAt("Rdelta", { ...weighed(inputs, "input"), nodes: moves }));
  }

  private addTerminal(stateError: WeightedVector): void {
    const { root, draft } = this;
    const { nodes } = this.plant.states;
    const [weight, set] = [root.at("P"), root.at("terminalSet")];
    if (weight.value === "lqr")
      draft.terminalCosts.push(costOf(draft, this.regulatorFor(weight).P, 2, nodes));
    else if (!weight.isAbsent) draft.terminalCosts.push(this.costAt("P", stateError));
    if (set.isAbsent) return;
    const holds =
      set.value === "lqr" ? this.regulatorSet(set) : readSet(draft, set, nodes, "state");
    draft.terminalSet.push(draft.statement(holds, '"terminalSet"'));
  }

  private regulatorFor(field: Field): Regulator {
    const { root, plant, norm } = this;
    const [{ A, B, f }] = plant.modes;
    const extra = ["references", "disturbances", "Qy", "Rdelta"].find(
      (key) => !root.at(key).isAbsent,
    );
    const isPlain =
      plant.modes.length === 1 && !f.some(Boolean) && plant.inputs.signals.every(isReal);
    if (extra || !isPlain || norm !== 2)
      field.fail(
        `"lqr" is not supported ${extra ? `with "${extra}"` : "here"}. It needs one linear mode, real inputs, "norm" 2, and a cost of "Q" and "R" alone.`,
      );
    const weights = [
      readWeight(root.at("Q"), 2, weighed(plant.states, "state")),
      readWeight(root.at("R"), 2, weighed(plant.inputs, "input")),
    ];
    const matrices = (all: readonly (readonly (readonly number[])[])[]): Matrix[] =>
      all.map((rows) => new Matrix(rows));
    return regulatorOf(matrices([A, B]), matrices(weights), (reason) =>
      field.fail(`is "lqr", but ${reason}`),
    );
  }

  /** The states from which the regulator keeps all bounds for ever, the soft ones included. */
  private regulatorSet(field: Field): NodeId {
    const { root, plant } = this;
    const { K, closedLoop } = this.regulatorFor(field);
    const identity = Matrix.eye(closedLoop.length);
    const gain = new Matrix(K).neg();
    const move = gain.mmul(Matrix.sub(new Matrix(closedLoop), identity));
    const bounded: [readonly Field[], Matrix, string, string][] = [
      [plant.states.fields, identity, "min", "max"],
      [plant.inputs.fields, gain, "min", "max"],
      [plant.inputs.fields, move, "deltaMin", "deltaMax"],
    ];
    if (!root.at("outputs").isAbsent) {
      const fields = root.at("outputs").list();
      const matrixAt = (key: string, columns: number): Matrix =>
        root.at(key).isAbsent
          ? Matrix.zeros(fields.length, columns)
          : new Matrix(root.at(key).matrix(undefined, [columns, key]));
      bounded.push([
        fields,
        matrixAt("C", gain.columns).add(matrixAt("D", gain.rows).mmul(gain)),
        "min",
        "max",
      ]);
    }
    const sides = bounded.flatMap(([fields, rows, low, high]) =>
      fields.flatMap((signal, index) =>
        [-1, 1].flatMap((sign) => {
          const bound = sign * signal.at(sign < 0 ? low : high).bound(sign * Infinity);
          return bound < Infinity
            ? [{ row: rows.getRow(index).map((entry) => sign * entry), bound }]
            : [];
        }),
      ),
    );
    const constraints = { H: sides.map(({ row }) => row), h: sides.map(({ bound }) => bound) };
    const set = invariantSetOf(new Matrix(closedLoop), constraints, (reason) =>
      field.fail(`is "lqr", but ${reason}`),
    );
    return setOf(this.draft, set, plant.states.nodes);
  }
}
