export const CORE_NAMES = ["cortex-m0", "cortex-m3", "cortex-m4f", "cortex-m7", "avr"] as const;
export type CoreName = (typeof CORE_NAMES)[number];

export interface Core {
  readonly family: "cortex-m" | "avr";
  /** What the emulator runs it on. */
  readonly board: string;
  readonly flags: readonly string[];
  /** A usual clock of such a chip, and a usual number of cycles for each thing that is counted. */
  readonly megahertz: number;
  readonly cyclesPerCount: number;
}

const THUMB = { family: "cortex-m", cyclesPerCount: 1.5 } as const;

export const CORES: Readonly<Record<CoreName, Core>> = {
  // The board has a Cortex-M3, which runs the instructions of a Cortex-M0 one for one.
  "cortex-m0": { ...THUMB, board: "mps2-an385", flags: ["-mcpu=cortex-m0"], megahertz: 48 },
  "cortex-m3": { ...THUMB, board: "mps2-an385", flags: ["-mcpu=cortex-m3"], megahertz: 72 },
  "cortex-m4f": {
    ...THUMB,
    board: "mps2-an386",
    flags: ["-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"],
    megahertz: 168,
  },
  "cortex-m7": {
    ...THUMB,
    board: "mps2-an500",
    flags: ["-mcpu=cortex-m7", "-mfpu=fpv5-d16", "-mfloat-abi=hard"],
    megahertz: 400,
  },
  avr: {
    family: "avr",
    board: "atmega2560",
    flags: ["-mmcu=atmega2560"],
    megahertz: 16,
    cyclesPerCount: 1,
  },
};
