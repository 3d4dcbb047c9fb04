// What `simulate` prints: the metrics, and the cause of each status other than 0.
import type { NamedScenario } from "../../automaton/automaton.js";
import { isSinusoid, type Profile } from "../../automaton/scenario.js";
import { line } from "../../forms/form.js";
import { metricRowsOf } from "../../report/loop-part.js";
import type { DefaultLoops } from "../../simulation/default-scenario.js";
import { worstOf } from "../../simulation/default/metrics.js";
import { type Failure, failuresOf } from "../../simulation/failures.js";
import type { Loop } from "../../simulation/simulate.js";
import { columnsOf, type Options, printResult, withShortPaths } from "../command.js";

type Line = readonly [string, string];

interface LoopFailure extends Failure {
  readonly loop: string;
}

export function printLoops(
  scenario: NamedScenario,
  loops: readonly Loop[],
  options: Options,
): void {
  const [{ metrics }, ...others] = loops;
  const baselines = Object.fromEntries(others.map((loop) => [loop.name, loop.metrics]));
  const failures = failuresIn(scenario, loops);
  const verdict = scenario.verdict?.(metrics);
  printResult(options, { scenario: scenario.name, metrics, baselines, failures, verdict }, [
    titleOf(scenario),
    ...resultLines(scenario, loops, failures),
    ...line("verdict", verdict),
  ]);
}

/** Starts and references are printed as their flags take them, so that a loop can be run again and varied. */
export function printDefaultLoops(result: DefaultLoops, options: Options): void {
  const { scenario, loops, starts, references } = result;
  const { name, description, steps } = scenario;
  const failures = failuresIn(scenario, loops);
  const summary = {
    scenario: name,
    metrics: worstOf(loops.map(({ metrics }) => metrics)),
    baselines: {},
    failures,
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

function failuresIn({ period }: NamedScenario, loops: readonly Loop[]): LoopFailure[] {
  return loops.flatMap(({ name, log }) =>
    (log ? failuresOf(log, period) : []).map((failure) => ({ loop: name, ...failure })),
  );
}

function resultLines(
  { period, timeUnit }: NamedScenario,
  loops: readonly Loop[],
  failures: readonly LoopFailure[],
): Line[] {
  const lineOf = ({ loop, status, count, firstStep, firstTime, text }: LoopFailure): Line => {
    const owner = loops.length > 1 ? `${loop}: ` : "";
    const time = [Number(firstTime.toPrecision(6)), timeUnit].join(" ").trim();
    const when = `sample ${firstStep}${period === 1 ? "" : ` (time ${time})`}`;
    const often = count === 1 ? `once, at ${when}` : `${count} times, first at ${when}`;
    return [`status ${status}`, `${owner}${often}: ${withShortPaths(text)}`];
  };
  return [
    ...columnsOf([["", ...loops.map(({ name }) => name)], ...metricRowsOf(loops)]),
    ...failures.map(lineOf),
  ];
}
