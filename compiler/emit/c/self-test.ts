import type { Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import type { Rows } from "../../solvers/subspaces.js";
import { stepOf } from "../program.js";
import { BANNER, blockComment } from "../source-text.js";
import { emitC, fingerprintCheck } from "./files.js";
import { flashMacrosFor, readFromFlash } from "./flash.js";
import { bitTest, bitView, FLOAT_BITS } from "./float-bits.js";
import { cBlock, cFunction, cHeader, constantArray, type CStyle, guard, styleOf } from "./text.js";

/** An Uno has 32 kB of flash, of which the controller itself may need most. */
const MOST_STEPS_ON_AVR = 8;
/** Stands for NaN in the vectors, since MSVC takes no `NAN` in a static initialiser. Both formats hold it exactly. */
const NAN_MARK = -(2 ** 127);

/** Calls of one function, in stored numbers. */
export interface Vectors {
  /** What is passed in, then the status, then what must come out. */
  readonly rows: Rows;
  readonly inputCount: number;
  /** By how much each result may be off, since compilers may fuse operations. */
  readonly tolerances: readonly number[];
}

export interface ReferenceVectors {
  readonly lookups?: Vectors;
  /** The state comes before the measurements, and after the commands. */
  readonly steps?: Vectors & { readonly fields: readonly string[] };
}

/** `<name>_self_test.h` and `.c`, by file name. */
export function emitSelfTest(
  controller: Controller,
  { lookups, steps }: ReferenceVectors,
  automaton: Automaton | undefined,
): Record<string, string> {
  const style = styleOf(controller);
  const { name, macro, real, format } = style;
  const { fingerprint } = emitC(controller, stepOf(controller, automaton));
  const signature = `int ${name}_self_test(void)`;
  const [lookupCount, stepCount] = [lookups, steps].map((vectors) => vectors?.rows.length ?? 0);
  const usage = blockComment([
    `Repeats ${lookupCount} lookups and then ${stepCount} steps whose answers the compiler recorded.`,
    ...(stepCount > MOST_STEPS_ON_AVR
      ? [`On an AVR it stops after ${MOST_STEPS_ON_AVR} of those steps.`]
      : []),
    "Returns 0 if all agree, and otherwise the number of the first that does not, from 1.",
  ]);
  const lookupCall = [`const int status = ${name}_eval(row, found);`];
  const sections = [
    `/* ${BANNER} */\n#include "${name}_self_test.h"\n#include "${name}.h"`,
    fingerprintCheck(style, fingerprint),
    "#include <stdbool.h>\n#include <stdint.h>",
    ...flashMacrosFor([undefined], style),
    ...arraysOf(style, "lookup", lookups),
    ...arraysOf(style, "step", steps, MOST_STEPS_ON_AVR),
    ...(format === "fixed"
      ? []
      : [bitTest(`static bool ${name}_is_number`, "finite", real, format)]),
    comparisonOf(style),
    cFunction(signature, [
      ...(lookups ? loopOver(style, "lookup", lookups, 1, lookupCall) : []),
      ...(steps ? loopOver(style, "step", steps, 1 + lookupCount, stepCall(style, steps)) : []),
      "return 0;",
    ]),
  ];
  return {
    [`${name}_self_test.h`]: `/* ${BANNER} */\n${cHeader(`${macro}_SELF_TEST_H`, [], [`${usage}\n${signature};`])}`,
    [`${name}_self_test.c`]: `${sections.join("\n\n")}\n`,
  };
}

function comparisonOf({ name, real, format }: CStyle): string {
  const signature = `static bool ${name}_agrees(const ${real} found[], const ${real} wanted[], const ${real} tolerances[], int count)`;
  const isNear =
    "found[index] >= wanted[index] - tolerance && found[index] <= wanted[index] + tolerance";
  const loop = cBlock("for (int index = 0; index < count; index++)", [
    `const ${real} tolerance = tolerances[index];`,
    ...(format === "fixed" ? [] : [guard(`!${name}_is_number(found[index])`, "return false;")]),
    guard(`!(${isNear})`, "return false;"),
  ]);
  return cFunction(signature, [loop, "return true;"]);
}

function arraysOf(style: CStyle, kind: string, vectors?: Vectors, mostOnAvr = Infinity): string[] {
  if (!vectors) return [];
  const { name, real, literal } = style;
  const { rows, tolerances } = vectors;
  const entry = (value: number): string => literal(Number.isNaN(value) ? NAN_MARK : value);
  const items = rows.map((row) => `{${row.map(entry).join(", ")}}`);
  return [
    constantArray(
      style,
      `For each ${kind}: what is passed in, the status, and the results.`,
      `${real} ${name}_${kind}_vectors[][${rows[0].length}]`,
      items.slice(0, mostOnAvr),
      items.slice(mostOnAvr),
    ),
    constantArray(
      style,
      "By how much each result may be off.",
      `${real} ${name}_${kind}_tolerances[${tolerances.length}]`,
      tolerances.map(literal),
    ),
  ];
}

function loopOver(
  style: CStyle,
  kind: string,
  { rows, inputCount, tolerances }: Vectors,
  firstNumber: number,
  call: readonly string[],
): string[] {
  const { name, real } = style;
  const agrees = `${name}_agrees(found, &row[${inputCount + 1}], tolerances, ${tolerances.length})`;
  const [vectors, allowed] = [`${name}_${kind}_vectors`, `${name}_${kind}_tolerances`];
  const body = [
    `${real} row[${rows[0].length}];`,
    `${real} found[${tolerances.length}];`,
    `${real} tolerances[${tolerances.length}];`,
    cBlock(`for (int column = 0; column < ${rows[0].length}; column++)`, [
      `row[column] = ${readFromFlash(style, vectors, `${vectors}[vector][column]`)};`,
      ...restoringNan(style),
    ]),
    cBlock(`for (int column = 0; column < ${tolerances.length}; column++)`, [
      `tolerances[column] = ${readFromFlash(style, allowed, `${allowed}[column]`)};`,
    ]),
    ...call,
    guard(`status != (int)row[${inputCount}] || !${agrees}`, `return vector + ${firstNumber};`),
  ];
  return [
    `const int ${kind}_count = (int)(sizeof ${vectors} / sizeof ${vectors}[0]);`,
    cBlock(`for (int vector = 0; vector < ${kind}_count; vector++)`, body),
  ];
}

function restoringNan({ real, format, literal }: CStyle): string[] {
  if (format === "fixed") return [];
  return [
    cBlock(`if row[column] == ${literal(NAN_MARK)}`, [
      "/* That number stands for NaN, which not every compiler takes as a constant. */",
      bitView(real, format),
      `view.bits = ${FLOAT_BITS[format].nan};`,
      "row[column] = view.number;",
    ]),
  ];
}

function stepCall(
  { name }: CStyle,
  { fields, tolerances }: NonNullable<ReferenceVectors["steps"]>,
): string[] {
  const commandCount = tolerances.length - fields.length;
  return [
    `${name}_state state;`,
    `${name}_init(&state);`,
    ...fields.map((field, index) => `state.${field} = row[${index}];`),
    `const int status = ${name}_step(&state, &row[${fields.length}], found);`,
    ...fields.map((field, index) => `found[${commandCount + index}] = state.${field};`),
  ];
}
