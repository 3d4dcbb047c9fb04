import type { Rows } from "../solvers/subspaces.js";
import type { Place } from "../support/diagnostics.js";
import type { Circuit, Pulse } from "./circuit.js";
import type { SmoothOperator } from "./nonlinear/operators.js";
import type { Scenario, Simulation } from "./scenario.js";
import { type Input, namesFallback, type SettingValue, type Signal } from "./signal.js";
import type { StepProgram } from "./step-program.js";

/** A position in `Automaton.nodes`. Operands come before the nodes that use them. */
export type NodeId = number;

export interface Term {
  readonly weight: number;
  readonly node: NodeId;
}

export interface Sum {
  readonly terms: readonly Term[];
  readonly offset: number;
}

export type RealNode =
  | { readonly kind: "state"; readonly index: number }
  | { readonly kind: "input"; readonly index: number }
  | ({ readonly kind: "linear" } & Sum)
  /** The operand times a factor that depends on the step of the horizon. */
  | { readonly kind: "scheduled"; readonly factors: readonly number[]; readonly operand: NodeId }
  /** Only in a cost, under nothing but `linear`, `scheduled`, a weight and the branches of `choice`. */
  | { readonly kind: "product"; readonly left: NodeId; readonly right: NodeId }
  | { readonly kind: "maximum"; readonly left: NodeId; readonly right: NodeId }
  | {
      readonly kind: "choice";
      readonly condition: NodeId;
      readonly whenTrue: NodeId;
      readonly whenFalse: NodeId;
    }
  /** These two make a model nonlinear. */
  | {
      readonly kind: "smooth";
      readonly operator: SmoothOperator;
      readonly operands: readonly NodeId[];
    }
  | FlowNode;

/** Differential equations in a graph of their own. Its "state" n is operand n of their flow. */
export interface DifferentialEquations {
  readonly nodes: readonly Node[];
  /** The derivatives of the first operands. The others are held. */
  readonly rates: readonly NodeId[];
  /** The range of each operand. */
  readonly signals: readonly Omit<Signal, "name">[];
  readonly period: number;
}

/** One state of some differential equations, a period later. */
export interface FlowNode {
  readonly kind: "flow";
  readonly equations: DifferentialEquations;
  readonly operands: readonly NodeId[];
  readonly entry: number;
}

export type LogicNode =
  /** The event operand ≤ 0, as in (2.5). */
  | { readonly kind: "threshold"; readonly operand: NodeId }
  | { readonly kind: "not"; readonly operand: NodeId }
  /** A conjunction. With no operands it is true. */
  | { readonly kind: "and"; readonly operands: readonly NodeId[] };

export type Node = RealNode | LogicNode;

/** A formula with its origin, for messages. */
export interface Statement {
  readonly node: NodeId;
  readonly text: string;
  readonly place: Place;
}

/**
 * What a parameter of the table is: a state of the plant, a run-time parameter, the last value of an input, the
 * time since one switched, or an unmeasured load. An `uncertainty` exists only until the constraints are tightened.
 */
export type Role = "plant" | "parameter" | "previous" | "timer" | "load" | "uncertainty";

export interface State extends Signal {
  readonly role: Role;
  /** The value one step later. A run-time parameter is a state that keeps its value. */
  readonly next: Statement;
  /** The values at which a nonlinear model is linearised, if it gives them itself. */
  readonly grid?: readonly number[];
  /** Whether the compiler may add values between those. */
  readonly isGridOpen?: true;
}

export interface Named {
  readonly name: string;
  readonly node: NodeId;
  readonly unit?: string;
}

/** Implicit equations that were solved mode by mode. The automaton takes their first solution. */
export interface Loop {
  readonly names: readonly string[];
  readonly place: Place;
  /** Where they have no solution. */
  readonly gap: NodeId;
  /** If this holds anywhere, constraints take part in them, and the gap is merely not admissible. */
  readonly excuse: NodeId;
  /** Each later solution: where it holds, and the next states and outputs under the first and under it. */
  readonly rivals: readonly {
    readonly guard: NodeId;
    readonly effects: readonly {
      readonly name: string;
      readonly first: NodeId;
      readonly second: NodeId;
    }[];
  }[];
}

