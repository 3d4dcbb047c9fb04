import type { Controller, TableOutput, TableSignal } from "../../runtime/controller.js";
import type { StepProgram } from "../language/step/program.js";
import { contestSections } from "./c-contests.js";
import { emitCStep } from "./c-step.js";
import { braces, cFunction, constantArray, INDENT, literal } from "./c-text.js";
import { layoutOf } from "./layout.js";
import { BANNER, blockComment, identifierOf, usageLines } from "./source-text.js";

export interface CFiles {
  readonly header: string;
  readonly source: string;
}

/** The table and its lookup function in C99, with no heap, recursion or mutable static data. */
export function emitC(controller: Controller, stepFunction?: StepProgram): CFiles {
  const name = identifierOf(controller.name);
  const signature = `int ${name}_eval(const ${name}_real parameters[], ${name}_real outputs[])`;
  const step = stepFunction && emitCStep(controller, stepFunction);
  const includes = ["float.h", ...(step?.needsMath ? ["math.h"] : []), "stdint.h"];
  const sections = [
    `/* ${BANNER} */\n#include "${name}.h"`,
    includes.map((file) => `#include <${file}>`).join("\n"),
    ...tables(controller, name),
    ...helpers(controller, name),
    ...contestSections(controller, name),
    lookup(controller, name, signature),
    ...(step?.definitions ?? []),
  ];
  const declarations = [
    `${blockComment(usageLines(controller))}\n${signature};`,
    ...(step?.declarations ?? []),
  ];
  return { header: header(controller, name, declarations), source: `${sections.join("\n\n")}\n` };
}

function header(controller: Controller, name: string, declarations: readonly string[]): string {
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

${declarations.join("\n\n")}

#ifdef __cplusplus
}
#endif

#endif
`;
}

function tables(controller: Controller, name: string): string[] {
  const { roots, runs = [], nodes, planes, laws, outputs } = controller;
  const { rowLength, planeIndexBits, linkBits, runCount, runSteps, rankBits } =
    layoutOf(controller);
  const row = (entries: readonly number[]): string => braces(entries.map(literal));
  return [
    ...constantArray(
      "A row holds one coefficient per real parameter, then a constant.",
      `${name}_real ${name}_planes[${planes.length}][${rowLength}]`,
      planes.map(row),
    ),
    ...constantArray(
      "One row per output.",
      `${name}_real ${name}_laws[${laws.length}][${outputs.length}][${rowLength}]`,
      laws.map((law) => braces(law.map(row))),
    ),
    ...constantArray(
      "The plane that each node tests.",
      `uint${planeIndexBits}_t ${name}_tests[${nodes.length}]`,
      nodes.map(([plane]) => String(plane)),
    ),
    ...constantArray(
      "Where each node leads from below and from above its plane: a later node, a law or outside.",
      `uint${linkBits}_t ${name}_links[${nodes.length}][2]`,
      nodes.map(([, below, above]) => `{${below}, ${above}}`),
    ),
    ...constantArray(
      "The first link, for each combination of the finite-valued parameters.",
      `uint${linkBits}_t ${name}_roots[${roots.length}]`,
      roots.map(String),
    ),
    ...constantArray(
      "For each competing input, the tree that tells for how many steps it keeps the bounds.",
      `uint${linkBits}_t ${name}_run_roots[${runs.length}][${runCount}]`,
      runs.map((competing) => braces(competing.map(({ root }) => String(root)))),
    ),
    ...constantArray(
      "Its law, and then its rank if it does so for 1, 2, ... steps.",
      `uint${rankBits}_t ${name}_runs[${runs.length}][${runCount}][${1 + runSteps}]`,
      runs.map((competing) =>
        braces(competing.map(({ law, ranks }) => braces([law, ...ranks].map(String)))),
      ),
    ),
  ];
}

function helpers(controller: Controller, name: string): string[] {
  const real = `${name}_real`;
  const { realPositions } = layoutOf(controller);
  const terms = realPositions.map(
    (position, column) => `value += row[${column}] * parameters[${position}];`,
  );
  const descent = [
    `while (link < ${controller.nodes.length}u) {`,
    `${INDENT}const ${name}_real *plane = ${name}_planes[${name}_tests[link]];`,
    `${INDENT}link = ${name}_links[link][${name}_affine(plane, parameters) <= 0.0 ? 0 : 1];`,
    "}",
  ];
  const fallbacks = controller.outputs.map(
    ({ fallback }, index) => `outputs[${index}] = ${literal(fallback)};`,
  );
  return [
    cFunction(`static ${real} ${name}_affine(const ${real} row[], const ${real} parameters[])`, [
      `${real} value = row[${realPositions.length}];`,
      ...(terms.length > 0 ? terms : ["(void)parameters;"]),
      "return value;",
    ]),
    cFunction(`static uint32_t ${name}_leaf(uint32_t link, const ${real} parameters[])`, [
      ...(controller.nodes.length > 0 ? descent : ["(void)parameters;"]),
      "return link;",
    ]),
    cFunction(`static inline int ${name}_is_finite(${real} value)`, [
      "/* NaN fails both comparisons. */",
      "return value >= -DBL_MAX && value <= DBL_MAX;",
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
    `${INDENT}if (!${name}_is_finite(parameters[index])) ${fallBack(2)}`,
    "}",
  ];
  const leaf = `${name}_leaf(${name}_roots[combination], parameters)`;
  const lawAtRoot = `${controller.contests ? `${name}_winner(${leaf}, parameters)` : leaf} - ${nodes.length}u`;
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
    ...(controller.runs
      ? [...bestRun(controller, name), `if (law == ${laws.length}u) law = ${lawAtRoot};`]
      : [`const uint32_t law = ${lawAtRoot};`]),
    `if (law >= ${laws.length}u) ${fallBack(1)}`,
    "",
    "/* Nothing is written until all is read, so the two arrays may overlap. */",
    ...outputs.flatMap(lawValue),
    ...outputs.map((_, index) => `outputs[${index}] = output${index};`),
    "return 0;",
  ]);
}

/** Algorithm 7.3. The inputs stand in the order of their best ranks, so the loop can stop early. */
function bestRun(controller: Controller, name: string): string[] {
  const { outside, runCount, runSteps, rankBits } = layoutOf(controller);
  return [
    `uint32_t law = ${controller.laws.length}u;`,
    `uint32_t best = ${runCount * runSteps}u;`,
    `for (int index = 0; index < ${runCount}; index++) {`,
    `${INDENT}const uint${rankBits}_t *run = ${name}_runs[combination][index];`,
    `${INDENT}if (run[${runSteps}] >= best) break;`,
    `${INDENT}const uint32_t leaf = ${name}_leaf(${name}_run_roots[combination][index], parameters);`,
    `${INDENT}if (leaf > ${outside}u && run[leaf - ${outside}u] < best) {`,
    `${INDENT}${INDENT}best = run[leaf - ${outside}u];`,
    `${INDENT}${INDENT}law = run[0];`,
    `${INDENT}}`,
    "}",
  ];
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
