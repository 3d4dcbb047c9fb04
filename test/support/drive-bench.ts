// Runs emitted C on the test bench of drive-bench.c.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const SOURCE = fileURLToPath(new URL("drive-bench.c", import.meta.url));

/** Tables 7.13 to 7.15 of the thesis: frequency, rs, rr, xls, xlr, xm and vdc. */
const MACHINES = {
  I: [50, 0.0108, 0.0091, 0.1493, 0.1104, 2.3489, 1.5937],
  II: [65.6, 0.0048, 0.005, 0.1469, 0.0974, 2.8468, 1.6965],
  III: [50, 0.0323, 0.0314, 0.1116, 0.1047, 2.0484, 1.8769],
};

export interface Run {
  readonly speed: number;
  readonly torque: number;
  readonly lastSpeed?: number;
  readonly lastTorque?: number;
  readonly machine?: keyof typeof MACHINES;
  /** Factors on the nominal dc link, both bands' widths and the two resistances. */
  readonly supply?: number;
  readonly bands?: number;
  readonly rs?: number;
  readonly rr?: number;
  readonly seconds?: number;
  readonly settling?: number;
  readonly delay?: number;
  readonly isAtRest?: boolean;
}

const RESULTS = [
  "hertz",
  "torqueExcess",
  "flux2Excess",
  "torqueError",
  "peakCurrent",
  "riseSeconds",
  "readySeconds",
  "faults",
] as const;
export type Result = Record<(typeof RESULTS)[number], number>;

/** 19 speeds, 5 torques and 3 supplies. */
export const GRID: readonly Run[] = Array.from({ length: 19 }, (_, at) => (at - 9) / 10).flatMap(
  (speed) =>
    [-1, -0.5, 0, 0.5, 1].flatMap((torque) =>
      [0.9, 1, 1.1].map((supply) => ({ speed, torque, supply })),
    ),
);

function lineOf(run: Run): string {
  const { speed, torque, lastSpeed = speed, lastTorque = torque, supply = 1, bands = 1 } = run;
  const { seconds = 0.5, settling = 0.02, delay = 1, isAtRest = false } = run;
  const [frequency, rs, rr, xls, xlr, xm, vdc] = MACHINES[run.machine ?? "I"];
  const weakening = Math.min(1, (0.85 * supply) / Math.abs(speed)) ** 2;
  return [
    [frequency, rs * (run.rs ?? 1), rr * (run.rr ?? 1), xls, xlr, xm, vdc * supply],
    [speed, lastSpeed, torque, lastTorque, 0.16 * bands],
    [weakening * (0.93 - 0.11 * bands), weakening * (0.93 + 0.11 * bands)],
    [seconds, settling, delay, Number(isAtRest)],
  ].join(" ");
}

/** Builds the bench in a folder, around the controller `name` that is there, or around the yardstick. */
export function benchIn(folder: string, name?: string): (runs: readonly Run[]) => Result[] {
  const program = join(folder, name ? `${name}-bench` : "yardstick");
  const options = ["-O2", "-fcx-limited-range", ...(name ? optionsFor(folder, name) : [])];
  execFileSync("cc", [...options, SOURCE, "-lm", "-o", program]);
  return (runs) =>
    execFileSync(program, { input: runs.map(lineOf).join(" ").replaceAll(",", " ") })
      .toString()
      .trim()
      .split("\n")
      .map((line) => line.split(" ").map(Number))
      .map((values) => Object.fromEntries(RESULTS.map((key, at) => [key, values[at]])) as Result);
}

function optionsFor(folder: string, name: string): string[] {
  const header = readFileSync(join(folder, `${name}.h`), "utf8");
  const scales = Array.from(
    header.matchAll(/#define (\w+_MEASUREMENT_\w+)_INDEX/g),
    ([, macro]) => {
      const bits = new RegExp(`${macro}_FRACTION_BITS (\\d+)`).exec(header)?.[1] ?? 0;
      return 2 ** Number(bits);
    },
  );
  return [
    `-DCONTROLLER=${name}`,
    `-DHEADER="${name}.h"`,
    `-DSCALES=${scales.join()}`,
    ...(header.includes("TORQUEREF") ? ["-DWHOLE_DRIVE"] : []),
    `-I${folder}`,
    join(folder, `${name}.c`),
  ];
}

export function worstOf(results: readonly Result[], key: keyof Result): number {
  return Math.max(...results.map((result) => Math.abs(result[key])));
}

/** The switching frequency over the yardstick's: of the means, and the worst where that is above 150 Hz. */
export function switchingRatios(
  results: readonly Result[],
  yardstick: readonly Result[],
): { mean: number; worst: number } {
  const total = (all: readonly Result[]): number => all.reduce((sum, { hertz }) => sum + hertz, 0);
  const ratios = results.flatMap(({ hertz }, at) =>
    Math.max(hertz, yardstick[at].hertz) > 150 ? [hertz / yardstick[at].hertz] : [],
  );
  return { mean: total(results) / total(yardstick), worst: Math.max(...ratios) };
}
