import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../support/diagnostics.js";
import { inScratchFolder, type Program, runProgram } from "../support/programs.js";
import { AVR } from "./avr.js";
import { type Core, type CoreName, CORES } from "./cores.js";
import { CORTEX_M } from "./cortex-m.js";
import { type CountedCode, countingProgramOf } from "./counting-program.js";
import type { Family } from "./family.js";
import { deepestStackOf } from "./stack.js";

/** The state and the arguments of one call, in stored numbers. */
export type Row = readonly number[];

const STORED_ARRAYS = { f64: Float64Array, f32: Float32Array, fixed: Int32Array };
/** What the counting program needs for itself. */
const OWN_BYTES = { flash: 4096, memory: 256 };

export function familyOf(core: CoreName): Family {
  return CORES[core].family === "avr" ? AVR : CORTEX_M;
}

export function programsFor(core: CoreName): Program[] {
  const { compiler, emulator } = familyOf(core);
  return [compiler, emulator];
}

/** Builds some emitted C for a core, for as long as `use` runs. `flags` are further ones for the compiler. */
export function onChip<Result>(
  core: CoreName,
  code: CountedCode,
  use: (chip: Chip) => Result,
  flags: readonly string[] = [],
): Result {
  return inScratchFolder(code.files, (folder) => use(new Chip(core, code, folder, flags)));
}

/** One function of the emitted C on an emulated core. */
export class Chip {
  /** The function with its tables and all that it needs of the libraries. */
  readonly flashBytes: number;
  /** The larger of what the compiler lists and what the calls so far have used, which includes the libraries. */
  stackBytes: number;
  readonly family: Family;
  private readonly core: Core;
  private readonly listedStackBytes: number;
  private hasCounter = false;

  constructor(
    name: CoreName,
    private readonly code: CountedCode,
    private readonly folder: string,
    private readonly flags: readonly string[],
  ) {
    [this.core, this.family] = [CORES[name], familyOf(name)];
    const entry = `${code.name}_${code.fields ? "step" : "eval"}`;
    const read = (file: string): string => readFileSync(join(folder, file), "utf8");
    this.build("-fstack-usage", "-S", `${code.name}.c`, "-o", "counted.s");
    this.build("-c", "counted.s", "-o", "counted.o");
    this.listedStackBytes = deepestStackOf(entry, read("counted.su"), read("counted.s"));
    this.stackBytes = this.listedStackBytes;
    const alone = ["-nostartfiles", "-Wl,--gc-sections", `-Wl,--entry=${entry}`];
    this.build(...alone, "counted.o", "-lm", "-o", "alone.elf");
    const [text, data] = this.run(this.family.size, "alone.elf").match(/\d+/g) ?? [];
    this.flashBytes = Number(text) + Number(data);
  }

  /** Those that it takes from the libraries. */
  routines(): string[] {
    const symbols = this.run(this.family.symbols, "alone.elf").matchAll(/ [TW] (\w+)/g);
    return Array.from(symbols, ([, symbol]) => symbol).filter(
      (symbol) => !symbol.startsWith(this.code.name),
    );
  }

  /** Whether the emulated board has the flash and the memory for such calls. */
  holds(row: Row): boolean {
    return this.rowsPerRun(row) >= 1 && this.spareMemory(row) >= 0;
  }

  /** What each call executes, with the call itself. */
  count(rows: readonly Row[]): number[] {
    if (rows.length === 0) return [];
    if (!this.holds(rows[0]))
      throw new InputError("The emulated board is too small for this code.");
    if (!this.hasCounter) this.buildCounter(rows[0]);
    const size = this.rowsPerRun(rows[0]);
    const runs = Array.from({ length: Math.ceil(rows.length / size) }, (_, at) =>
      rows.slice(at * size, (at + 1) * size),
    );
    return runs.flatMap((some) => this.countInOneRun(some));
  }

  private countInOneRun(rows: readonly Row[]): number[] {
    const parts = [Uint32Array.of(rows.length), STORED_ARRAYS[this.code.format].from(rows.flat())];
    writeFileSync(
      join(this.folder, "rows.bin"),
      Buffer.concat(parts.map(({ buffer }) => new Uint8Array(buffer))),
    );
    const { boardFiles, emulator } = this.family;
    this.build(...boardFiles, "counter.o", "counted.o", "rows.s", "-lm", "-o", "counter.elf");
    const printed = this.run(emulator, ...this.family.emulatorWords(this.core, "counter.elf"));
    const counts = Array.from(printed.matchAll(/#([0-9a-f]{8})/g), ([, hex]) => parseInt(hex, 16));
    if (counts.length !== rows.length + 1)
      throw new InputError(`${emulator.command} stopped early: ${printed.slice(-300).trim()}`);
    this.stackBytes = Math.max(this.stackBytes, counts[rows.length]);
    return counts.slice(0, -1);
  }

  private buildCounter({ length }: Row): void {
    const { family, folder } = this;
    const markedBytes = this.listedStackBytes + family.libraryStackBytes;
    const program = countingProgramOf(family, this.code, { rowLength: length, markedBytes });
    writeFileSync(join(folder, "counting-program.c"), program);
    writeFileSync(
      join(folder, "rows.s"),
      `${family.rowsSection}\n.global rows\nrows: .incbin "rows.bin"\n`,
    );
    const paths = family.boardFiles.filter((word) => word.startsWith("-I"));
    this.build(...paths, "-c", "counting-program.c", "-o", "counter.o");
    this.hasCounter = true;
  }

  private bytesOf(count: number): number {
    return count * STORED_ARRAYS[this.code.format].BYTES_PER_ELEMENT;
  }

  private rowsPerRun({ length }: Row): number {
    const { flashBytes, callBytes } = this.family;
    const room = Math.min(callBytes, flashBytes - this.flashBytes - OWN_BYTES.flash);
    return Math.floor(room / this.bytesOf(Math.max(1, length)));
  }

  private spareMemory({ length }: Row): number {
    const { memoryBytes, libraryStackBytes } = this.family;
    const data = this.bytesOf(2 * length + this.code.resultCount) + OWN_BYTES.memory;
    return memoryBytes - data - this.listedStackBytes - libraryStackBytes;
  }

  private build(...words: string[]): void {
    const { compiler, flags } = this.family;
    this.run(compiler, ...flags, ...this.core.flags, ...this.flags, ...words);
  }

  private run(program: Program, ...words: string[]): string {
    return runProgram(program, words, { cwd: this.folder });
  }
}
