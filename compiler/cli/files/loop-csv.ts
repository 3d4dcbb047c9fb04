import type { Loop } from "../../simulation/simulate.js";
import { csvField } from "./csv.js";

/** One row per point of the first loop, with the baselines beside it at the same instants. */
export function loopsAsCsv([main, ...baselines]: readonly Loop[]): string {
  const { time, signals } = main.trace;
  const own: [string, readonly number[]][] = [
    ["time", time],
    ["step", main.points.map(({ step }) => step)],
    ["phase", main.points.map(({ share }) => share)],
  ];
  const isTaken = (name: string): boolean => own.some(([other]) => other === name);
  const columns: [string, readonly number[]][] = [
    ...own,
    ...Object.entries(signals).map(([name, values]): [string, readonly number[]] => [
      isTaken(name) ? `${main.name}.${name}` : name,
      values,
    ]),
    ...baselines.flatMap((loop) =>
      Object.keys(loop.trace.signals).map((signal): [string, number[]] => [
        `${loop.name}.${signal}`,
        resampled(loop, signal, time),
      ]),
    ),
  ];
  const header = columns.map(([name]) => csvField(name)).join();
  const cell = (value: unknown): string => (typeof value === "number" ? String(value) : "");
  const rows = time.map((_, row) => columns.map(([, values]) => cell(values.at(row))).join());
  return `${[header, ...rows].join("\n")}\n`;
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
