import type { Named, NodeId, State } from "../../automaton/automaton.js";
import { signalsIn } from "../../automaton/derived/input-limits.js";
import { previousOf } from "../../automaton/derived/linear-plant.js";
import { Curves, hasCurves, plantRootsOf, updatesOf } from "../../automaton/nonlinear/curves.js";
import { isReal } from "../../automaton/signal.js";
import type { Fail } from "../../design/arguments.js";
import { linearPlantAt } from "../../design/scheduling/linearisation.js";
import { SteadyStates } from "../../design/scheduling/operating-point.js";
import { didYouMean } from "../../support/diagnostics.js";
import { type Declaration, ModelDraft } from "../draft.js";
import { type Load, loadsFor } from "./estimator.js";
import type { EstimatorOptions, MinimumTimes } from "./options.js";

// Statements that add states of their own to a model while it is being described.
/** The later values of a run-time parameter. Each step shifts them towards it, and the last one stays. */
export function addPreview(
  model: ModelDraft,
  { signal, node }: Declaration,
  samples: number,
): void {
  let earlier = node;
  for (let ahead = 1; ahead < samples; ahead++) {
    const description = `${signal.name}, ${ahead} ${ahead === 1 ? "sample" : "samples"} ahead`;
    const preview = { ...signal, name: `${signal.name}_${ahead}`, description };
    const later = model.declare("parameter", preview, signal.values?.join() === "0,1").node;
    model.update(earlier, later);
    earlier = later;
  }
}

/** Keeps a finite-valued input from switching too soon. Its timer counts the samples since it last did. */
export function addMinimumTimes(
  model: ModelDraft,
  declared: Declaration,
  { on = 1, off = 1 }: MinimumTimes,
): void {
  const { graph } = model;
  const { signal: input, node: now, previous = model.declarePrevious(declared) } = declared;
  const [{ name, values = [] }, before] = [input, previous.node];
  const longest = Math.max(on, off);
  if (longest === 1) return;
  const counts = Array.from({ length: longest }, (_, index) => index + 1);
  const description = `samples since ${name} switched`;
  const timer = model.declare("timer", {
    name: `${name}Timer`,
    min: 1,
    max: longest,
    values: counts,
    description,
  }).node;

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
export function addUncertainty(model: ModelDraft, boundOf: (state: State) => number): void {
  const { graph } = model;
  model.dynamics().states.forEach((state, index) => {
    if (state.role !== "plant") return;
    const bound = boundOf(state);
    const unknown = model.declare("uncertainty", {
      name: `the uncertainty of ${state.name}`,
      min: -bound,
      max: bound,
    }).node;
    model.update(model.states[index].node, graph.sum([state.next.node, unknown]));
  });
}

/** Notes an estimator with its sensors, and adds the loads of one that is offset-free. */
export function addEstimator(
  model: ModelDraft,
  outputs: readonly Named[],
  estimator: NonNullable<ModelDraft["estimator"]>,
): void {
  const { options, fail } = estimator;
  const sensors = sensorsOf(model, outputs, options, fail);
  const plant = { ...model.dynamics(), sensors };
  if (options.offsetFree && hasCurves(plant.nodes, plantRootsOf(plant))) {
    addLoads(
      model,
      loadsFor(linearPlantAt(plant, new SteadyStates(plant).at()), options, fail),
      true,
    );
    rememberCurvedInputs(model);
  } else if (options.offsetFree) addLoads(model, loadsFor(plant, options, fail), false);
  model.facts.sensors ??= sensors;
  model.estimator ??= estimator;
}

/** The signals that an estimator is given, among the outputs and the real states of the plant. */
function sensorsOf(
  model: ModelDraft,
  outputs: readonly Named[],
  { sensors }: EstimatorOptions,
  fail: Fail,
): Named[] {
  const states = model.dynamics().states.flatMap((state, index) => {
    const { node } = model.states[index];
    return state.role === "plant" && isReal(state) ? [{ name: state.name, node }] : [];
  });
  if (!sensors) return outputs.length > 0 ? [...outputs] : states;
  const known = [...outputs, ...states];
  const names = known.map(({ name }) => name);
  return sensors.map(
    (name) =>
      known.find((signal) => signal.name === name) ??
      fail(`has the sensor "${name}", which is no output or real state.${didYouMean(name, names)}`),
  );
}

/** A lookup can only compute a curve of an input, and so leave no offset, if it has that input's last value. */
function rememberCurvedInputs(model: ModelDraft): void {
  const dynamics = model.dynamics();
  const { graph, list } = new Curves(dynamics, updatesOf(dynamics));
  for (const index of new Set(list.flatMap((curve) => signalsIn(graph.nodes, curve, "input"))))
    if (previousOf(dynamics, index) < 0) model.declarePrevious(model.inputs[index]);
}

/**
 * Adds the loads of an offset-free estimator to the updates. In a nonlinear plant they enter the derivatives, since
 * only those give its members the same steady states.
 */
function addLoads(model: ModelDraft, loads: readonly Load[], isCurved: boolean): void {
  const { graph } = model;
  const { states } = model.dynamics();
  const { period = 1 } = model.facts.simulation ?? {};
  const nodes = loads.map(({ signal }) => model.declare("load", signal).node);
  states.forEach((state, index) => {
    const declared = model.states[index];
    const weights = loads.map(({ column }) => column[index]);
    if (isCurved && declared.derivative) {
      const node = graph.dot(
        [1, ...weights.map((weight) => weight / period)],
        [declared.derivative.node, ...nodes],
      );
      declared.derivative = { ...declared.derivative, node };
      declared.next = undefined;
    } else if (weights.some((weight) => weight !== 0))
      model.update(declared.node, graph.sum([state.next.node, graph.dot(weights, nodes)]));
  });
  model.solveDerivatives();
}

/** Under an uncertainty a range must be a constraint, since the guarantee includes that the state stays in the table. */
export function constrainRange(model: ModelDraft, state: State): void {
  model.constrain(model.graph.within(state, state.next.node), `the range of ${state.name}`);
}
