import type { NodeId } from "../../automaton/automaton.js";
import type { Input, Signal } from "../../automaton/signal.js";
import { discretize } from "../../design/discretize.js";
import type { Rows } from "../../solvers/subspaces.js";
import { ModelDraft } from "../draft.js";
import { addPreview } from "../loop/extensions.js";
import { readSampleCount } from "../loop/options.js";
import { signalsOf } from "./common.js";
import type { Field } from "./field.js";
import { times } from "./matrices.js";
import { refuseOtherPeriods, warnIfDiscrete } from "./sampling.js";

export const SOFT_KEYS = ["soft", "softSquared"];
export const STEP_KEYS = ["minByStep", "maxByStep"];

const MISPLACED = Object.fromEntries(
  ["C", "D"].map((key) => [
    key,
    'It is the same for all modes, so put it beside "modes", with "outputs".',
  ]),
);

/** Some signals of a `problem@1` file, each with its entry there and its node. */
export interface Group<Kind extends Signal = Signal> {
  readonly signals: readonly Kind[];
  readonly fields: readonly Field[];
  readonly nodes: readonly NodeId[];
}

/** One mode's x⁺ = Ax + Bu + Ed + f. */
export interface ModeMatrices {
  readonly A: Rows;
  readonly B: Rows;
  readonly E: Rows;
  readonly f: readonly number[];
}

export interface Plant {
  readonly states: Group;
  readonly inputs: Group<Input>;
  readonly modes: readonly ModeMatrices[];
}

/** The run-time parameters of a key, which may be absent. Each is followed by its preview. */
export function parametersAt(
  draft: ModelDraft,
  list: Field,
  kind: "disturbance" | "reference",
): Group {
  const signals = list.isAbsent ? [] : signalsOf(list, kind, ["preview"]);
  const fields = list.isAbsent ? [] : list.list();
  const nodes = signals.map((signal, index) => {
    const declared = draft.declare("parameter", signal);
    const preview = fields[index].at("preview");
    if (!preview.isAbsent) addPreview(draft, declared, samplesAt(preview, 1));
    return signal.min === signal.max ? draft.graph.constant(signal.min) : declared.node;
  });
  return { signals, fields, nodes };
}

export function samplesAt(field: Field, least: number): number {
  return readSampleCount(field.number(), least, `"${field.key}"`, { file: field.file });
}

/** The states, inputs, disturbances and modes. The first mode whose guard holds applies. */
export function readPlant(draft: ModelDraft, root: Field): Plant {
  const { graph } = draft;
  if (root.at("states").isAbsent)
    root.at("states").fail("is missing or empty. It needs at least one state.");
  const stateSignals = signalsOf(root.at("states"), "state", [
    ...SOFT_KEYS,
    ...STEP_KEYS,
    "constrain",
  ]);
  const states = {
    signals: stateSignals,
    fields: root.at("states").list(),
    nodes: stateSignals.map((signal) => draft.declare("plant", signal).node),
  };
  const disturbances = parametersAt(draft, root.at("disturbances"), "disturbance");
  const inputSignals = signalsOf(root.at("inputs"), "input", [
    "values",
    "fallback",
    "deltaMin",
    "deltaMax",
    ...STEP_KEYS,
    "blocks",
    "minOn",
    "minOff",
  ]);
  const inputs = {
    signals: inputSignals,
    fields: root.at("inputs").list(),
    nodes: inputSignals.map((signal) => draft.declare("input", signal).node),
  };

  const perState = [states.nodes.length, "state"] as const;
  const fields = root.at("modes").list();
  if (fields.length === 0) root.at("modes").fail("is empty. It needs at least one mode.");
  const given = fields.map((mode): ModeMatrices => {
    refuseOtherPeriods(mode);
    mode.withKeys(["A", "B", "E", "f", "guard"], MISPLACED);
    const hasE = !mode.at("E").isAbsent || disturbances.nodes.length > 0;
    return {
      A: mode.at("A").matrix(perState, perState),
      B: mode.at("B").matrix(perState, [inputs.nodes.length, "input"]),
      E: hasE
        ? mode.at("E").matrix(perState, [disturbances.nodes.length, "disturbance"])
        : states.nodes.map(() => []),
      f: mode.at("f").isAbsent ? states.nodes.map(() => 0) : mode.at("f").vector(perState),
    };
  });
  const samplingTime = root.at("samplingTime");
  const modes = samplingTime.isAbsent ? given : given.map((mode) => sampled(mode, samplingTime));
  if (!samplingTime.isAbsent)
    warnIfDiscrete(
      samplingTime,
      given.map(({ A }) => A),
    );

  const signals = [...states.nodes, ...inputs.nodes];
  const guards = fields.map((mode) =>
    mode.at("guard").isAbsent
      ? graph.truth(true)
      : readSet(draft, mode.at("guard"), signals, "state and input"),
  );
  const everywhere = guards.slice(0, -1).indexOf(graph.truth(true));
  if (everywhere >= 0)
    fields[everywhere].warn(
      'has no "guard" that limits it, so the modes after it never apply. Give it one, or put it last.',
    );
  const updates = modes.map(({ A, B, E, f }) =>
    times(
      draft.graph,
      A.map((row, index) => [...row, ...B[index], ...E[index]]),
      [...signals, ...disturbances.nodes],
      f,
    ),
  );
  const nextStates = states.nodes.map((_, state) =>
    updates
      .map((update) => update[state])
      .reduceRight((later, update, mode) => graph.choice(guards[mode], update, later)),
  );
  states.nodes.forEach((state, index) => draft.update(state, nextStates[index]));
  if (graph.or(guards) !== graph.truth(true))
    draft.constrain(graph.or(guards), 'the guard of one of the "modes"');
  return { states, inputs, modes };
}

/** The condition H·v ≤ h. */
export function readSet(
  draft: ModelDraft,
  field: Field,
  vector: readonly NodeId[],
  perColumn: string,
): NodeId {
  field.withKeys(["H", "h"]);
  const H = field.at("H").matrix(undefined, [vector.length, perColumn]);
  return setOf(draft, { H, h: field.at("h").vector([H.length, 'row of "H"'], Infinity) }, vector);
}

export function setOf(
  draft: ModelDraft,
  { H, h }: { H: Rows; h: readonly number[] },
  vector: readonly NodeId[],
): NodeId {
  const { graph } = draft;
  return graph.and(
    times(draft.graph, H, vector).flatMap((row, index) =>
      h[index] < Infinity ? [graph.atMost(row, graph.constant(h[index]))] : [],
    ),
  );
}

/** The exact discretisation, with inputs and disturbances held. A mode lasts for the whole interval. */
function sampled({ A, B, E, f }: ModeMatrices, samplingTime: Field): ModeMatrices {
  const period = samplingTime.number();
  if (period <= 0)
    samplingTime.fail("must be above zero. Leave it out for a plant in discrete time.");
  try {
    const exact = discretize(
      A,
      B.map((row, index) => [...row, ...E[index], f[index]]),
      period,
    );
    const columns = (from: number, to?: number): number[][] =>
      exact.B.map((row) => row.slice(from, to));
    return {
      A: exact.A,
      B: columns(0, B[0].length),
      E: columns(B[0].length, -1),
      f: columns(-1).flat(),
    };
  } catch {
    return samplingTime.fail("is so long that the plant's solution overflows. Shorten it.");
  }
}
