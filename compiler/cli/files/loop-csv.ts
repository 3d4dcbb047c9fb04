import type { Loop } from "../../simulation/simulate.js";
import { csvField } from "./csv.js";

type Column = readonly [name: string, values: readonly number[]];

/** One row per point of the first loop, with the other loops beside it at the same instants. The controllers' insides come last. */
export function loopsAsCsv([main, ...baselines]: readonly Loop[]): string {
  const { time, signals } = main.trace;
  const own: Column[] = [
    ["time", time],
    ["step", main.points.map(({ step }) => step)],
    ["phase", main.points.map(({ share }) => share)],
  ];
  const isTaken = (name: string): boolean => own.some(([other]) => other === name);
  const columns: Column[] = [
    ...own,
    ...Object.entries(signals).map(([name, values]): Column => [
      isTaken(name) ? `${main.name}.${name}` : name,
      values,
    ]),
    ...baselines.flatMap((loop) =>
      Object.keys(loop.trace.signals).map((signal): Column => [
        `${loop.name}.${signal}`,
        resampled(loop, signal, time),
      ]),
    ),
  ];
  for (const loop of [main, ...baselines]) {
    for (const [name, bySample] of insidesOf(loop)) {
      let title = loop === main ? name : `${loop.name}.${name}`;
      while (columns.some(([other]) => other === title)) title = `controller.${title}`;
      // Like the commands, they last to the end of their period.
      const points = main.points.filter(({ step, share }) => step + share <= bySample.length);
      columns.push([
        title,
        points.map(({ step }) => bySample[Math.min(step, bySample.length - 1)]),
      ]);
    }
  }
  const header = columns.map(([name]) => csvField(name)).join();
  const cell = (value: unknown): string => (typeof value === "number" ? String(value) : "");
  const rows = time.map((_, row) => columns.map(([, values]) => cell(values.at(row))).join());
  return `${[header, ...rows].join("\n")}\n`;
}

/** What a controller did at each sample, beyond its commands. */
function insidesOf({ log, applied, commandNames, trace }: Loop): Column[] {
  const late = applied
    ? commandNames.map((name): Column => [`applied.${name}`, applied.map((inputs) => inputs[name])])
    : [];
  if (!log) return late;
  const { automaton, table, stored, calls } = log;
  const { measurements, memory, variables } = stored.program;
  const memories = automaton.stepFunction ? memory : [];
  const measured = measurements.flatMap(({ name }, index): Column[] => {
    const values = calls.map((call) => call.measurements[index]);
    const shown = Object.hasOwn(trace.samples, name) ? trace.samples[name] : values;
    return values.every((value, step) => Object.is(value, shown[step]))
      ? []
      : [[`measured.${name}`, values]];
  });
  return [
    ["status", calls.map(({ status }) => status)],
    ...table.parameters.map(({ name }, index): Column => [
      `table.${name}`,
      calls.map(({ parameters }) => parameters?.[index] ?? NaN),
    ]),
    ...memories.map(({ variable }, index): Column => [
      `memory.${variables[variable]}`,
      calls.map((call) => call.memories[index]),
    ]),
    ...measured,
    ...late,
  ];
}

/** Commands are held and other signals interpolated. The result ends where the loop does. */
function resampled(
  { trace, commandNames }: Loop,
  signal: string,
  instants: readonly number[],
): number[] {
  const { time } = trace;
  const values = trace.signals[signal];
  const isHeld = commandNames.includes(signal);
  let before = 0;
  return instants
    .filter((instant) => instant <= time[time.length - 1])
    .map((instant) => {
      while (time[before + 1] <= instant) before++;
      if (isHeld || time[before] === instant) return values[before];
      const share = (instant - time[before]) / (time[before + 1] - time[before]);
      return values[before] + share * (values[before + 1] - values[before]);
    });
}
