import {
  dependenciesOf,
  type NodeId,
  type Role,
  type State,
  type Statement,
} from "../../automaton/automaton.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { Graph } from "../../automaton/graph.js";
import type { Input } from "../../automaton/signal.js";
import { didYouMean, FormulaError, InputError, type Place } from "../../support/diagnostics.js";
import type { Scope } from "../formula/operators.js";
import { condition, scalar } from "../formula/shapes.js";
import type { Value } from "../formula/values.js";
import { checkName } from "../signals.js";
import { readOperand } from "./operands.js";

/** A signal while its model is being described. */
export interface Declaration {
  readonly role: Role | "input";
  readonly signal: Input;
  readonly place: Place;
  /** The signal as a number. */
  readonly node: NodeId;
  /** The signal in formulas, which for a Boolean is a condition. */
  readonly value: Value;
  next?: Statement;
  /** Whether a formula has built on `next`, which must then not change. */
  isNextRead?: boolean;
  /** For an input, the state that holds its last value. */
  previous?: Declaration;
}

/** The names and signals of a model, as its formulas see them. */
export class Symbols implements Scope {
  readonly graph = new Graph((node) => this.namesIn(node));
  readonly states: Declaration[] = [];
  readonly inputs: Declaration[] = [];
  horizon: number | undefined;
  heldSteps: readonly number[] = [];
  /** The held steps of those inputs that have blocks of their own. */
  readonly ownHeldSteps = new Map<Declaration, readonly number[]>();
  /** The fault of each statement that was begun, should it never be completed. */
  readonly unfinished = new Set<InputError>();
  private readonly names = new Map<string, { value: Value | undefined; place: Place }>();

  /** Takes a name. One without a value, such as a string setting, cannot stand in a formula. */
  bind(name: unknown, value: Value | undefined, place: Place): void {
    checkName(name, this.names, place);
    this.names.set(name, { value, place });
  }

  declare(role: Role | "input", signal: Input, isBoolean: boolean, place: Place): Declaration {
    const { graph } = this;
    const list = role === "input" ? this.inputs : this.states;
    const node = graph.signal(role === "input" ? "input" : "state", list.length, signal);
    const value = isBoolean ? condition(graph.isSet(node)) : scalar(node);
    if (role !== "uncertainty") this.bind(signal.name, value, place);
    const isConstant = role !== "plant" && role !== "input";
    const next = isConstant ? { node, text: signal.name, place } : undefined;
    const declaration: Declaration = { role, signal, place, node, value, next };
    list.push(declaration);
    return declaration;
  }

  /** Declares the state that holds an input's last value. */
  declarePrevious(input: Declaration, name: string, place: Place): Declaration {
    const signal = { ...input.signal, name, description: `${input.signal.name} one step earlier` };
    const state = this.declare("previous", signal, input.value.kind === "condition", place);
    state.next = { node: input.node, text: `${name} = ${input.signal.name}`, place };
    input.previous ??= state;
    return state;
  }

  /** The signal that a node stands for, as a number or as a condition. */
  declarationOf(node: NodeId): Declaration | undefined {
    return [...this.states, ...this.inputs].find(
      (declaration) =>
        declaration.node === node ||
        (declaration.value.kind === "condition" &&
          [declaration.value.node, this.graph.indicator(declaration.value.node)].includes(node)),
    );
  }

  finishedStates(): State[] {
    return this.states.map(({ signal, role, next, place }): State => {
      if (next && role !== "input") return { ...signal, role, next };
      throw new InputError(
        `The state "${signal.name}" has no update. Add m.next\`${signal.name} = …\`, or declare it ` +
          "with m.parameter if it stays constant.",
        place,
      );
    });
  }

  dynamics(): Dynamics {
    return {
      nodes: this.graph.nodes,
      states: this.finishedStates(),
      inputs: this.inputs.map(({ signal }) => signal),
    };
  }

  has(name: string): boolean {
    return this.names.has(name);
  }

  lookUp(name: string): Value {
    const entry = this.names.get(name);
    if (entry?.value) return entry.value;
    if (entry) throw new FormulaError(`The setting "${name}" is a string. Test it in TypeScript.`);
    throw new FormulaError(
      `"${name}" is not defined.${didYouMean(name, this.names.keys())} Declare it above this ` +
        `formula, or write \${${name}} if it is a TypeScript variable.`,
    );
  }

  insert(operand: unknown): Value {
    return readOperand(this.graph, operand, this.horizon);
  }

  namesIn(root: NodeId): string {
    const names = dependenciesOf(this.graph.nodes, root).flatMap((node) => {
      if (node.kind === "state") return [`"${this.states[node.index].signal.name}"`];
      if (node.kind === "input") return [`"${this.inputs[node.index].signal.name}"`];
      return [];
    });
    if (names.length === 0) return "the step";
    return names.length === 1 ? names[0] : `(${names.join(", ")})`;
  }

  next(root: NodeId): NodeId {
    return this.graph.substitute(root, (kind, index) => {
      const declaration = (kind === "state" ? this.states : this.inputs)[index];
      const { signal, next } = declaration;
      if (declaration.role === "uncertainty")
        throw new FormulaError(
          "With m.uncertainty, next(…) reaches one step ahead only. Write the later step as a constraint of its own.",
        );
      declaration.isNextRead = true;
      if (next) return next.node;
      throw new FormulaError(
        kind === "state"
          ? `next(…) needs the update of "${signal.name}". Move its m.next above this formula.`
          : `next(…) takes states, but "${signal.name}" is an input. Use delta for its change.`,
      );
    });
  }

  previous(root: NodeId): NodeId {
    return this.graph.substitute(root, (kind, index) => {
      if (kind === "state") {
        const { name } = this.states[index].signal;
        throw new FormulaError(
          `delta takes inputs, but "${name}" is not one. Write next(${name}) - ${name} for its change.`,
        );
      }
      const { signal, previous } = this.inputs[index];
      if (previous) return previous.node;
      throw new FormulaError(
        `delta needs the last value of "${signal.name}", which is a parameter of the table. ` +
          `Declare it above this formula with m.previous(${signal.name}).`,
      );
    });
  }
}