/** The bounds of MPC by feasibility and move blocking (section 7.3), which `m.keep` states. */
export interface FeasibilityScheme {
  /** Conditions on a step's state and input: that the bounds hold one step later. */
  readonly nextBounds: readonly Statement[];
  /** How far from the bounds the state is then. It decides where no input keeps them. */
  readonly nextDistance: NodeId;
  readonly isSemiExplicit: boolean;
}

/** A reference, and what the cost compares it with: a weighted sum of signals, and mostly just one. */
export interface Tracking {
  readonly reference: string;
  readonly followed: readonly { readonly name: string; readonly weight: number }[];
}

export interface Bound {
  readonly name: string;
  readonly limit: number;
  readonly isUpper: boolean;
  /** Whether it applies to the signal one sample later. */
  readonly isNext: boolean;
  /** How much the signal varies over the ranges. */
  readonly size: number;
}

/** What a control problem is after, as its model has stated it: before any tightening or steady-state target. */
export interface Goals {
  readonly trackings: readonly Tracking[];
  readonly bounds: readonly Bound[];
  /** The conditions that are no plain bounds. */
  readonly conditions: readonly NodeId[];
}

/** A circuit with the formulas that close its switches. "State" n of `nodes` is the signal `signals[n]`. */
export interface DrivenCircuit extends Circuit {
  readonly period: number;
  /** Here each share is a position in `nodes`. */
  readonly pulses: readonly Pulse[];
  readonly nodes: readonly Node[];
  readonly signals: readonly string[];
  /** The state equations of each position of the switches, as text. */
  readonly positions: readonly { readonly title: string; readonly equations: readonly string[] }[];
}

/** A discrete hybrid automaton (section 2.2.1) with its control problem. All but its scenarios is plain data. */
export interface Automaton {
  readonly name: string;
  readonly place: Place;
  readonly settings: Readonly<Record<string, SettingValue>>;
  readonly nodes: readonly Node[];
  /** The table's parameters, in declared order. */
  readonly states: readonly State[];
  readonly inputs: readonly Input[];
  readonly outputs: readonly Named[];
  /** The events of components. The plant's cells are those of their whole arrangement. */
  readonly events?: readonly NodeId[];
  readonly loops?: readonly Loop[];
  readonly warnings?: readonly string[];
  /** Whether the model states some of its dynamics as differential equations. */
  readonly hasDerivatives?: true;
  /** Whether its cost and constraints never speak of a next state. The report then does not either. */
  readonly isNextUnread?: true;
  /** The netlist that its dynamics were derived from. Simulations run that, with its ripple. */
  readonly circuit?: DrivenCircuit;
  /** Undefined for a plant without a control problem. It may be `Infinity`. */
  readonly horizon: number | undefined;
  /** The steps at which the inputs repeat those of the step before. */
  readonly heldSteps: readonly number[];
  /** Conditions on the state and input of steps 0 … N − 1. */
  readonly constraints: readonly Statement[];
  readonly stageCost: NodeId;
  /** Conditions on the state of step N. */
  readonly terminalSet: readonly Statement[];
  readonly terminalCost: NodeId;
  /** With this, the input is held over the horizon, and `stageCost` is the price of moving to it. */
  readonly feasibility?: FeasibilityScheme;
  /** Whether the outputs steer back where the table has no answer, if the model says so. A horizon asks for a second table. */
  readonly recovery?: { readonly horizon?: number } | false;
  /** For how many bad samples in a row the step function carries on from its prediction, if the model says so. */
  readonly badSamples?: number;
  /** A bare program has no plant to steer, and its constraints are no limits of an actuator. */
  readonly isBare?: boolean;
  /** The commands take effect so many samples after the measurements. */
  readonly delay?: number;
  /** What an estimator is given of the plant. */
  readonly sensors?: readonly Named[];
  /** For each state, the most that an unknown disturbance adds in one step. The constraints allow for it already. */
  readonly uncertainty?: readonly number[];
  /** The problem before that, from which its constraints can be tightened for a number format's rounding too. */
  readonly untightened?: {
    readonly automaton: Automaton;
    readonly gains: Partial<Record<"feedback" | "preferred", Rows>>;
  };
  readonly goals?: Goals;
  readonly stepFunction?: StepProgram;
  /** False if the nearest member of a nonlinear model is to answer alone. */
  readonly blends?: boolean;
  /** The form that a compile makes, unless it is asked for another. */
  readonly form?: "table" | "solver";
  /** The nodes after which a search among finite values stops, if the model says so. */
  readonly mostNodes?: number;
  /** The same for the iterations of the active-set method. */
  readonly mostIterations?: number;
  /** How the default scenario differs from its defaults. */
  readonly simulation?: Simulation;
  readonly scenarios: readonly NamedScenario[];
}

