import type { Controller, TableOutput, TableSignal } from "../../runtime/controller.js";
import { layoutOf } from "./layout.js";
import { BANNER, blockComment, identifierOf, packed, usageLines } from "./source-text.js";

export interface CFiles {
  readonly header: string;
  readonly source: string;
}

const INDENT = "    ";

/** The table and its lookup function in C99, with no heap, recursion or mutable static data. */
export function emitC(controller: Controller): CFiles {
  const name = identifierOf(controller.name);
  const signature = `int ${name}_eval(const ${name}_real parameters[], ${name}_real outputs[])`;
  const sections = [
    `/* ${BANNER} */\n#include "${name}.h"`,
    "#include <float.h>\n#include <stdint.h>",
    ...tables(controller, name),
    ...helpers(controller, name),
    lookup(controller, name, signature),
  ];
  return { header: header(controller, name, signature), source: `${sections.join("\n\n")}\n` };
}

/** The shortest decimal that reads back as the same double. */
function literal(value: number): string {
  const text = String(value);
  return /[.e]/.test(text) ? text : `${text}.0`;
}

function braces(items: readonly string[]): string {
  return `{${items.join(", ")}}`;
}

function header(controller: Controller, name: string, signature: string): string {
  const macro = name.toUpperCase();
  return `/* ${BANNER} */
#ifndef ${macro}_CONTROLLER_H
#define ${macro}_CONTROLLER_H

#ifdef __cplusplus
extern "C" {
#endif

typedef double ${name}_real;

#define ${macro}_PARAMETER_COUNT ${controller.parameters.length}
#define ${macro}_OUTPUT_COUNT ${controller.outputs.length}

${blockComment(usageLines(controller))}
${signature};

#ifdef __cplusplus
}
#endif

#endif
`;
}

function tables(controller: Controller, name: string): string[] {
  const { roots, nodes, planes, laws, outputs } = controller;
  const { rowLength, planeIndexBits, linkBits } = layoutOf(controller);
  const row = (entries: readonly number[]): string => braces(entries.map(literal));
  // C has no empty arrays.
  const array = (comment: string, declaration: string, items: readonly string[]): string[] =>
    items.length === 0
      ? []
      : [`/* ${comment} */\nstatic const ${declaration} = {\n${packed(items, INDENT)}\n};`];
  return [
    ...array(
      "A row holds one coefficient per real parameter, then a constant.",
      `${name}_real ${name}_planes[${planes.length}][${rowLength}]`,
      planes.map(row),
    ),
    ...array(
      "One row per output.",
      `${name}_real ${name}_laws[${laws.length}][${outputs.length}][${rowLength}]`,
      laws.map((law) => braces(law.map(row))),
    ),
    ...array(
      "The plane that each node tests.",
      `uint${planeIndexBits}_t ${name}_tests[${nodes.length}]`,
      nodes.map(([plane]) => String(plane)),
    ),
    ...array(
      "Where each node leads from below and from above its plane: a later node, a law or outside.",
      `uint${linkBits}_t ${name}_links[${nodes.length}][2]`,
      nodes.map(([, below, above]) => `{${below}, ${above}}`),
    ),
    ...array(
      "The first link, for each combination of the finite-valued parameters.",
      `uint${linkBits}_t ${name}_roots[${roots.length}]`,
      roots.map(String),
    ),
  ];
}

function helpers(controller: Controller, name: string): string[] {
  const real = `${name}_real`;
  const { realPositions } = layoutOf(controller);
  const terms = realPositions.map(
    (position, column) => `value += row[${column}] * parameters[${position}];`,
  );
  const fallbacks = controller.outputs.map(
    ({ fallback }, index) => `outputs[${index}] = ${literal(fallback)};`,
  );
  return [
    cFunction(`static ${real} ${name}_affine(const ${real} row[], const ${real} parameters[])`, [
      `${real} value = row[${realPositions.length}];`,
      ...(terms.length > 0 ? terms : ["(void)parameters;"]),
      "return value;",
    ]),
    cFunction(`static ${real} ${name}_clamp(${real} value, ${real} min, ${real} max)`, [
      "if (value < min) return min;",
      "return value > max ? max : value;",
    ]),
    cFunction(`static int ${name}_fall_back(${real} outputs[], int status)`, [
      ...fallbacks,
      "return status;",
    ]),
  ];
}

function lookup(controller: Controller, name: string, signature: string): string {
  const { parameters, outputs, nodes, laws } = controller;
  const fallBack = (status: number): string => `return ${name}_fall_back(outputs, ${status});`;
  const finiteCheck = [
    `for (int index = 0; index < ${parameters.length}; index++) {`,
    `${INDENT}/* NaN fails both comparisons. */`,
    `${INDENT}if (!(parameters[index] >= -DBL_MAX && parameters[index] <= DBL_MAX)) {`,
    `${INDENT}${INDENT}${fallBack(2)}`,
    `${INDENT}}`,
    "}",
  ];
  const descent = [
    `while (link < ${nodes.length}u) {`,
    `${INDENT}const ${name}_real *plane = ${name}_planes[${name}_tests[link]];`,
    `${INDENT}link = ${name}_links[link][${name}_affine(plane, parameters) <= 0.0 ? 0 : 1];`,
    "}",
  ];
  const lawValue = ({ min, max }: TableOutput, index: number): string[] => [
    `const ${name}_real output${index} = ${name}_clamp(`,
    `${INDENT}${name}_affine(${name}_laws[law][${index}], parameters), ${literal(min)}, ${literal(max)});`,
  ];
  return cFunction(signature, [
    ...(parameters.length > 0 ? finiteCheck : []),
    "uint32_t combination = 0u;",
    ...parameters.flatMap((signal, index) =>
      rangeCheck(signal, `parameters[${index}]`, fallBack(1)),
    ),
    "",
    `uint32_t link = ${name}_roots[combination];`,
    ...(nodes.length > 0 ? descent : []),
    `const uint32_t law = link - ${nodes.length}u;`,
    `if (law >= ${laws.length}u) ${fallBack(1)}`,
    "",
    "/* Nothing is written until all is read, so the two arrays may overlap. */",
    ...outputs.flatMap(lawValue),
    ...outputs.map((_, index) => `outputs[${index}] = output${index};`),
    "return 0;",
  ]);
}

function rangeCheck({ min, max, values }: TableSignal, value: string, leave: string): string[] {
  if (!values) return [`if (${value} < ${literal(min)} || ${value} > ${literal(max)}) ${leave}`];
  const cases = values.map(
    (entry, position) =>
      `${position > 0 ? "else " : ""}if (${value} == ${literal(entry)}) ` +
      `combination = combination * ${values.length}u + ${position}u;`,
  );
  return [...cases, `else ${leave}`];
}

function cFunction(signature: string, statements: readonly string[]): string {
  return [signature, "{", ...statements.map((line) => (line ? INDENT + line : "")), "}"].join("\n");
}
