import type { Bound, Goals, Node, NodeId } from "../../automaton/automaton.js";
import { lastChangeOf, plantStatesOf, signalsBehind } from "../../automaton/derived/roles.js";
import { sizesOf, valuesOf } from "../../automaton/evaluation.js";
import { spanOf } from "../../automaton/intervals.js";
import { type Harmonics, isSinusoid, type Metrics, type Trace } from "../../automaton/scenario.js";
import { fallbackOf, isReal, radiusOf } from "../../automaton/signal.js";
import { minBy } from "../../support/lists.js";
import type { Setup } from "./setup.js";

/** A constraint is broken by more than this share of its size. Less is the rounding of a table that rides it. */
const BROKEN_SHARE = 1e-4;
/** A signal has settled within this share of how far it moved. */
const SETTLED_SHARE = 0.02;
/** A motion by less than this share of half the range is none. */
const STILL_SHARE = 1e-3;

/** How many samples a signal takes to come near the values from `tail` on, and to stay there. */
export function settlingOf(values: readonly number[], tail: number, radius: number): number {
  const [whole, steady] = [spanOf(values), spanOf(values.slice(tail))];
  const room = Math.max(SETTLED_SHARE * (whole.max - whole.min), STILL_SHARE * radius);
  const [low, high] = [steady.min - room, steady.max + room];
  return 1 + values.findLastIndex((value) => !(value >= low && value <= high));
}

/** What can be said of any model's closed loop. Each figure is better the smaller it is. */
export function metricsOf(setup: Setup, goals: Goals, trace: Trace): Metrics {
  const { signals, time } = trace;
  const metrics = new Map<string, number>();
  for (const { reference, followed } of goals.trackings) {
    if (!followed.every(({ name }) => setup.shown.has(name))) continue;
    const errors = signals[reference].map((wanted, at) =>
      followed.reduce((sum, { name, weight }) => sum + weight * signals[name][at], -wanted),
    );
    const squares = errors.reduce((sum, error) => sum + error ** 2, 0);
    metrics.set(`finalError.${reference}`, Math.abs(errors[errors.length - 1]));
    metrics.set(`rmsError.${reference}`, Math.sqrt(squares / errors.length));
  }

  const { breaches, meanCost } = violationsAndCostOf(setup, goals, trace);
  if (meanCost !== undefined) metrics.set("meanCost", meanCost);
  const since = lastChangeOf(
    [...setup.references.values(), ...setup.load.values()],
    time.length - 1,
  );
  const settlings = plantStatesOf(setup.plant)
    .filter(isReal)
    .map((state) => settlingOf(signals[state.name].slice(since), -1, radiusOf(state)));
  metrics.set("settlingSteps", Math.max(0, ...settlings));
  metrics.set("brokenSteps", new Set(breaches.map(({ step }) => step)).size);
  return Object.fromEntries(metrics);
}

/** Of the signals that follow sinusoids of the first one's period. The finite-valued inputs count as legs if they have the same levels. */
export function harmonicsOf(
  { model, references, shown }: Setup,
  { trackings }: Goals,
  period: number,
): Harmonics | undefined {
  const waves = trackings.flatMap(({ reference, followed }) => {
    const profile = references.get(reference);
    const isPlain = followed.length === 1 && shown.has(followed[0].name);
    return isPlain && isSinusoid(profile)
      ? [{ name: followed[0].name, samples: profile.period }]
      : [];
  });
  if (waves.length === 0) return undefined;
  const signals = waves
    .filter(({ samples }) => samples === waves[0].samples)
    .map(({ name }) => name);
  const levels = model.inputs.find(({ values }) => values)?.values;
  const legs = model.inputs.filter(
    ({ values, isAuxiliary }) => values?.join() === levels?.join() && !isAuxiliary,
  );
  return {
    frequency: 1 / (waves[0].samples * period),
    signals,
    ...(levels && { levels, legs: legs.map(({ name }) => name) }),
  };
}

/** A hard constraint that is broken at a sample. Only a plain bound has an excess. */
interface Breach {
  readonly step: number;
  readonly bound?: Bound;
  readonly excess: number;
}

