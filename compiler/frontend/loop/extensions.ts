import type { NodeId, Role, State } from "../../automaton/automaton.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { Graph } from "../../automaton/graph.js";
import type { Input, Signal } from "../../automaton/signal.js";
import type { Load } from "./estimator.js";
import type { MinimumTimes } from "./options.js";

// Statements that add states of their own to a model while it is being described.
/** What these need of a model or of a JSON problem. */
export interface GrowingModel {
  readonly graph: Graph;
  /** The signals so far. Each state has its update. */
  dynamics(): Dynamics;
  /** A parameter of the table. It stays constant unless it is given an update. */
  addState(signal: Signal, role: Role): NodeId;
  update(state: NodeId, next: NodeId): void;
  constrain(condition: NodeId, text: string): void;
}

/** The later values of a run-time parameter. Each step shifts them towards it, and the last one stays. */
export function addPreview(
  model: GrowingModel,
  signal: Signal,
  now: NodeId,
  samples: number,
): void {
  let earlier = now;
  for (let ahead = 1; ahead < samples; ahead++) {
    const description = `${signal.name}, ${ahead} ${ahead === 1 ? "sample" : "samples"} ahead`;
    const later = model.addState(
      { ...signal, name: `${signal.name}_${ahead}`, description },
      "parameter",
    );
    model.update(earlier, later);
    earlier = later;
  }
}

/** Keeps a finite-valued input from switching too soon. Its timer counts the samples since it last did. */
export function addMinimumTimes(
  model: GrowingModel,
  input: Input,
  [now, before]: readonly [now: NodeId, before: NodeId],
  { on = 1, off = 1 }: MinimumTimes,
): void {
  const { graph } = model;
  const { name, values = [] } = input;
  const longest = Math.max(on, off);
  if (longest === 1) return;
  const counts = Array.from({ length: longest }, (_, index) => index + 1);
  const description = `samples since ${name} switched`;
  const timer = model.addState(
    { name: `${name}Timer`, min: 1, max: longest, values: counts, description },
    "timer",
  );

  // Thresholds lie between the values, so that no number format can blur them.
  const gap = Math.min(
    ...values.flatMap((value) =>
      values.filter((other) => other > value).map((other) => other - value),
    ),
  );
  const isSame = (left: NodeId, right: NodeId): NodeId =>
    graph.and(
      [graph.difference(left, right), graph.difference(right, left)].map((lead) =>
        graph.atMost(lead, graph.constant(gap / 2)),
      ),
    );
  const stays = isSame(now, before);
  const counted = graph.minimum(
    graph.linear([{ weight: 1, node: timer }], 1),
    graph.constant(longest),
  );
  model.update(timer, graph.choice(stays, counted, graph.constant(1)));

  const wasOff = isSame(before, graph.constant(values.includes(0) ? 0 : input.min));
  const rules = [
    { applies: graph.not(wasOff), samples: on, text: `the minimum on time of ${name}` },
    { applies: wasOff, samples: off, text: `the minimum off time of ${name}` },
  ];
  for (const { applies, samples, text } of rules.filter((rule) => rule.samples > 1)) {
    const isEarly = graph.atMost(timer, graph.constant(samples - 0.5));
    model.constrain(graph.or([graph.not(graph.and([applies, isEarly])), stays]), text);
  }
}

/** Adds an unknown within ± its bound to the update of each of the plant's states. */
export function addUncertainty(model: GrowingModel, boundOf: (state: State) => number): void {
  const { graph } = model;
  model.dynamics().states.forEach((state, index) => {
    if (state.role !== "plant") return;
    const bound = boundOf(state);
    const unknown = model.addState(
      { name: `the uncertainty of ${state.name}`, min: -bound, max: bound },
      "uncertainty",
    );
    model.update(graph.signal("state", index, state), graph.sum([state.next.node, unknown]));
  });
}

/** Adds the loads of an offset-free estimator to the updates. */
export function addLoads(model: GrowingModel, loads: readonly Load[]): void {
  const { graph } = model;
  const { states } = model.dynamics();
  const nodes = loads.map(({ signal }) => model.addState(signal, "load"));
  states.forEach((state, index) => {
    const terms = loads.map(({ column }, load) => ({ weight: column[index], node: nodes[load] }));
    model.update(
      graph.signal("state", index, state),
      graph.sum([state.next.node, graph.linear(terms)]),
    );
  });
}

/** Under an uncertainty a range must be a constraint, since the guarantee includes that the state stays in the table. */
export function constrainRange(model: GrowingModel, { name, min, max, next }: State): void {
  const { graph } = model;
  const sides = [
    graph.atMost(graph.constant(min), next.node),
    graph.atMost(next.node, graph.constant(max)),
  ];
  model.constrain(graph.and(sides), `the range of ${name}`);
}
