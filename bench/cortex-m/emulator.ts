import { countedCodeOf } from "../../dist/compiler/chip/calls.js";
import { onChip, programsFor, type Row } from "../../dist/compiler/chip/chip.js";
import type { CoreName } from "../../dist/compiler/chip/cores.js";
import type { CountedCode } from "../../dist/compiler/chip/counting-program.js";
import type { Controller } from "../../dist/compiler/index.js";
import { isInstalled } from "../../dist/compiler/support/programs.js";

/** Some chosen calls of one function. */
export interface CountedCalls extends CountedCode {
  readonly rows: readonly Row[];
}

export interface Counts {
  readonly instructions: number;
  readonly meanInstructions: number;
  readonly flashBytes: number;
  readonly routines: readonly string[];
}

export function hasEmulator(): boolean {
  return programsFor("cortex-m4f").every(isInstalled);
}

/** For a controller in floating point, whose stored numbers are in the model's units. */
export function lookupCallsOf(controller: Controller, rows: readonly Row[]): CountedCalls {
  return { ...countedCodeOf(controller), rows };
}

/** Counts as --target does, but the given calls alone. */
export function countsOn(core: CoreName, calls: CountedCalls): Counts {
  return onChip(core, calls, (chip) => {
    const counts = chip.count(calls.rows);
    return {
      instructions: counts.reduce((most, count) => Math.max(most, count)),
      meanInstructions: Math.floor(counts.reduce((sum, count) => sum + count) / counts.length),
      flashBytes: chip.flashBytes,
      routines: chip.routines(),
    };
  });
}
