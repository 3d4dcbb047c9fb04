import { type Controller, storedNumbersOf } from "../../../runtime/controller.js";
import type { StepProgram } from "../../automaton/step-program.js";
import { storedStepOf } from "../numbers/stored-step.js";
import { BANNER, blockComment } from "../source-text.js";
import { emitC } from "./files.js";
import { fingerprintCheck } from "./fingerprint.js";
import { braces, cFunction, cHeader, constantArray, type CStyle, INDENT, styleOf } from "./text.js";

/** Calls of one function, in stored numbers. */
export interface Vectors {
  /** What is passed in, then the status, then what must come out. */
  readonly rows: readonly (readonly number[])[];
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
  stepFunction: StepProgram | undefined,
): Record<string, string> {
  const style = styleOf(controller);
  const { name, macro, real } = style;
  const step = stepFunction && storedStepOf(stepFunction, storedNumbersOf(controller));
  const { fingerprint } = emitC(controller, step);
  const signature = `int ${name}_self_test(void)`;
  const [lookupCount, stepCount] = [lookups, steps].map((vectors) => vectors?.rows.length ?? 0);
  const usage = blockComment([
    `Repeats ${lookupCount} lookups and then ${stepCount} steps whose answers the compiler recorded.`,
    "Returns 0 if all agree, and otherwise the number of the first that does not, from 1.",
  ]);
  const agrees = cFunction(
    `static int ${name}_agrees(const ${real} found[], const ${real} wanted[], const ${real} tolerances[], int count)`,
    [
      "for (int index = 0; index < count; index++) {",
      `${INDENT}if (!(found[index] >= wanted[index] - tolerances[index])) return 0;`,
      `${INDENT}if (!(found[index] <= wanted[index] + tolerances[index])) return 0;`,
      "}",
      "return 1;",
    ],
  );
  const sections = [
    `/* ${BANNER} */\n#include "${name}_self_test.h"\n#include "${name}.h"`,
    fingerprintCheck(style, fingerprint),
    ...(style.format === "fixed" ? [] : ["#include <math.h>"]),
    ...arraysOf(style, "lookup", lookups),
    ...arraysOf(style, "step", steps),
    agrees,
    cFunction(signature, [
      ...(lookups
        ? loopOver(style, "lookup", lookups, 1, [`const int status = ${name}_eval(row, found);`])
        : []),
      ...(steps ? loopOver(style, "step", steps, 1 + lookupCount, stepCall(style, steps)) : []),
      "return 0;",
    ]),
  ];
  return {
    [`${name}_self_test.h`]: `/* ${BANNER} */\n${cHeader(`${macro}_SELF_TEST_H`, [], [`${usage}\n${signature};`])}`,
    [`${name}_self_test.c`]: `${sections.join("\n\n")}\n`,
  };
}

function arraysOf(style: CStyle, kind: string, vectors?: Vectors): string[] {
  if (!vectors) return [];
  const { name, real, literal } = style;
  const { rows, tolerances } = vectors;
  const entry = (value: number): string => (Number.isNaN(value) ? `(${real})NAN` : literal(value));
  return [
    ...constantArray(
      style,
      `For each ${kind}: what is passed in, the status, and the results.`,
      `${real} ${name}_${kind}_vectors[${rows.length}][${rows[0].length}]`,
      rows.map((row) => braces(row.map(entry))),
    ),
    ...constantArray(
      style,
      "By how much each result may be off.",
      `${real} ${name}_${kind}_tolerances[${tolerances.length}]`,
      tolerances.map(literal),
    ),
  ];
}

function loopOver(
  { name, real }: CStyle,
  kind: string,
  { rows, inputCount, tolerances }: Vectors,
  firstNumber: number,
  call: readonly string[],
): string[] {
  const agrees = `${name}_agrees(found, row + ${inputCount + 1}, ${name}_${kind}_tolerances, ${tolerances.length})`;
  const body = [
    `const ${real} *row = ${name}_${kind}_vectors[vector];`,
    `${real} found[${tolerances.length}];`,
    ...call,
    `if (status != (int)row[${inputCount}] || !${agrees}) return vector + ${firstNumber};`,
  ];
  return [
    `for (int vector = 0; vector < ${rows.length}; vector++) {`,
    ...body.map((line) => INDENT + line),
    "}",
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
    `const int status = ${name}_step(&state, row + ${fields.length}, found);`,
    ...fields.map((field, index) => `found[${commandCount + index}] = state.${field};`),
  ];
}
