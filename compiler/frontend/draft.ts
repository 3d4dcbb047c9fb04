import {
  type Automaton,
  dependenciesOf,
  type Loop,
  type Named,
  type NodeId,
  type Role,
  type State,
  type Statement,
} from "../automaton/automaton.js";
import { signalsIn } from "../automaton/derived/input-limits.js";
import type { Dynamics } from "../automaton/derived/own-plant.js";
import { Graph } from "../automaton/graph.js";
import { withBlocks } from "../automaton/move-blocks.js";
import type { Input, Signal } from "../automaton/signal.js";
import type { Fail } from "../design/arguments.js";
import { InputError, type Place } from "../support/diagnostics.js";
import { sampledUpdatesOf } from "./derivatives.js";
import type { EstimatorOptions } from "./loop/options.js";
import type { Robustness } from "./loop/robust.js";
import type { StepDescription } from "./step/builder.js";

/** A signal while its model is being described. */
export interface Declaration {
  readonly role: Role | "input";
  readonly signal: Input;
  readonly place: Place;
  /** The signal as a number and, for a Boolean, as a condition. */
  readonly node: NodeId;
  readonly isSet?: NodeId;
  next?: Statement;
  /** It becomes `next` once that is needed. */
  derivative?: Statement;
  grid?: Pick<State, "grid" | "isGridOpen">;
  /** Whether a formula has built on `next`, which must then not change. */
  isNextRead?: boolean;
  /** For an input: the state that holds its last value, and the steps at which it is held if it has blocks of its own. */
  previous?: Declaration;
  heldSteps?: readonly number[];
}

type LoopFacts = Pick<
  Automaton,
  | "recovery"
  | "badSamples"
  | "delay"
  | "sensors"
  | "simulation"
  | "form"
  | "mostNodes"
  | "mostIterations"
  | "blends"
  | "circuit"
>;

/** A model while it is being described, by statements in TypeScript, by the keys of a JSON file, or by both. */
export class ModelDraft {
  readonly graph = new Graph((node) => this.namesIn(node));
  readonly states: Declaration[] = [];
  readonly inputs: Declaration[] = [];
  readonly outputs: Named[] = [];
  readonly events: NodeId[] = [];
  readonly loops: Loop[] = [];
  readonly warnings: string[] = [];
  readonly constraints: Statement[] = [];
  readonly stageCosts: NodeId[] = [];
  readonly terminalSet: Statement[] = [];
  readonly terminalCosts: NodeId[] = [];
  readonly facts: { -readonly [Key in keyof LoopFacts]: LoopFacts[Key] } = {};
  horizon: number | undefined;
  heldSteps: readonly number[] = [];
  estimator: { readonly options: EstimatorOptions; readonly fail: Fail } | undefined;
  robustness: Robustness | undefined;
  step: StepDescription | undefined;
  readsNext = false;

  /** `place` is that of the statement or file that is being read. */
  constructor(public place: Place) {}

  fail(reason: string): never {
    throw new InputError(reason, this.place);
  }

  declarationAt(kind: "state" | "input", index: number): Declaration {
    return (kind === "state" ? this.states : this.inputs)[index];
  }

  declare(role: Role | "input", signal: Input, isBoolean = false): Declaration {
    const { graph, place } = this;
    const list = role === "input" ? this.inputs : this.states;
    if (role !== "input" && list.some((other) => other.signal.name === signal.name))
      this.fail(`The problem has two parameters named "${signal.name}". Rename one.`);
    const node = graph.signal(role === "input" ? "input" : "state", list.length, signal);
    const next =
      role === "plant" || role === "input" ? undefined : this.statement(node, signal.name);
    const isSet = isBoolean ? graph.isSet(node) : undefined;
    const declaration = { role, signal, place, node, next, isSet };
    list.push(declaration);
    return declaration;
  }

  /** Declares the state that holds an input's last value. */
  declarePrevious(input: Declaration, name = `${input.signal.name}Prev`): Declaration {
    const signal = { ...input.signal, name, description: `${input.signal.name} one step earlier` };
    const state = this.declare("previous", signal, input.isSet !== undefined);
    state.next = this.statement(input.node, `${name} = ${input.signal.name}`);
    input.previous ??= state;
    return state;
  }

