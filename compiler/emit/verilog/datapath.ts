import { FIXED_ONE } from "../../../runtime/arithmetic.js";
import type { Lines } from "../../code/printer.js";
import type { Rows } from "../../solvers/subspaces.js";
import { type Plan, TablePart } from "./table-part.js";
import {
  bitsToHold,
  clamped,
  clocked,
  FACTOR_BITS,
  field,
  memory,
  packedWord,
  PORT_BITS,
  registered,
  signed,
  SUM_BITS,
  unsigned,
  vector,
} from "./text.js";

/** The sum of a row can be read this many clocks after the address of its last word. */
export const SUM_LATENCY = 3;
/** An output can be read this many clocks after its sum. */
export const RESULT_LATENCY = 2;
const SHIFT_BITS = 6;

/**
 * The memory of rows and the multipliers, which planes and laws share. A row's constant is one more coefficient,
 * whose operand is the number one. It reads `address`, and with several passes `pass`, and gives each `sum`.
 */
export class Datapath extends TablePart {
  static wordCountOf({ batches, passes }: Plan): number {
    // The counter of a step then fits in an address.
    return Math.max(batches.length * passes, passes + SUM_LATENCY);
  }

  multipliersOf({ batches, passes }: Plan): number {
    // In a single pass, the constant is only shifted.
    return rowCountOf(batches) * (passes > 1 ? this.lanesFor(passes) : this.dimension);
  }

  sums(plan: Plan): Lines {
    const { batches, passes } = plan;
    const [rowCount, lanes] = [rowCountOf(batches), this.lanesFor(passes)];
    const wordBits = rowCount * lanes * FACTOR_BITS + SHIFT_BITS;
    const [word, productShift, sumShift] = ["word", "product_shift", "sum_shift"].map((name) =>
      this.named(name),
    );
    const words = Array.from({ length: Datapath.wordCountOf(plan) }, (_, address) => {
      const batch = batches.at(Math.floor(address / passes)) ?? [];
      return this.wordOf(batch, rowCount, lanes, address % passes);
    });
    return [
      "// A word has coefficients of planes or of a law, and above them the bits that a law drops from its sum.",
      ...memory(this.named("words"), wordBits, words),
      `reg ${vector(wordBits)} ${word};`,
      `reg ${vector(SHIFT_BITS)} ${productShift}, ${sumShift};`,
      ...clocked([
        `${word} <= ${this.named("words")}[${this.named("address")}];`,
        `${productShift} <= ${word}[${wordBits - 1}:${wordBits - SHIFT_BITS}];`,
        `${sumShift} <= ${productShift};`,
      ]),
      ...this.operands(plan, lanes),
      ...Array.from({ length: rowCount }, (_, row) =>
        this.accumulator(row, lanes, passes > 1),
      ).flat(),
    ];
  }

  /** Rounds the first sum, and takes each output from it at its time. */
  results(sumTimes: readonly number[]): Lines {
    const [sum, shift, value] = ["sum_0", "sum_shift", "value"].map((name) => this.named(name));
    const rounded = `(((${sum} <<< 1) >>> ${shift}) + ${signed(SUM_BITS, 1)}) >>> 1`;
    return [
      ...registered(value, SUM_BITS, rounded),
      ...this.stored.outputs.flatMap((limits, index) => {
        const [own, result] = [this.named("value", index), this.named("result", index)];
        const image = `${signed(SUM_BITS, limits.min + limits.max)} - ${value}`;
        const unmirrored =
          this.table.mirror === undefined
            ? value
            : `${this.named("is_mirrored")} ? ${image} : ${value}`;
        return [
          `wire signed ${vector(SUM_BITS)} ${own} = ${unmirrored};`,
          `reg signed ${vector(PORT_BITS)} ${result};`,
          ...clocked([
            `if (clocks == ${sumTimes[index] + 1}) ${result} <= ${clamped(own, SUM_BITS, limits)};`,
          ]),
        ];
      }),
    ];
  }

  /** How many coefficients of a row one word holds. */
  private lanesFor(passes: number): number {
    return Math.ceil((this.dimension + 1) / passes);
  }

  private wordOf(batch: Rows, rowCount: number, lanes: number, pass: number): string {
    const coefficients = Array.from({ length: rowCount * lanes }, (_, slot) => {
      const column = pass * lanes + (slot % lanes);
      return column <= this.dimension ? (batch.at(Math.floor(slot / lanes))?.[column] ?? 0) : 0;
    });
    if (coefficients.some((coefficient) => Math.abs(coefficient) >= 2 ** (FACTOR_BITS - 1)))
      throw new Error("A coefficient is wider than a multiplier");
    const shift = batch.at(0)?.at(this.dimension + 1) ?? 0;
    return packedWord([
      ...coefficients.map((coefficient) => [FACTOR_BITS, coefficient] as const),
      [SHIFT_BITS, shift],
    ]);
  }

  /** With several passes, the operands are chosen while their word is read, which keeps that out of the multipliers' clock. */
  private operands(plan: Plan, lanes: number): Lines {
    const { passes } = plan;
    const bits = bitsToHold(Datapath.wordCountOf(plan) - 1);
    const isPass = (pass: number): string => `${this.named("pass")} == ${unsigned(bits, pass)}`;
    const operandOf = (column: number): string =>
      column < this.dimension ? this.named("point", column) : signed(FACTOR_BITS, FIXED_ONE);
    const operands = Array.from({ length: lanes }, (_, lane) => this.named("operand", lane));
    if (passes === 1)
      return operands.map(
        (operand, lane) => `wire signed ${vector(FACTOR_BITS)} ${operand} = ${operandOf(lane)};`,
      );
    const choices = operands.map((operand, lane) => {
      const options = Array.from({ length: passes }, (_, pass) => operandOf(pass * lanes + lane));
      const tested = options.map((option, pass) =>
        pass < passes - 1 ? `${isPass(pass)} ? ${option}` : option,
      );
      return `${operand} <= ${tested.join(" : ")};`;
    });
    const [isFirstWord, isFirst] = [this.named("is_first_word"), this.named("is_first")];
    return [
      `reg signed ${vector(FACTOR_BITS)} ${operands.join(", ")};`,
      `reg ${isFirstWord}, ${isFirst};`,
      ...clocked([...choices, `${isFirstWord} <= ${isPass(0)};`, `${isFirst} <= ${isFirstWord};`]),
    ];
  }

  private accumulator(row: number, lanes: number, goesOn: boolean): Lines {
    const sum = this.named("sum", row);
    const products = Array.from({ length: lanes }, (_, lane) => this.named("product", row, lane));
    const sofar = goesOn ? [`(${this.named("is_first")} ? ${signed(SUM_BITS, 0)} : ${sum})`] : [];
    return [
      `reg signed ${vector(SUM_BITS)} ${[...products, sum].join(", ")};`,
      ...clocked([
        ...products.map(
          (product, lane) =>
            `${product} <= $signed(${field(this.named("word"), row * lanes + lane, FACTOR_BITS)}) * ${this.named("operand", lane)};`,
        ),
        `${sum} <= ${[...sofar, ...products].join(" + ")};`,
      ]),
    ];
  }
}

function rowCountOf(batches: Plan["batches"]): number {
  return batches.reduce((most, { length }) => Math.max(most, length), 1);
}
