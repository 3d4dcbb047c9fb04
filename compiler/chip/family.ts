import type { Program } from "../support/programs.js";
import type { Core } from "./cores.js";

/** How code is built for one family of chips, and how it is run. */
export interface Family {
  readonly compiler: Program;
  readonly size: Program;
  readonly symbols: Program;
  readonly emulator: Program;
  readonly flags: readonly string[];
  /** What its emulator counts, and about how many of those it runs in a second. */
  readonly unit: "instructions" | "cycles";
  readonly speed: number;
  /** What the board holds, and the most bytes of calls that one run may add to its flash. */
  readonly flashBytes: number;
  readonly memoryBytes: number;
  readonly callBytes: number;
  /** More than the routines of its libraries need. */
  readonly libraryStackBytes: number;
  /** What the counting program is linked with. */
  readonly boardFiles: readonly string[];
  /** Where the calls go in flash. */
  readonly rowsSection: string;
  /** The C that the counting program needs of the board: see `countingProgramOf`. */
  readonly boardSource: string;
  emulatorWords(core: Core, program: string): string[];
}
