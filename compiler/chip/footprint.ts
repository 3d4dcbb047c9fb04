// Whether a controller fits a chip. Its C is built with the cross compiler and run under an emulator (chip), on the calls
// of its closed loops (calls) and on those that a search finds slowest (worst-call).
import type { Controller, NumberFormat } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import { type LabelledLines, line } from "../forms/form.js";
import { tableBytesOf } from "../forms/index.js";
import type { Call } from "../simulation/reference-vectors.js";
import { InputError } from "../support/diagnostics.js";
import { checkInstalled } from "../support/programs.js";
import type { ProgressListener } from "../support/threads/job.js";
import { Calls, countedCodeOf } from "./calls.js";
import { familyOf, onChip, programsFor } from "./chip.js";
import { type CoreName, CORES } from "./cores.js";
import { type WorstCall, worstCallOf } from "./worst-call.js";

/** As `--json` prints it. */
export interface Footprint {
  readonly core: CoreName;
  /** The function that was counted. */
  readonly entry: string;
  readonly flashBytes: number;
  readonly stackBytes: number;
  /** What the caller keeps between the steps. */
  readonly stateBytes: number;
  /** What `instructions` and `closedLoop` count. An AVR's emulator counts cycles. */
  readonly unit: "instructions" | "cycles";
  /** Of the slowest call that was found. Absent if the emulated board is too small. */
  readonly instructions?: number;
  readonly calls?: number;
  /** The measurements or parameters of that call. */
  readonly at?: readonly number[];
  readonly closedLoop?: WorstCall["closedLoop"];
  /** What that call would take at the core's usual clock. */
  readonly seconds?: number;
  readonly period?: number;
}

interface FootprintOptions {
  /** Further calls to try, and further flags for the cross compiler. */
  readonly given?: readonly Call[];
  readonly flags?: readonly string[];
  readonly onProgress?: ProgressListener;
}

const ADVICE =
  "try a faster core, a longer period, a table with few moves, or a number format that the core has in hardware";

/** Refuses what is known to fail before the compile. */
export function checkTarget(core: CoreName, number: NumberFormat): void {
  checkInstalled(programsFor(core), `--target ${core}`);
  if (core === "avr" && number === "f64")
    throw new InputError("An AVR has no double of 64 bits. Add --number f32 or --number fixed.");
}

export function footprintOf(
  core: CoreName,
  controller: Controller,
  automaton?: Automaton,
  { given = [], flags, onProgress }: FootprintOptions = {},
): Footprint {
  const [code, calls] = [countedCodeOf(controller, automaton), new Calls(controller, automaton)];
  const { unit, flashBytes } = familyOf(core);
  const common = {
    core,
    entry: `${code.name}_${code.fields ? "step" : "eval"}`,
    stateBytes: (code.fields?.length ?? 0) * (code.format === "f64" ? 8 : 4),
    unit,
    period: automaton?.simulation?.period,
  };
  if (core === "avr" && tableBytesOf(controller) > flashBytes)
    throw new InputError(
      `The table alone has more than the ${flashBytes} bytes of an AVR's flash.`,
    );
  const recorded = calls.inClosedLoop();
  return onChip(
    core,
    code,
    (chip): Footprint => {
      const fits = chip.holds(calls.rowOf(calls.aimed(1, recorded)[0]));
      const found = fits ? worstCallOf(chip, calls, { recorded, given }, onProgress) : undefined;
      const sizes = { ...common, flashBytes: chip.flashBytes, stackBytes: chip.stackBytes };
      if (!found) return sizes;
      const { worst, ...others } = found;
      const { megahertz, cyclesPerCount } = CORES[core];
      const seconds = (worst.count * cyclesPerCount) / (1e6 * megahertz);
      return { ...sizes, instructions: worst.count, at: worst.measurements, ...others, seconds };
    },
    flags,
  );
}

export function footprintLines(footprint: Footprint): LabelledLines {
  const { core, entry, flashBytes, stackBytes, stateBytes, unit, instructions, closedLoop } =
    footprint;
  const state = stateBytes > 0 ? `, ${stateBytes} of state` : "";
  const sizes = `${entry} on ${core}: ${flashBytes} bytes of flash, ${stackBytes} of stack${state}`;
  if (instructions === undefined)
    return [
      ["target", sizes],
      ["", `that does not fit the emulated ${CORES[core].board}, so nothing was counted`],
    ];
  return [
    ["target", sizes],
    ["", `${instructions} ${unit} in the worst of ${String(footprint.calls)} calls`],
    ...line(
      "",
      closedLoop && `${closedLoop.most} at most in closed loop, and ${closedLoop.mean} on average`,
    ),
    ["", timeText(footprint)],
    ...line("", isTooSlow(footprint) && ADVICE),
  ];
}

function isTooSlow({ seconds = 0, period = Infinity }: Footprint): boolean {
  return seconds > period;
}

/** Undefined where the time was counted, but there is no period to hold it against. */
export function fitOf(footprint: Footprint): { passed: boolean; text: string } | undefined {
  const { core, instructions, period } = footprint;
  if (instructions === undefined)
    return { passed: false, text: `too large for the emulated ${CORES[core].board}` };
  return period === undefined
    ? undefined
    : { passed: !isTooSlow(footprint), text: timeText(footprint) };
}

function timeText(footprint: Footprint): string {
  const { core, seconds = 0, period } = footprint;
  const { megahertz, cyclesPerCount } = CORES[core];
  const pace = cyclesPerCount === 1 ? "" : ` and ${cyclesPerCount} cycles an instruction`;
  const time = `about ${durationText(seconds)} at ${megahertz} MHz${pace}`;
  if (period === undefined) return `${time}; the model states no period`;
  const share = `${rounded((100 * seconds) / period)} % of the period of ${durationText(period)}`;
  return `${time}: ${share}${isTooSlow(footprint) ? ", so it DOES NOT FIT" : ""}`;
}

function durationText(seconds: number): string {
  if (seconds < 1e-3) return `${rounded(1e6 * seconds)} µs`;
  return seconds < 1 ? `${rounded(1e3 * seconds)} ms` : `${rounded(seconds)} s`;
}

function rounded(value: number): number {
  return Number(value.toPrecision(3));
}
