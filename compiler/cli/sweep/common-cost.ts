// One cost for all the points of a sweep. Each design's own cost has its own weights, so those cannot be compared.
import type { Automaton, NodeId } from "../../automaton/automaton.js";
import { signalsBehind } from "../../automaton/derived/roles.js";
import { valuesOf } from "../../automaton/evaluation.js";
import { spanOf } from "../../automaton/intervals.js";
import { KEYWORDS, NAME_PATTERN } from "../../frontend/formula/syntax.js";
import { buildAutomaton } from "../../frontend/typescript/builder.js";
import type { ModelBuilder } from "../../frontend/typescript/model.js";
import type { Loop } from "../../simulation/simulate.js";
import { InputError } from "../../support/diagnostics.js";
import { sumOf } from "../../support/lists.js";

/** The value of each signal at each sample. */
type Series = ReadonlyMap<string, readonly number[]>;

/** A whole word that is no function and no exponent of a number. */
const SIGNAL_NAME = new RegExp(
  String.raw`(?<![\p{L}\p{N}_.])${NAME_PATTERN}(?![\p{L}\p{N}_]|\s*\()`,
  "gu",
);
const FLAG = { file: "--cost" };

/** The mean over all samples of some loops, of a formula or of a model's stage cost. */
export function commonCostOf(cost: string | Automaton, loops: readonly Loop[]): number {
  const means = loops.map((loop) => {
    if ("stoppedAt" in loop.metrics) return Infinity;
    const [ofPlant, ofLookup] = [new Map(Object.entries(loop.trace.samples)), lookupSeriesOf(loop)];
    if (typeof cost === "string")
      return formulaCostOf(cost, new Map([...ofLookup, ...ofPlant]), loop);
    // A model's own step function may scale a signal, and keep its name.
    const isScaled = cost.stepFunction && !cost.stepFunction.isGenerated;
    const series = new Map(isScaled ? [...ofPlant, ...ofLookup] : [...ofLookup, ...ofPlant]);
    return meanOf(cost, cost.stageCost, series);
  });
  return sumOf(means, (mean) => mean) / means.length;
}

function lookupSeriesOf({ log }: Loop): Series {
  if (!log) return new Map();
  return new Map(
    (["parameters", "outputs"] as const).flatMap((kind) =>
      log.table[kind].map(
        ({ name }, at) => [name, log.calls.map((call) => call[kind]?.[at] ?? NaN)] as const,
      ),
    ),
  );
}

/** The formula is read as an output of a small model, whose signals are the loop's. */
function formulaCostOf(formula: string, given: Series, { commandNames }: Loop): number {
  const words = Array.from(formula.matchAll(SIGNAL_NAME), ([word]) => word);
  const unknown = words.find((word) => !given.has(word) && !KEYWORDS.includes(word));
  if (unknown !== undefined)
    throw new InputError(
      `--cost uses "${unknown}", and the loop has only ${[...given.keys()].join(", ")}.`,
    );
  const series = new Map<string, readonly number[]>();
  const declare = (m: ModelBuilder, name: string, values: readonly number[]): void => {
    const { min, max } = spanOf(values.filter(Number.isFinite));
    const range = [min, max > min ? max : min + Math.max(1, Math.abs(min))] as const;
    series.set(name, values);
    if (commandNames.includes(name)) {
      m.previous(m.input(name, { range }), `${name}_before`);
      series.set(`${name}_before`, [values[0], ...values.slice(0, -1)]);
    } else {
      m.state(name, { range });
      m.next(
        Object.assign([`${name} = `, ""], { raw: [`${name} = `, ""] }),
        m.parameter(`${name}_after`, { range }),
      );
      series.set(`${name}_after`, [...values.slice(1), values[values.length - 1]]);
    }
  };
  const describe = (m: ModelBuilder): void => {
    for (const [name, values] of given) if (words.includes(name)) declare(m, name, values);
    const text = `common_cost = ${formula}`;
    m.output(Object.assign([text], { raw: [text] }));
  };
  try {
    const model = buildAutomaton({ name: "cost", place: FLAG, describe });
    return meanOf(model, model.outputs[0].node, series);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [reason] = error.reason.split("\n");
    throw new InputError(`--cost: ${reason}`);
  }
}

function meanOf(model: Automaton, cost: NodeId, series: Series): number {
  const hidden = signalsBehind(model, cost).find(({ name }) => !series.has(name));
  if (hidden || model.feasibility)
    throw new InputError(
      `The model's own cost ${hidden ? `uses "${hidden.name}", which the loop does not show` : "is no sum over samples"}. Give --cost a formula.`,
    );
  const length = Math.min(...Array.from(series.values(), (values) => values.length));
  const costs = Array.from({ length: Number.isFinite(length) ? length : 1 }, (_, sample) => {
    const valueOf = ({ name }: { name: string }): number => series.get(name)?.[sample] ?? 0;
    const instant = { step: 0, state: model.states.map(valueOf), input: model.inputs.map(valueOf) };
    return valuesOf(model.nodes, instant)[cost];
  });
  // A step function that runs its lookup at a lower rate leaves samples out.
  const known = costs.filter((value) => !Number.isNaN(value));
  return sumOf(known, (value) => value) / known.length;
}
