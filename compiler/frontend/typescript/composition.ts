import { dirname, resolve } from "node:path";
import {
  type Automaton,
  conditionBehind,
  type NodeId,
  reachedFrom,
  type Role,
} from "../../automaton/automaton.js";
import { Graph } from "../../automaton/graph.js";
import { mapPlant, type PlantParts } from "../../automaton/rewriting.js";
import { type Input, signalOf } from "../../automaton/signal.js";
import { checkKeys, didYouMean, type Place } from "../../support/diagnostics.js";
import { readText } from "../../support/text-file.js";
import type { Declaration } from "../draft.js";
import type { Value } from "../formula/values.js";
import { hasDeclaredRange, within, withStateRanges } from "../hysdel/ranges.js";
import { readHysdel } from "../hysdel/reader.js";
import { Equations } from "../implicit/equations.js";
import { failingAt } from "../loop/options.js";
import type { Settings } from "../settings.js";
import type { Component, Model } from "./model.js";
import type { Symbols } from "./symbols.js";

export interface Plant extends Automaton {
  /** Whether its inputs keep their ranges where another signal feeds them, as those of HYSDEL do. */
  readonly keepsInputRanges: boolean;
}

export function isComponent(given: unknown): boolean {
  if (typeof given !== "object" || given === null) return typeof given === "string";
  return "model" in given ? isComponent(given.model) : "describe" in given;
}

/** Builds a component's automaton, with its signals under the names that they have in the composition. */
export function componentOf(
  given: Component,
  outer: Settings,
  build: (model: Model, settings: Settings) => Automaton,
  place: Place,
): Plant {
  const isWrapped = typeof given === "object" && "model" in given;
  if (isWrapped) checkKeys(given, ["model", "names", "settings"], "A component", place);
  const { model, names = {}, settings = {} } = isWrapped ? given : { model: given };
  const automaton = outer.within(settings, place, (own) => {
    if (typeof model !== "string") return build(model, own);
    const file = resolve(dirname(place.file), model);
    return readHysdel(readText(file), file, own);
  });
  const fail = failingAt(`The component "${automaton.name}"`, place);
  if (automaton.horizon !== undefined)
    fail("has a horizon. State the control problem in the composition.");
  if (automaton.hasDerivatives)
    fail(
      "has derivatives. Components are joined after sampling, so each would see the others stand still over a period. " +
        "State all derivatives in one model, and let a function that takes m add each part.",
    );
  if ([automaton.sensors, automaton.delay, automaton.recovery, automaton.badSamples].some(Boolean))
    fail(
      "has an estimator, a delay, recovery or a count of bad samples. State those in the composition.",
    );
  const { states, inputs, outputs } = automaton;
  const known = [...states, ...inputs, ...outputs].map(({ name }) => name);
  const renaming = new Map(Object.entries(names));
  for (const name of renaming.keys()) {
    if (!known.includes(name)) fail(`has no signal "${name}".${didYouMean(name, known)}`);
  }
  const renamed = <Item extends { readonly name: string }>(items: readonly Item[]): Item[] =>
    items.map((item) => ({ ...item, name: renaming.get(item.name) ?? item.name }));
  const plant = {
    ...automaton,
    states: renamed(states),
    inputs: renamed(inputs),
    outputs: renamed(outputs),
  };
  const isHysdel = typeof model === "string";
  return { ...(isHysdel ? withStateRanges(plant) : plant), keepsInputRanges: isHysdel };
}

/**
 * Adds components to a model (section 3.4.2). An input is fed by the output, state or other value of its
 * name, and otherwise becomes an input of the model. Returns the names of all their signals.
 */
export function compose(components: readonly Plant[], symbols: Symbols): string[] {
  const { graph, place } = symbols;
  const declare = (role: Role | "input", signal: Input): Declaration =>
    symbols.declare(role, signal, signal.values?.join() === "0,1");
  const states = components.flatMap((component) => component.states);
  const declared = states.map((state) => declare(state.role, signalOf(state)));
  const equations = new Equations();
  const scratch = equations.graph;
  const ports = components.flatMap(({ outputs, nodes }) =>
    outputs.map(({ name, node }) =>
      equations.add(name, conditionBehind(nodes, node) !== undefined, place),
    ),
  );
  const signalIn =
    (target: Graph) =>
    (kind: "state" | "input", index: number): NodeId =>
      target.signal(kind, index, symbols.declarationAt(kind, index).signal);
  const imported = scratch.copier(graph.nodes, signalIn(scratch));
  const sourceOf = (signal: Input): NodeId => {
    const port = ports.find(({ name }) => name === signal.name);
    if (port) return port.node;
    if (!symbols.has(signal.name)) declare("input", signal);
    return imported(symbols.realNode(symbols.lookUp(signal.name)));
  };

  const isFed = ({ name }: Input): boolean =>
    symbols.has(name) || ports.some((port) => port.name === name);

  const parts = components.map((component) => {
    const bounded = component.keepsInputRanges
      ? component.inputs.filter(isFed).filter(hasDeclaredRange)
      : [];
    const sources = {
      state: component.states.map(sourceOf),
      input: component.inputs.map(sourceOf),
    };
    const copy = scratch.copier(component.nodes, (kind, index) => sources[kind][index]);
    const part = mapPlant(
      { ...component, events: [...(component.events ?? []), ...eventsOf(component)] },
      copy,
    );
    const ranges = bounded.map((input) =>
      within(scratch, input, { node: sourceOf(input), text: input.name, place: component.place }),
    );
    return { ...part, constraints: [...part.constraints, ...ranges] };
  });
  const joined: PlantParts = {
    states: parts.flatMap((part) => part.states),
    outputs: parts.flatMap((part) => part.outputs),
    constraints: parts.flatMap((part) => part.constraints),
    events: parts.flatMap((part) => part.events),
    loops: parts.flatMap((part) => part.loops),
  };
  joined.outputs.forEach(({ node }, index) => (ports[index].definition = node));

  const plant = mapPlant(
    equations.solve(joined, false),
    graph.copier(scratch.nodes, signalIn(graph)),
  );
  plant.states.forEach(({ next }, index) => (declared[index].next = next));
  for (const { name, node } of plant.outputs) symbols.bind(name, valueOf(symbols, node));
  const inputs = components.flatMap((component) => component.inputs);
  for (const { name, values } of inputs) {
    if (!values || graph.isPiecewiseConstant(symbols.realNode(symbols.lookUp(name)))) continue;
    symbols.fail(
      `The input "${name}" takes only ${values.join(", ")}, but a real signal feeds it. Feed it a condition, or rename one of them.`,
    );
  }
  symbols.outputs.push(...plant.outputs);
  symbols.constraints.push(...plant.constraints);
  symbols.events.push(...plant.events);
  symbols.loops.push(...plant.loops);
  symbols.warnings.push(...components.flatMap(({ warnings = [] }) => warnings));
  return [...states, ...inputs, ...ports].map(({ name }) => name);
}

/** The thresholds that updates and outputs depend on. */
function eventsOf({ nodes, states, outputs }: Automaton): NodeId[] {
  const roots = [...states.map(({ next }) => next.node), ...outputs.map(({ node }) => node)];
  return reachedFrom(nodes, roots).filter((id) => nodes[id].kind === "threshold");
}

function valueOf(symbols: Symbols, id: NodeId): Value {
  const behind = conditionBehind(symbols.graph.nodes, id);
  return behind === undefined ? symbols.real(id) : symbols.condition(behind);
}
