import type { Named, NodeId } from "../../automaton/automaton.js";
import { Graph } from "../../automaton/graph.js";
import type { Signal } from "../../automaton/signal.js";
import { discretize } from "../../design/discretize.js";
import type { Rows, Vector } from "../../solvers/subspaces.js";
import { ModelDraft } from "../draft.js";
import { addPreview } from "../loop/extensions.js";
import { readSampleCount } from "../loop/options.js";
import { namesIn, signalsOf } from "./common.js";
import type { Field, Size } from "./field.js";
import { times } from "./matrices.js";
import { refuseOtherPeriods, warnIfDiscrete } from "./sampling.js";
import { interpolated, modesAtPoints, readSchedule, withPlainOutputs } from "./schedule.js";

export const SOFT_KEYS = ["soft", "softSquared"];
export const STEP_KEYS = ["minByStep", "maxByStep"];
const STATE_KEYS = [...SOFT_KEYS, "softShared", ...STEP_KEYS, "constrain"];
const INPUT_KEYS = [
  "values",
  "fallback",
  "deltaMin",
  "deltaMax",
  ...STEP_KEYS,
  "blocks",
  "minOn",
  "minOff",
];
const OUTPUT_KEYS = ["name", "unit", "min", "max", ...SOFT_KEYS, "softShared", ...STEP_KEYS];

const BESIDE_MODES = 'It is the same for all modes, so put it beside "modes", with "outputs".';

/** Some signals of a `problem@1` file, each with its entry there and its node. */
export interface Group {
  readonly signals: readonly Signal[];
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
  readonly inputs: Group;
  readonly modes: readonly ModeMatrices[];
  /** y = Cx + Du. All are empty if the problem has no outputs. */
  readonly outputs: { readonly fields: readonly Field[]; readonly C: Rows; readonly D: Rows };
}

function declareGroup(
  draft: ModelDraft,
  list: Field,
  kind: "state" | "input",
  keys: string[],
): Group {
  const signals = signalsOf(list, kind, keys);
  const nodes = signals.map(
    (signal) => draft.declare(kind === "state" ? "plant" : kind, signal).node,
  );
  return { signals, fields: list.list(), nodes };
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
    root.failAt("states", "is missing or empty. It needs at least one state.");
  const states = declareGroup(draft, root.at("states"), "state", STATE_KEYS);
  const disturbances = parametersAt(draft, root.at("disturbances"), "disturbance");
  const weights = root.at("schedule").ifGiven((field) => readSchedule(draft, field));
  const inputs = declareGroup(draft, root.at("inputs"), "input", INPUT_KEYS);

  const perState = [states.nodes.length, "state"] as const;
  const perInput = [inputs.nodes.length, "input"] as const;
  if (root.at("modes").list().length === 0)
    root.failAt("modes", "is empty. It needs at least one mode.");
  const fields = weights
    ? modesAtPoints(root.at("modes"), weights.length)
    : root.at("modes").list();
  const given = fields.map((mode): ModeMatrices => {
    refuseOtherPeriods(mode);
    mode.withKeys(["A", "B", "E", "f", "guard"], { C: BESIDE_MODES, D: BESIDE_MODES });
    const hasE = mode.has("E") || disturbances.nodes.length > 0;
    return {
      A: mode.at("A").matrix(perState, perState),
      B: mode.at("B").matrix(perState, perInput),
      E: hasE
        ? mode.at("E").matrix(perState, [disturbances.nodes.length, "disturbance"])
        : states.nodes.map(() => []),
      f: mode.at("f").isAbsent ? states.nodes.map(() => 0) : mode.at("f").vector(perState),
    };
  });
  const samplingTime = root.at("samplingTime");
  const modes = samplingTime.isAbsent ? given : given.map((mode) => sampled(mode, samplingTime));
  if (!samplingTime.isAbsent) warnIfDiscrete(samplingTime, given);

  const signals = [...states.nodes, ...inputs.nodes];
  const operands = [...signals, ...disturbances.nodes];
  const updates = modes.map(({ A, B, E, f }) =>
    A.map((row, index) => graph.dot([...row, ...B[index], ...E[index]], operands, f[index])),
  );
  const ofStates = states.nodes.map((_, state) => updates.map((update) => update[state]));
  const nextStates = weights
    ? ofStates.map((own) => interpolated(graph, weights, own))
    : byGuards(draft, fields, signals, ofStates);
  states.nodes.forEach((state, index) => draft.update(state, nextStates[index]));
  const outputs = readOutputs(
    weights ? withPlainOutputs(root, weights.length) : root,
    perState,
    perInput,
  );
  return { states, inputs, modes, outputs };
}

/** Of each state's updates, that of the first mode whose guard holds. */
function byGuards(
  draft: ModelDraft,
  fields: readonly Field[],
  signals: readonly NodeId[],
  updates: readonly NodeId[][],
): NodeId[] {
  const { graph } = draft;
  const guards = fields.map((mode) =>
    mode.at("guard").isAbsent
      ? graph.truth(true)
      : readSet(graph, mode.at("guard"), signals, "state and input"),
  );
  const everywhere = guards.slice(0, -1).indexOf(graph.truth(true));
  if (everywhere >= 0)
    fields[everywhere].warn(
      'has no "guard" that limits it, so the modes after it never apply. Give it one, or put it last.',
    );
  if (graph.or(guards) !== graph.truth(true))
    draft.constrain(graph.or(guards), 'the guard of one of the "modes"');
  return updates.map((own) =>
    own.reduceRight((later, update, mode) => graph.choice(guards[mode], update, later)),
  );
}

function readOutputs(root: Field, perState: Size, perInput: Size): Plant["outputs"] {
  const list = root.at("outputs");
  if (list.isAbsent) {
    for (const key of ["C", "D", "Qy", "Py"])
      if (root.has(key)) root.failAt(key, 'needs "outputs". List their names there.');
    return { fields: [], C: [], D: [] };
  }
  const names = namesIn(list, (field) => field.withKeys(OUTPUT_KEYS).at("name").text());
  const perOutput = [names.length, "output"] as const;
  const C = root.at("C").matrix(perOutput, perState);
  return { fields: list.list(), C, D: root.at("D").matrixOrZeros(perOutput, perInput) };
}

export function outputsOf({ graph }: ModelDraft, { states, inputs, outputs }: Plant): Named[] {
  const rows = outputs.C.map((row, index) => [...row, ...outputs.D[index]]);
  const nodes = times(graph, rows, [...states.nodes, ...inputs.nodes]);
  return outputs.fields.map((field, index) => ({
    name: field.at("name").text(),
    node: nodes[index],
    ...field.at("unit").ifGiven((unit) => ({ unit: unit.text() })),
  }));
}

/** The condition H·v ≤ h. */
export function readSet(
  graph: Graph,
  field: Field,
  vector: readonly NodeId[],
  perColumn: string,
): NodeId {
  field.withKeys(["H", "h"]);
  const H = field.at("H").matrix(undefined, [vector.length, perColumn]);
  return setOf(graph, { H, h: field.at("h").vector([H.length, 'row of "H"'], Infinity) }, vector);
}

export function setOf(
  graph: Graph,
  { H, h }: { H: Rows; h: Vector },
  vector: readonly NodeId[],
): NodeId {
  return graph.and(
    times(graph, H, vector).flatMap((row, index) =>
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
    const held = B.map((row, index) => [...row, ...E[index], f[index]]);
    const exact = discretize(A, held, period);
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