/** Which hard constraint some loops break most, in words. Undefined if they break none. */
export function breachTextOf(
  setup: Setup,
  goals: Goals,
  loops: readonly { readonly name: string; readonly trace: Trace; readonly metrics: Metrics }[],
): string | undefined {
  const breaking = loops.filter(({ metrics }) => metrics.brokenSteps !== 0);
  const all = breaking.flatMap(({ name, trace }) =>
    violationsAndCostOf(setup, goals, trace).breaches.map((breach) => ({ name, ...breach })),
  );
  if (all.length === 0) return undefined;
  const { name, step, bound, excess } = minBy(all, (one) => -one.excess / (one.bound?.size ?? 1));
  const where = `at sample ${step}${loops.length > 1 ? ` of ${name}` : ""}`;
  if (!bound) return `a hard constraint is broken, first ${where}`;
  const limit = `${bound.name} ${bound.isUpper ? "<=" : ">="} ${Number(bound.limit.toPrecision(5))}`;
  return `the hard constraint ${limit} is broken by up to ${Number(excess.toPrecision(3))}, ${where}`;
}

/** The model's constraints and cost, on the states that the plant had and the commands that reached it. */
function violationsAndCostOf(
  { model, shown }: Setup,
  { bounds, conditions }: Goals,
  { signals, time }: Trace,
): { breaches: Breach[]; meanCost?: number } {
  const { nodes, states, inputs, stageCost, delay = 0 } = model;
  const commanded = new Map(
    inputs.filter(({ isAuxiliary }) => !isAuxiliary).map((input) => [input.name, input]),
  );
  const isKnown = (name: string): boolean => shown.has(name) || commanded.has(name);
  const canTell = (id: NodeId): boolean =>
    signalsBehind(model, id).every(({ name }) => isKnown(name));
  const valueAt = (name: string, step: number): number => {
    const input = commanded.get(name);
    if (!input) return shown.has(name) ? signals[name][step] : 0;
    return step < delay ? fallbackOf(input) : signals[name][step - delay];
  };
  const sizes = sizesOf(model);
  const knownBounds = bounds.filter(({ name }) => isKnown(name));
  const knownConditions = conditions.filter(canTell);

  const steps = time.length - 1;
  const breaches: Breach[] = [];
  let cost = 0;
  for (let step = 0; step < steps; step++) {
    const values = valuesOf(nodes, {
      step: 0,
      state: states.map(({ name }) => valueAt(name, step)),
      input: inputs.map(({ name }) => valueAt(name, step)),
    });
    for (const bound of knownBounds) {
      const lead = valueAt(bound.name, bound.isNext ? step + 1 : step) - bound.limit;
      const excess = bound.isUpper ? lead : -lead;
      if (excess > BROKEN_SHARE * bound.size) breaches.push({ step, bound, excess });
    }
    if (knownConditions.some((id) => !mayBe(true, id, { nodes, values, sizes })))
      breaches.push({ step, excess: 0 });
    cost += values[stageCost];
  }
  return { breaches, meanCost: canTell(stageCost) && steps > 0 ? cost / steps : undefined };
}

/** A model's nodes, with their values at one sample and their sizes over the ranges. */
interface Evaluated {
  readonly nodes: readonly Node[];
  readonly values: readonly number[];
  readonly sizes: readonly number[];
}

/** Whether a condition has the wanted truth, where a comparison that rounding may have tipped counts either way. */
function mayBe(wanted: boolean, id: NodeId, sample: Evaluated): boolean {
  const { nodes, values, sizes } = sample;
  const node = nodes[id];
  if (node.kind === "not") return mayBe(!wanted, node.operand, sample);
  if (node.kind === "and") {
    const fits = (operand: NodeId): boolean => mayBe(wanted, operand, sample);
    return wanted ? node.operands.every(fits) : node.operands.some(fits);
  }
  if (values[id] === Number(wanted)) return true;
  if (node.kind !== "threshold") return false;
  // An exact tie is no rounding: it is how a finite-valued or saturated signal breaks a strict bound.
  const excess = Math.abs(values[node.operand]);
  return excess > 0 && excess <= BROKEN_SHARE * sizes[node.operand];
}

/** The worst of each metric over some loops. For the time at which a plant stopped, that is the earliest. */
export function worstOf(all: readonly Metrics[]): Metrics {
  const worst = new Map<string, number>();
  for (const [name, value] of all.flatMap((metrics) => Object.entries(metrics))) {
    const worse = name === "stoppedAt" ? Math.min : Math.max;
    worst.set(name, worse(Number(value), worst.get(name) ?? Number(value)));
  }
  return Object.fromEntries(worst);
}
