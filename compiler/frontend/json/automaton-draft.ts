import type { Automaton, NodeId, Role, State, Statement } from "../../automaton/automaton.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { Graph } from "../../automaton/graph.js";
import type { Input, Signal } from "../../automaton/signal.js";
import { downwardDirection, Matrix } from "../../solvers/ml-matrix.js";
import type { GrowingModel } from "../loop/extensions.js";
import { nameOf } from "./common.js";
import type { Field } from "./field.js";

export type Rows = readonly (readonly number[])[];

/** An automaton that is put together from the matrices of a JSON file. */
export class AutomatonDraft implements GrowingModel {
  readonly graph = new Graph();
  readonly constraints: Statement[] = [];
  readonly terminalSet: Statement[] = [];
  readonly stageCosts: NodeId[] = [];
  readonly terminalCosts: NodeId[] = [];
  private readonly states = new Map<NodeId, State>();
  private readonly inputs: Input[] = [];

  constructor(private readonly root: Field) {}

  dynamics(): Dynamics {
    return { nodes: this.graph.nodes, states: [...this.states.values()], inputs: this.inputs };
  }

  addState(signal: Signal, role: Role): NodeId {
    if ([...this.states.values()].some(({ name }) => name === signal.name))
      this.root.fail(`has two parameters named "${signal.name}". Rename one.`);
    const node = this.graph.signal("state", this.states.size, signal);
    this.states.set(node, { ...signal, role, next: this.statement(node, signal.name) });
    return node;
  }

  update(state: NodeId, next: NodeId): void {
    const known = this.states.get(state);
    if (known)
      this.states.set(state, {
        ...known,
        next: this.statement(next, `the update of ${known.name}`),
      });
  }

  nextOf(state: NodeId): NodeId {
    return this.states.get(state)?.next.node ?? state;
  }

  constrain(condition: NodeId, text: string): void {
    this.constraints.push(this.statement(condition, text));
  }

  input(signal: Input): NodeId {
    return this.graph.signal("input", this.inputs.push(signal) - 1, signal);
  }

  statement(node: NodeId, text: string): Statement {
    return { node, text, place: { file: this.root.file } };
  }

  /** matrix · vector + offsets. */
  times(matrix: Rows, vector: readonly NodeId[], offsets?: readonly number[]): NodeId[] {
    return matrix.map((row, index) =>
      this.graph.linear(
        row.map((weight, column) => ({ weight, node: vector[column] })),
        offsets?.[index],
      ),
    );
  }

  /** leftᵀ · matrix · right. */
  bilinear(left: readonly NodeId[], matrix: Rows, right: readonly NodeId[]): NodeId {
    return this.graph.sum(
      this.times(matrix, right).map((entry, index) => this.graph.product(left[index], entry)),
    );
  }

  finish(horizon: number): Automaton {
    const { graph, root, inputs, constraints, terminalSet } = this;
    return {
      name: nameOf(root),
      place: { file: root.file },
      settings: {},
      states: [...this.states.values()],
      inputs,
      outputs: [],
      horizon,
      heldSteps: [],
      constraints,
      stageCost: graph.sum(this.stageCosts),
      terminalSet,
      terminalCost: graph.sum(this.terminalCosts),
      scenarios: [],
      nodes: graph.nodes,
      warnings: root.warnings,
    };
  }
}

/** Refuses a weight that makes a cost non-convex. Scaling by its diagonal makes the test blind to units. */
export function checkConvex(field: Field, weight: Rows, names: readonly string[]): void {
  const units = weight.map((row, index) =>
    Math.sqrt(Math.abs(row[index]) || Math.max(...row.map(Math.abs)) || 1),
  );
  const scaled = weight.map((row, first) =>
    row.map((entry, second) => entry / (units[first] * units[second])),
  );
  const direction = downwardDirection(new Matrix(scaled));
  if (!direction) return;
  const involved = names.filter((_, index) => Math.abs(direction[index]) >= 0.1);
  field.fail(
    `is not positive semidefinite, so the cost is not convex: it curves downwards in ${involved.join(", ")}.`,
  );
}
