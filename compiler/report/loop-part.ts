import type { Automaton, NamedScenario } from "../automaton/automaton.js";
import type { Plot } from "../automaton/scenario.js";
import { spectrumOf } from "../simulation/harmonics.js";
import type { Loop } from "../simulation/simulate.js";
import { didYouMean, InputError } from "../support/diagnostics.js";
import type { Curve, LoopPart, Panel } from "./data.js";
import { CHART_WIDTH, labelled } from "./style.js";

/** A longer series keeps only its extremes in this many slices, which looks the same. */
const SLICES = 2 * CHART_WIDTH;

/** A signal that changes at no more than this share of its points is taken to jump there. */
const STEPPED_SHARE = 0.1;

/** What is shown of a scenario's closed loops. */
export function loopPartOf(
  scenario: NamedScenario,
  loops: readonly Loop[],
  automaton: Automaton,
): LoopPart {
  const names = Object.keys(loops[0].trace.signals);
  const plots: readonly Plot[] = scenario.plots ?? names.map((signal) => ({ signal }));
  const window = scenario.plotWindow ?? [0, scenario.steps * scenario.period];
  const isStepped = (signal: string, values: readonly number[]): boolean =>
    automaton.states.some(
      ({ name, role, values: listed }) => name === signal && (role === "parameter" || listed),
    ) || changesOf(values) <= STEPPED_SHARE * values.length;
  const panelOf = ({ signal, unit, bounds = [] }: Plot): Panel => {
    if (!names.includes(signal)) {
      const reason = `The scenario "${scenario.name}" plots "${signal}", which is not recorded.${didYouMean(signal, names)}`;
      throw new InputError(reason, scenario.place);
    }
    const curves = loops.map(({ trace, commandNames }) => {
      const values = Object.hasOwn(trace.signals, signal) ? trace.signals[signal] : [];
      const points = values.map((value, at) => [trace.time[at], value] as const);
      const shown = thinned(points.filter(([time]) => time >= window[0] && time <= window[1]));
      return { points: shown, isHeld: commandNames.includes(signal) || isStepped(signal, values) };
    });
    return {
      label: labelled(signal, unit ?? unitOf(automaton, signal)),
      signal,
      bounds: bounds.filter(Number.isFinite),
      curves,
    };
  };
  return {
    scenario: scenario.name,
    description: scenario.description,
    controllers: loops.map(({ name }) => name),
    metrics: metricRowsOf(loops),
    time: { label: labelled("time", scenario.timeUnit), window },
    panels: [...plots.map(panelOf), ...spectrumPanelsOf(scenario, loops)],
  };
}

function spectrumPanelsOf(scenario: NamedScenario, loops: readonly Loop[]): Panel[] {
  const { harmonics, timeUnit = "unit of time" } = scenario;
  const curves = loops.map(({ trace, metrics }) => ({
    points: "thd" in metrics ? spectrumOf(scenario, trace) : [],
    isHeld: false,
  }));
  const highest = Math.max(
    0,
    ...curves.flatMap(({ points }) => points.slice(-1).map(([frequency]) => frequency)),
  );
  if (!harmonics || highest === 0) return [];
  const label = labelled("frequency", timeUnit === "s" ? "Hz" : `1 / ${timeUnit}`);
  return [
    {
      label: labelled(`spectrum of ${harmonics.signals[0]}`, "% of the fundamental"),
      bounds: [],
      across: { label, window: [0, highest] },
      curves,
    },
  ];
}

/** The step function's signals come first, since they are the plant's, which the table may see scaled. */
function unitOf(
  { stepFunction, states, inputs, outputs, sensors = [], nodes }: Automaton,
  name: string,
): string | undefined {
  const signals = [
    ...(stepFunction?.measurements ?? []),
    ...(stepFunction?.commands ?? []),
    ...states,
    ...inputs,
  ];
  const unit = signals.find((signal) => signal.name === name && signal.unit)?.unit;
  // An output has no unit of its own, but may be a state under another name.
  const output = [...outputs, ...sensors].find((other) => other.name === name);
  const node = output && nodes[output.node];
  return unit ?? (node?.kind === "state" ? states[node.index].unit : undefined);
}

/** Each metric's name, and then its value in each loop. */
export function metricRowsOf(loops: readonly Loop[]): string[][] {
  const keys = [...new Set(loops.flatMap(({ metrics }) => Object.keys(metrics)))];
  const shown = (value: unknown): string =>
    typeof value === "number" ? String(Number(value.toPrecision(4))) : JSON.stringify(value);
  return keys.map((key) => [
    key,
    ...loops.map(({ metrics }) => (key in metrics ? shown(metrics[key]) : "")),
  ]);
}

function changesOf(values: readonly number[]): number {
  return values.filter((value, at) => at > 0 && value !== values[at - 1]).length;
}

export function thinned(curve: Curve): Curve {
  const size = Math.ceil(curve.length / SLICES);
  if (size <= 2) return curve;
  const kept: Curve[number][] = [];
  for (let start = 0; start < curve.length; start += size) {
    const byValue = curve.slice(start, start + size).sort((left, right) => left[1] - right[1]);
    kept.push(
      ...[byValue[0], byValue[byValue.length - 1]].sort((left, right) => left[0] - right[0]),
    );
  }
  return kept;
}
