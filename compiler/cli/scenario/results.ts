// What `simulate` prints: the metrics, and the cause of each status other than 0.
import { basename } from "node:path";
import type { NamedScenario } from "../../automaton/automaton.js";
import { isSinusoid, type Profile, type Signals } from "../../automaton/scenario.js";
import { line } from "../../forms/form.js";
import { metricRowsOf } from "../../report/loop-part.js";
import type { DefaultLoops } from "../../simulation/default-scenario.js";
import { worstOf } from "../../simulation/default/metrics.js";
import { type Failure, failuresOf } from "../../simulation/failures.js";
import type { Loop } from "../../simulation/simulate.js";
import {
  columnsOf,
  type Options,
  printResult,
  type ScenarioOptions,
  withShortPaths,
} from "../command.js";

type Line = readonly [string, string];

export interface LoopFailure extends Failure {
  readonly loop: string;
}

export function printLoops(
  scenario: NamedScenario,
  loops: readonly Loop[],
  failures: readonly LoopFailure[],
  options: Options,
): void {
  const [{ metrics }, ...others] = loops;
  const baselines = Object.fromEntries(others.map((loop) => [loop.name, loop.metrics]));
  const verdict = scenario.verdict?.(metrics);
  printResult(options, { scenario: scenario.name, metrics, baselines, failures, verdict }, [
    titleOf(scenario),
    ...resultLines(scenario, loops, failures),
  ]);
}

/** Starts and references are printed as their flags take them, so that a loop can be run again and varied. */
export function printDefaultLoops(
  result: DefaultLoops,
  failures: readonly LoopFailure[],
  options: Options,
): void {
  const { scenario, loops, starts, references } = result;
  const { name, description, steps } = scenario;
  const summary = {
    scenario: name,
    metrics: worstOf(loops.map(({ metrics }) => metrics)),
    baselines: {},
    failures,
    verdict: scenario.verdict?.(loops[0].metrics),
    description,
    steps,
    references,
    starts: loops.map((loop, index) => ({
      name: loop.name,
      start: starts[index],
      metrics: loop.metrics,
    })),
  };
  printResult(options, summary, [
    titleOf(scenario),
    ...loops.map((loop, index): Line => [loop.name, asFlag(starts[index])]),
    ...line("references", asFlag(references)),
    ["steps", String(steps)],
    ...resultLines(scenario, loops, failures),
  ]);
}

/** The flags that have changed a scenario, as they could be typed again. */
export function flagsText(options: ScenarioOptions): string {
  const { start, reference, gain, load, noise, quantization, steps, delay, deadTime, plant } =
    options;
  const ofSignals = Object.entries({
    start,
    reference,
    gain,
    load,
    noise,
    quantize: quantization as Signals | undefined,
  });
  const others = Object.entries({
    steps,
    delay,
    "dead-time": deadTime,
    plant: plant && basename(plant),
  });
  return [
    ...ofSignals.flatMap(([flag, values]) => (values ? `--${flag} ${asFlag(values)}` : [])),
    ...others.flatMap(([flag, value]) => (value === undefined ? [] : `--${flag} ${value}`)),
    ...(options.ngspice ? ["--ngspice"] : []),
  ].join(" ");
}

function asFlag(profiles: Readonly<Record<string, Profile>>): string {
  return Object.entries(profiles)
    .flatMap(([name, profile]) => {
      if (typeof profile === "number") return [`${name}=${profile}`];
      if (isSinusoid(profile))
        return [
          `${name}=${profile.offset ?? 0}+${profile.amplitude}*sin(${profile.period}:${profile.phase ?? 0})`,
        ];
      return profile.map(([sample, value]) => `${name}=${value}${sample > 0 ? `@${sample}` : ""}`);
    })
    .join();
}

function titleOf({ name, description }: NamedScenario): Line {
  return ["scenario", [name, description].filter(Boolean).join(": ")];
}

export function failuresIn(
  { period }: NamedScenario,
  loops: readonly Loop[],
  mostSearches?: number,
): LoopFailure[] {
  return loops.flatMap(({ name, log }) =>
    (log ? failuresOf(log, period, mostSearches) : []).map((failure) => ({
      loop: name,
      ...failure,
    })),
  );
}

function resultLines(
  scenario: NamedScenario,
  loops: readonly Loop[],
  failures: readonly LoopFailure[],
): Line[] {
  return [
    ...columnsOf([["", ...loops.map(({ name }) => name)], ...metricRowsOf(loops)]),
    ...faultLines(scenario, loops, failures, withShortPaths),
  ];
}

/** For a report, which is passed around, and so names no folders. */
export function reportedFaultsOf(
  scenario: NamedScenario,
  loops: readonly Loop[],
  failures: readonly LoopFailure[],
): Line[] {
  const places = failures.flatMap(({ constraints = [] }) => constraints.map(({ place }) => place));
  return faultLines(scenario, loops, failures, (text) =>
    places.reduce((shorter, place) => shorter.replaceAll(place, () => basename(place)), text),
  );
}

/** The cause of each status other than 0, and what the scenario says is wrong. */
function faultLines(
  scenario: NamedScenario,
  loops: readonly Loop[],
  failures: readonly LoopFailure[],
  shortened: (text: string) => string,
): Line[] {
  const { period, timeUnit } = scenario;
  const lineOf = ({ loop, status, count, firstStep, firstTime, text }: LoopFailure): Line => {
    const owner = loops.length > 1 ? `${loop}: ` : "";
    const time = [Number(firstTime.toPrecision(6)), timeUnit].join(" ").trim();
    const when = `sample ${firstStep}${period === 1 ? "" : ` (time ${time})`}`;
    const often = count === 1 ? `once, at ${when}` : `${count} times, first at ${when}`;
    return [`status ${status}`, `${owner}${often}: ${shortened(text)}`];
  };
  return [...failures.map(lineOf), ...line("verdict", scenario.verdict?.(loops[0].metrics))];
}