  /** The signal that a node stands for, as a number or as a condition. */
  declarationOf(node: NodeId): Declaration | undefined {
    return [...this.states, ...this.inputs].find(
      ({ node: own, isSet }) =>
        own === node ||
        (isSet !== undefined && [isSet, this.graph.indicator(isSet)].includes(node)),
    );
  }

  /** Sets a state's update. One that it replaces passes on its text and place. */
  update(node: NodeId, next: NodeId): void {
    const state = this.declarationOf(node);
    if (!state) return;
    state.next ??= this.statement(next, `the update of ${state.signal.name}`);
    state.next = { ...state.next, node: next };
  }

  /** Gives each state with a derivative its update. */
  solveDerivatives(): void {
    const { graph } = this;
    const moving = this.states.flatMap((state) =>
      state.derivative ? [{ state, rate: state.derivative }] : [],
    );
    const first = moving.find(({ state }) => !state.next);
    if (!first) return;
    const { period } = this.facts.simulation ?? {};
    if (period === undefined)
      throw new InputError(
        "m.derivative needs the sampling period. Put m.period(T) above it.",
        first.rate.place,
      );
    for (const { state, rate } of moving) {
      const open = signalsIn(graph.nodes, rate.node, "state")
        .map((index) => this.states[index])
        .find(({ next, derivative }) => !next && !derivative);
      if (open)
        throw new InputError(
          `The derivative of "${state.signal.name}" depends on "${open.signal.name}", which has none. State all derivatives above the first next(…).`,
          rate.place,
        );
    }
    const rates = moving.map(({ state, rate }) => ({ state: state.node, rate: rate.node }));
    const signalAt = (node: NodeId): Signal => (this.declarationOf(node) ?? first.state).signal;
    const updates = sampledUpdatesOf(graph, rates, period, signalAt);
    moving.forEach(({ state, rate }, at) => (state.next ??= { ...rate, node: updates[at] }));
  }

  nextOf(state: NodeId): NodeId {
    this.readsNext = true;
    return this.declarationOf(state)?.next?.node ?? state;
  }

  statement(node: NodeId, text: string): Statement {
    return { node, text, place: this.place };
  }

  constrain(condition: NodeId, text: string): void {
    this.constraints.push(this.statement(condition, text));
  }

  /** The signals that an expression depends on, for messages. */
  namesIn(root: NodeId): string {
    const names = dependenciesOf(this.graph.nodes, root).flatMap((node) => {
      if (node.kind !== "state" && node.kind !== "input") return [];
      return `"${this.declarationAt(node.kind, node.index).signal.name}"`;
    });
    if (names.length === 0) return "the step";
    return names.length === 1 ? names[0] : `(${names.join(", ")})`;
  }

  /** The signals so far. Each state must have its update. */
  dynamics(declared: readonly Declaration[] = this.states): Dynamics {
    const states = declared.map(({ signal, role, next, grid, place }): State => {
      if (next && role !== "input") return { ...signal, role, next, ...grid };
      throw new InputError(
        `The state "${signal.name}" has no update. Add m.next\`${signal.name} = …\` or m.derivative, or declare it ` +
          "with m.parameter if it stays constant.",
        place,
      );
    });
    const inputs = this.inputs.map(({ signal, place }) => ({ ...signal, place }));
    return { nodes: this.graph.nodes, states, inputs };
  }

  automaton(name: string, place: Place): Automaton {
    const { graph, outputs, events, loops, warnings, horizon, constraints, terminalSet } = this;
    const dynamics = this.dynamics();
    return {
      name,
      place,
      settings: {},
      ...(!this.readsNext && { isNextUnread: true }),
      ...dynamics,
      ...withBlocks(
        dynamics.inputs,
        this.inputs.map(({ heldSteps }) => heldSteps ?? this.heldSteps),
      ),
      outputs,
      events,
      loops,
      warnings,
      ...(this.states.some(({ derivative }) => derivative) && { hasDerivatives: true }),
      horizon,
      constraints,
      stageCost: graph.sum(this.stageCosts),
      terminalSet,
      terminalCost: graph.sum(this.terminalCosts),
      scenarios: [],
      ...this.facts,
    };
  }
}
