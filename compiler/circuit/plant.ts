// A netlist as the plant of a scenario.
import type { DrivenCircuit } from "../automaton/automaton.js";
import {
  type CircuitPoint,
  type CircuitSimulator,
  GROUND,
  keyOf,
  nodesOf,
  type PeriodSolver,
  type Pulse,
} from "../automaton/circuit.js";
import { valuesOf } from "../automaton/evaluation.js";
import type { Plant, Signals } from "../automaton/scenario.js";
import { clamped } from "../solvers/linear.js";
import { dot } from "../solvers/subspaces.js";
import { didYouMean, InputError } from "../support/diagnostics.js";
import { cached } from "../support/lists.js";
import { closedAt, exactSimulator, switchedCircuitsOf } from "./switched.js";

export interface CircuitPlantOptions {
  /** The states to start from. Any other is zero. */
  readonly initial?: Signals;
  /** The elements whose values differ from the netlist's in a period, by their names. */
  readonly values?: (step: number) => Signals;
  /** Further signals, each the voltage of a node. */
  readonly nodes?: Readonly<Record<string, string>>;
}

/** Its state has the circuit's states, and then the voltages of its nodes. An input with a parameter's name sets that. */
export function circuitPlantOf(
  circuit: DrivenCircuit,
  options: CircuitPlantOptions = {},
): Plant & Required<Pick<Plant, "advance">> {
  const { elements, states, parameters, period } = circuit;
  const { initial = {}, values: changesAt, nodes = {} } = options;
  for (const name of Object.keys(initial))
    positionIn(
      states.map((state) => state.name),
      name,
      "state",
    );
  const shownNodes = Object.entries(nodes).map(
    ([name, node]) => [name, nodePositionOf(circuit, node)] as const,
  );
  const elementNames = elements.map(({ name }) => name);
  const valuesAt = (step: number, inputs: Signals = {}): number[] => {
    const values = elements.map(({ value }) => value);
    for (const [name, value] of Object.entries(changesAt?.(step) ?? {})) {
      const at = positionIn(elementNames, name, "element");
      if (
        !Number.isFinite(value) ||
        (value <= 0 && ["inductor", "capacitor"].includes(elements[at].kind))
      )
        throw new InputError(
          `The plant gives ${name} the value ${value} at step ${step}, which it cannot have.`,
        );
      values[at] = value;
    }
    for (const { element, name } of parameters) values[element] = inputs[name] ?? values[element];
    return values;
  };
  const observe: Plant["observe"] = (state, { step }) => {
    const values = valuesAt(step);
    return Object.fromEntries([
      ...states.map(({ name }, at) => [name, state[at]] as const),
      ...parameters.map(({ name, element }) => [name, values[element]] as const),
      ...shownNodes.map(([name, at]) => [name, at < 0 ? 0 : state[states.length + at]] as const),
    ]);
  };

  const solvers = new Map<CircuitSimulator, PeriodSolver>();
  let ahead: CircuitPoint[] = [];
  const advance: Plant["advance"] = (
    state,
    inputs,
    { step, share },
    simulator = exactSimulator,
  ) => {
    if (share === 0) {
      const follow = cached(solvers, simulator, () => simulator(circuit, period));
      const pulses = pulsesOf(circuit, {
        ...observe(state, { step, time: step * period }),
        ...inputs,
      });
      ahead = follow(state.slice(0, states.length), valuesAt(step, inputs), pulses).reverse();
    }
    const point = ahead.pop();
    if (!point) throw new Error("A circuit has gone beyond its period");
    return { state: [...point.states, ...point.voltages], share: point.share };
  };

  const start = states.map(({ name }) => initial[name] ?? 0);
  const switched = switchedCircuitsOf(circuit, period)(valuesAt(0));
  const resting = pulsesOf(circuit, Object.fromEntries(circuit.signals.map((name) => [name, 0])));
  const { mode, variables } = switched.settled(
    closedAt(resting, 0),
    switched.network.variablesAt(start, valuesAt(0)),
  );
  const voltages = mode.equations.nodeVoltages.map((row) => dot(row, variables));
  return {
    initial: [...start, ...voltages],
    derivative: (state) => state.map(() => 0),
    observe,
    advance,
  };
}

function pulsesOf({ nodes, signals, pulses }: DrivenCircuit, given: Signals): Pulse[] {
  const missing = signals.find((name) => !Object.hasOwn(given, name));
  if (missing !== undefined)
    throw new InputError(
      `The switches of the circuit need "${missing}", which is no command. Turn the commands into it with modulate.`,
    );
  const values = valuesOf(nodes, { step: 0, state: signals.map((name) => given[name]), input: [] });
  return pulses.map((pulse) => ({
    ...pulse,
    share: clamped(values[pulse.share] || 0, { min: 0, max: 1 }),
  }));
}

/** Where a name stands among those of a circuit, in any letter case. */
export function positionIn(names: readonly string[], name: unknown, kind: string): number {
  const text = String(name);
  const position = names.findIndex((other) => keyOf(other) === keyOf(text));
  if (position >= 0) return position;
  throw new InputError(
    `The circuit has no ${kind} "${text}".${didYouMean(text, names) || ` It has ${names.join(", ")}.`}`,
  );
}

/** −1 for the ground. */
export function nodePositionOf(circuit: DrivenCircuit, node: unknown): number {
  const [nodes, text] = [nodesOf(circuit), String(node).toLowerCase()];
  if (text === GROUND || text === "gnd") return -1;
  return nodes.includes(text) ? nodes.indexOf(text) : positionIn(nodes, node, "node");
}