export interface NamedScenario extends Scenario {
  readonly name: string;
  readonly place: Place;
  /** The scenario's model with some of its settings changed. */
  readonly variant: (settings: Readonly<Record<string, SettingValue>>) => Automaton;
}

/** Whether a model has a step function, and no control problem to make a table from. */
export function isStepOnly({ stepFunction, horizon, states, inputs }: Automaton): boolean {
  return stepFunction !== undefined && horizon === undefined && states.length + inputs.length === 0;
}

/** Whether the outputs steer back with status 1. By default they do, unless the model names a fallback. */
export function wantsRecovery({ recovery, inputs, isBare }: Automaton): boolean {
  return recovery === undefined ? !isBare && !inputs.some(namesFallback) : recovery !== false;
}

export function hasQuadraticCost({ nodes, stageCost, terminalCost }: Automaton): boolean {
  return [stageCost, terminalCost].some((cost) =>
    dependenciesOf(nodes, cost).some(({ kind }) => kind === "product"),
  );
}

/** One value for each step of a horizon. The last given value lasts to its end. */
export function overHorizon(values: readonly number[], horizon: number): number[] {
  return Array.from({ length: horizon }, (_, step) => values[Math.min(step, values.length - 1)]);
}

/** An expression as a sum. One that is no sum is its own only term. */
export function sumAt(nodes: readonly Node[], id: NodeId): Sum {
  const node = nodes[id];
  return node.kind === "linear" ? node : { terms: [{ weight: 1, node: id }], offset: 0 };
}

/** The operands of a conjunction, or else the condition itself. Conjunctions are never nested. */
export function conjunctsAt(nodes: readonly Node[], id: NodeId): readonly NodeId[] {
  const node = nodes[id];
  return node.kind === "and" ? node.operands : [id];
}

/** Whether an expression is at least zero by its form, as a norm or a violation is. */
export function isNeverNegative(nodes: readonly Node[], id: NodeId): boolean {
  const node = nodes[id];
  if (node.kind === "linear")
    return (
      node.offset >= 0 &&
      node.terms.every((term) => term.weight > 0 && isNeverNegative(nodes, term.node))
    );
  if (node.kind !== "maximum") return false;
  const termsOf = (side: NodeId, sign: number): string => {
    const { terms, offset } = sumAt(nodes, side);
    return [sign * offset, ...terms.flatMap((term) => [sign * term.weight, term.node])].join();
  };
  const isAbsolute = termsOf(node.left, 1) === termsOf(node.right, -1);
  return isAbsolute || isNeverNegative(nodes, node.left) || isNeverNegative(nodes, node.right);
}

/** The condition that an expression is 1 for, if it is 0 otherwise by its form. */
export function conditionBehind(nodes: readonly Node[], id: NodeId): NodeId | undefined {
  const isConstant = (operand: NodeId, value: number): boolean => {
    const node = nodes[operand];
    return node.kind === "linear" && node.terms.length === 0 && node.offset === value;
  };
  const node = nodes[id];
  return node.kind === "choice" && isConstant(node.whenTrue, 1) && isConstant(node.whenFalse, 0)
    ? node.condition
    : undefined;
}

export function operandsOf(node: Node): readonly NodeId[] {
  switch (node.kind) {
    case "state":
    case "input":
      return [];
    case "linear":
      return node.terms.map((term) => term.node);
    case "scheduled":
    case "threshold":
    case "not":
      return [node.operand];
    case "product":
    case "maximum":
      return [node.left, node.right];
    case "choice":
      return [node.condition, node.whenTrue, node.whenFalse];
    case "and":
    case "smooth":
    case "flow":
      return node.operands;
  }
}

/** A node and all that it depends on. */
export function dependenciesOf(nodes: readonly Node[], root: NodeId): Node[] {
  return reachedFrom(nodes, [root]).map((id) => nodes[id]);
}

export function reachedFrom(nodes: readonly Node[], roots: readonly NodeId[]): NodeId[] {
  const reached = new Set(roots);
  for (const id of reached) operandsOf(nodes[id]).forEach((operand) => reached.add(operand));
  return [...reached];
}
