import { FIXED_BITS } from "../../../runtime/arithmetic.js";
import type { Interval } from "../../automaton/signal.js";
import { indented, type Lines } from "../../code/printer.js";
import { identifierOf } from "../source-text.js";

/** The bench counts in nanoseconds. The module says so too, since simulators object where only one of them does. */
export const TIMESCALE = "`timescale 1ns / 1ps";

export const INDENT = "    ";
/** A signal on a port. */
export const PORT_BITS = 32;
/** A coefficient, or a signal within its range and margin, with its sign; and a sum of their products. */
export const FACTOR_BITS = FIXED_BITS + 2;
export const SUM_BITS = 2 * FACTOR_BITS;

/** Those of Verilog and SystemVerilog that are words, and so may be the name of a model. */
const KEYWORDS = new Set(
  `alias always and assert assign assume automatic before begin bind bins bit break buf byte case cell checker class
  clocking config const constraint context continue cover cross default design disable dist do edge else end enum event
  expect export extends extern final for force foreach forever fork function generate global if import include initial
  inout input inside instance int integer interconnect interface intersect join large let library local logic matches
  medium module nand new nmos nor not null or output package packed parameter pmos primitive priority program property
  protected pulldown pullup pure rand real realtime ref reg release repeat restrict return sequence signed small soft
  solve specify static string strong struct super table tagged task this throughout time tran tri type union unique
  unsigned until use var virtual void wait wand weak while wildcard wire with within wor xnor xor`.split(
    /\s+/,
  ),
);

export function moduleNameOf(name: string): string {
  const identifier = identifierOf(name);
  return KEYWORDS.has(identifier) ? `\\${identifier} ` : identifier;
}

/** The bits of a counter or an address that goes up to a number. */
export function bitsToHold(largest: number): number {
  return Math.max(1, largest).toString(2).length;
}

export function vector(bits: number): string {
  return `[${bits - 1}:0]`;
}

/** One of some fields of equal width, the first of which is the lowest. */
export function field(name: string, index: number, bits: number): string {
  return `${name}[${(index + 1) * bits - 1}:${index * bits}]`;
}

export function unsigned(bits: number, value: number): string {
  return `${bits}'d${value}`;
}

export function signed(bits: number, value: number): string {
  return `${value < 0 ? "-" : ""}${bits}'sd${Math.abs(value)}`;
}

/** Whole numbers side by side, the first in the lowest bits. */
export function packedWord(fields: readonly (readonly [bits: number, value: number])[]): string {
  const word = fields.reduceRight(
    (higher, [bits, value]) => (higher << BigInt(bits)) | BigInt.asUintN(bits, BigInt(value)),
    0n,
  );
  return `${fields.reduce((sum, [bits]) => sum + bits, 0)}'h${word.toString(16)}`;
}

export function block(opening: string, body: Lines): string[] {
  return [`${opening} begin`, ...indented(body, INDENT), "end"];
}

export function clocked(body: Lines): string[] {
  return block("always @(posedge clk)", body);
}

/** A signed register that takes a value in every clock. */
export function registered(name: string, bits: number, value: string): Lines {
  return [`reg signed ${vector(bits)} ${name};`, `always @(posedge clk) ${name} <= ${value};`];
}

/** Whether a signal of a port's width lies within two limits. */
export function isWithin(name: string, { min, max }: Interval): string {
  return `${name} >= ${signed(PORT_BITS, min)} && ${name} <= ${signed(PORT_BITS, max)}`;
}

/** A memory that is only read, in the form from which synthesis infers block RAM. */
export function memory(name: string, bits: number, words: readonly string[]): string[] {
  return [
    `reg ${vector(bits)} ${name} [0:${words.length - 1}];`,
    ...block(
      "initial",
      words.map((word, address) => `${name}[${address}] = ${word};`),
    ),
  ];
}

/** Declarations of which only some bits are needed. */
export function partlyUsed(declarations: Lines): Lines {
  return ["/* verilator lint_off UNUSED */", ...declarations, "/* verilator lint_on UNUSED */"];
}

/** The nearest value within two limits, in the width of a port. */
export function clamped(name: string, bits: number, { min, max }: Interval): string {
  const within = `$signed(${field(name, 0, PORT_BITS)})`;
  return `${name} < ${signed(bits, min)} ? ${signed(PORT_BITS, min)} : ${name} > ${signed(bits, max)} ? ${signed(PORT_BITS, max)} : ${within}`;
}

/** Drops the last bits, and rounds. */
export function narrowed(value: string, bits: number, dropped: number): string {
  return dropped > 0 ? `(${value} + ${signed(bits, 2 ** (dropped - 1))}) >>> ${dropped}` : value;
}
