// The parts that a model's signals play in its default scenario.
import { indicesWhere } from "../../support/lists.js";
import {
  type Automaton,
  dependenciesOf,
  type Named,
  type NodeId,
  type Role,
  type State,
} from "../automaton.js";
import { isSinusoid, type Profile } from "../scenario.js";
import { radiusOf, restOf, type Signal } from "../signal.js";

/** A run-time parameter. */
export interface Parameter {
  readonly signal: State;
  /** Its own state, and then those of its preview, each one sample further ahead. */
  readonly line: readonly State[];
  /** Whether it can vary, and leaves the dynamics alone. */
  readonly isReference: boolean;
}

export function plantStatesOf({ states }: Pick<Automaton, "states">): State[] {
  return states.filter(({ role }) => role === "plant");
}

/** The positions of the states that have one of some roles. */
export function positionsOf(states: readonly State[], ...roles: Role[]): number[] {
  return indicesWhere(states, ({ role }) => roles.includes(role));
}

/** The states and inputs that an expression depends on. */
export function signalsBehind({ nodes, states, inputs }: Automaton, root: NodeId): Signal[] {
  return dependenciesOf(nodes, root).flatMap((node): Signal[] => {
    if (node.kind === "state") return [states[node.index]];
    return node.kind === "input" ? [inputs[node.index]] : [];
  });
}

export function parametersOf(automaton: Automaton): Parameter[] {
  const { nodes, states } = automaton;
  const all = states.filter(({ role }) => role === "parameter");
  const laterOf = (state: State): State | undefined => {
    const update = nodes[state.next.node];
    return update.kind === "state" && states[update.index] !== state
      ? states[update.index]
      : undefined;
  };
  const previews = new Set(all.map(laterOf));
  const inDynamics = new Set(
    plantStatesOf(automaton).flatMap(({ next }) => signalsBehind(automaton, next.node)),
  );
  return all
    .filter((signal) => !previews.has(signal))
    .map((signal) => {
      const line = [signal];
      for (let later = laterOf(signal); later; later = laterOf(later)) line.push(later);
      const isReference = radiusOf(signal) > 0 && !line.some((state) => inDynamics.has(state));
      return { signal, line, isReference };
    });
}

/** The outputs and sensors that are no states themselves. */
export function outputsOf({ states, outputs, sensors = [] }: Automaton): Named[] {
  const byName = new Map([...outputs, ...sensors].map((output) => [output.name, output]));
  for (const { name } of states) byName.delete(name);
  return [...byName.values()];
}

export function restingValueOf(signal: Signal): number {
  return signal.nominal ?? restOf(signal);
}

/** A profile's value at a sample. Before its first pair it has the value `before`. */
export function valueAt(profile: Profile | undefined, sample: number, before: number): number {
  if (typeof profile === "number") return profile;
  if (isSinusoid(profile)) {
    const { amplitude, period, phase = 0, offset = 0 } = profile;
    return offset + amplitude * Math.sin(2 * Math.PI * (sample / period + phase / 360));
  }
  let [since, value] = [-Infinity, before];
  for (const pair of profile ?? [])
    if (pair[0] <= sample && pair[0] >= since) [since, value] = pair;
  return value;
}

/** The last sample before `end` at which one of some profiles changes; 0 if there is none. */
export function lastChangeOf(profiles: readonly Profile[], end = Infinity): number {
  return profiles
    .flatMap((profile) => (typeof profile === "number" || isSinusoid(profile) ? [] : profile))
    .reduce((last, [sample]) => (sample < end ? Math.max(last, sample) : last), 0);
}
