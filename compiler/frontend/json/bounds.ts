import { type NodeId, overHorizon } from "../../automaton/automaton.js";
import { sizesOf } from "../../automaton/evaluation.js";
import { ModelDraft } from "../draft.js";
import type { Field } from "./field.js";
import { SOFT_KEYS, STEP_KEYS } from "./plant.js";

/** A state's "min" and "max" are always the table's range. This says whether they bound the prediction too. */
export function isConstrained(state: Field): boolean {
  if (state.at("constrain").isAbsent || state.at("constrain").flag()) return true;
  if (isSoft(state) && STEP_KEYS.every((key) => state.at(key).isAbsent))
    state.fail('has "constrain": false, so it has no bounds to make soft. Remove one of the two.');
  return false;
}

function labelOf(signal: Field): string {
  return `"${signal.key}" (${signal.at("name").text()})`;
}

export function isSoft(signal: Field): boolean {
  return SOFT_KEYS.some((key) => signal.has(key));
}

/** Keeps an expression between the values of two keys. */
export function addBounds(
  draft: ModelDraft,
  field: Field,
  value: NodeId,
  low = "min",
  high = "max",
): void {
  const { graph } = draft;
  const [min, max] = [field.at(low).bound(-Infinity), field.at(high).bound(Infinity)];
  if (min > max) field.fail(`has "${low}" above "${high}". Put the smaller number first.`);
  const excesses = [
    ...(min > -Infinity ? [graph.difference(graph.constant(min), value)] : []),
    ...(max < Infinity ? [graph.difference(value, graph.constant(max))] : []),
  ];
  limitExcesses(draft, field, excesses, `"${low}" and "${high}" of ${labelOf(field)}`);
}

/** The same for bounds with one entry for each step. The last entry lasts, and an infinite one is no bound. */
export function addBoundsByStep(draft: ModelDraft, field: Field, value: NodeId): void {
  const { graph, horizon = Infinity } = draft;
  const keys = STEP_KEYS.filter((key) => field.has(key));
  const excesses = keys.map((key) => {
    if (horizon === Infinity) field.failAt(key, 'needs a finite "horizon".');
    const sign = key === "minByStep" ? -1 : 1;
    const given = field.at(key).vector(undefined, sign * Infinity);
    const bounds = overHorizon(given, horizon);
    // A step without a bound has the excess −1.
    const slopes = bounds.map((bound) => (Number.isFinite(bound) ? sign : 0));
    const offsets = bounds.map((bound) => (Number.isFinite(bound) ? -sign * bound : -1));
    return graph.sum([graph.scheduled(slopes, value), graph.scheduled(offsets, graph.constant(1))]);
  });
  limitExcesses(
    draft,
    field,
    excesses,
    `${keys.map((key) => `"${key}"`).join(" and ")} of ${labelOf(field)}`,
  );
}

/** An excess is positive where a bound is broken. Keeps each at most zero: by a constraint, or with `soft` or `softSquared` by a cost. */
function limitExcesses(draft: ModelDraft, field: Field, excesses: NodeId[], text: string): void {
  const { graph } = draft;
  if (excesses.length === 0) return;
  const zero = graph.constant(0);
  const isShared = field.has("softShared") && field.at("softShared").flag();
  if (!isSoft(field)) {
    if (isShared)
      field.failAt("softShared", 'needs a weight. Add "soft" or "softSquared" beside it.');
    draft.constrain(graph.and(excesses.map((excess) => graph.atMost(excess, zero))), text);
    return;
  }
  const weightAt = (key: string): number => {
    const weight = field.at(key).isAbsent ? 0 : field.at(key).number();
    return weight >= 0 ? weight : field.failAt(key, "is negative, so the cost is not convex.");
  };
  if (weightAt("soft") === 0 && weightAt("softSquared") === 0)
    field.warn(
      'has soft bounds of weight zero, so they have no effect. For hard ones, leave "soft" and "softSquared" out.',
    );
  const violation = isShared
    ? sharedSlackOf(draft, field, excesses, text)
    : excesses.reduce((largest, excess) => graph.maximum(excess, largest), zero);
  // A shared slack is the same at each step, and is charged once in all.
  const share = isShared ? 1 / Number(draft.horizon) : 1;
  draft.stageCosts.push(
    graph.scale(share * weightAt("soft"), violation),
    graph.scale(share * weightAt("softSquared"), graph.product(violation, violation)),
  );
}

/** One variable that is held over the horizon, and is at least each of some excesses at every step. */
function sharedSlackOf(draft: ModelDraft, field: Field, excesses: NodeId[], text: string): NodeId {
  const { graph, horizon = Infinity } = draft;
  if (horizon === Infinity) field.failAt("softShared", 'needs a finite "horizon".');
  const [states, inputs] = [draft.states, draft.inputs].map((declared) =>
    declared.map(({ signal }) => signal),
  );
  const sizes = sizesOf({ nodes: graph.nodes, states, inputs });
  const slack = draft.declare("input", {
    name: `slack ${draft.inputs.length} of ${field.at("name").text()}`,
    min: 0,
    max: Math.max(...excesses.map((excess) => sizes[excess])) || 1,
    isAuxiliary: true,
    isUnbounded: true,
  });
  slack.heldSteps = Array.from({ length: horizon - 1 }, (_, before) => before + 1);
  draft.constrain(
    graph.and([graph.constant(0), ...excesses].map((excess) => graph.atMost(excess, slack.node))),
    text,
  );
  return slack.node;
}
