import { acceptedParametersOf, FIXED_ONE } from "../../../runtime/arithmetic.js";
import {
  type Controller,
  type StoredSignal,
  storedNumbersOf,
} from "../../../runtime/controller.js";
import { contestArrays, contestFunctions } from "./contests.js";
import { braces, cFunction, constantArray, type CStyle, INDENT } from "./text.js";
import { layoutOf } from "../layout.js";

export function lookupSignature({ name, real }: CStyle): string {
  return `int ${name}_eval(const ${real} parameters[], ${real} outputs[])`;
}

export function tableArrays(controller: Controller, style: CStyle): string[] {
  const { name, real, format } = style;
  const { roots, runs = [], nodes, outputs } = controller;
  const { planes, laws } = storedNumbersOf(controller);
  const { rowLength, lawLength, planeIndexBits, linkBits, runCount, runSteps, rankBits } =
    layoutOf(controller);
  const row = (entries: readonly number[]): string => braces(entries.map(style.literal));
  return [
    ...constantArray(
      style,
      "A row holds one coefficient per real parameter, then a constant.",
      `${real} ${name}_planes[${planes.length * rowLength}]`,
      planes.map((plane) => plane.map(style.literal).join(", ")),
    ),
    ...constantArray(
      style,
      `One row per output${format === "fixed" ? ", and the bits to drop from its value" : ""}.`,
      `${real} ${name}_laws[${laws.length}][${outputs.length}][${lawLength}]`,
      laws.map((law) => braces(law.map(row))),
    ),
    ...constantArray(
      style,
      "Where the row of the plane that each node tests starts.",
      `uint${planeIndexBits}_t ${name}_tests[${nodes.length}]`,
      nodes.map(([plane]) => String(plane * rowLength)),
    ),
    ...constantArray(
      style,
      "Where each node leads from below its plane: a later node, a law or outside.",
      `uint${linkBits}_t ${name}_below[${nodes.length}]`,
      nodes.map(([, below]) => String(below)),
    ),
    ...constantArray(
      style,
      "The same from above it.",
      `uint${linkBits}_t ${name}_above[${nodes.length}]`,
      nodes.map(([, , above]) => String(above)),
    ),
    ...constantArray(
      style,
      "The first link, for each combination of the finite-valued parameters.",
      `uint${linkBits}_t ${name}_roots[${roots.length}]`,
      roots.map(String),
    ),
    ...constantArray(
      style,
      "For each competing input, the tree that tells for how many steps it keeps the bounds.",
      `uint${linkBits}_t ${name}_run_roots[${runs.length}][${runCount}]`,
      runs.map((competing) => braces(competing.map(({ root }) => String(root)))),
    ),
    ...constantArray(
      style,
      "Its law, and then its rank if it does so for 1, 2, ... steps.",
      `uint${rankBits}_t ${name}_runs[${runs.length}][${runCount}][${1 + runSteps}]`,
      runs.map((competing) =>
        braces(competing.map(({ law, ranks }) => braces([law, ...ranks].map(String)))),
      ),
    ),
    ...contestArrays(controller, style),
  ];
}

/** `<name>_eval` and the functions that only it calls. */
export function tableFunctions(controller: Controller, style: CStyle): string[] {
  const { name, real, sum, format, literal } = style;
  const { realPositions } = layoutOf(controller);
  const entry = (column: number): string => `${format === "fixed" ? `(${sum})` : ""}row[${column}]`;
  const terms = realPositions.map(
    (position, column) => `${entry(column)} * parameters[${position}]`,
  );
  const sumOf = (some: readonly string[]): string[] => [
    `${sum} value = ${entry(terms.length)}${format === "fixed" ? ` * ${FIXED_ONE}` : ""};`,
    ...some.map((term) => `value += ${term};`),
  ];
  // Comparing with the last term saves an addition, and cannot change the outcome.
  const test =
    format === "fixed"
      ? [`const int is_below = ${name}_affine(row, parameters) <= 0;`]
      : [
          ...sumOf(terms.slice(0, -1)),
          `const int is_below = value <= -(${terms[terms.length - 1]});`,
        ];
  const descent = [
    `while (link < ${controller.nodes.length}u) {`,
    ...[
      `const ${real} *row = &${name}_planes[${name}_tests[link]];`,
      ...test,
      `link = is_below ? ${name}_below[link] : ${name}_above[link];`,
    ].map((line) => INDENT + line),
    "}",
  ];
  const fallbacks = storedNumbersOf(controller).outputs.map(
    ({ fallback }, index) => `outputs[${index}] = ${literal(fallback)};`,
  );
  const status =
    format === "fixed" || controller.parameters.length === 0
      ? ["const int status = 1;", "(void)parameters;"]
      : [
          "int status = 1;",
          `for (int index = 0; index < ${controller.parameters.length}; index++) {`,
          `${INDENT}if (!${name}_is_finite(parameters[index])) status = 2;`,
          "}",
        ];
  return [
    cFunction(
      `static inline ${sum} ${name}_affine(const ${real} row[], const ${real} parameters[])`,
      [...sumOf(terms), ...(terms.length > 0 ? [] : ["(void)parameters;"]), "return value;"],
    ),
    cFunction(`static uint32_t ${name}_leaf(uint32_t link, const ${real} parameters[])`, [
      ...(controller.nodes.length > 0 ? descent : ["(void)parameters;"]),
      "return link;",
    ]),
    cFunction(`static int ${name}_fall_back(const ${real} parameters[], ${real} outputs[])`, [
      ...status,
      ...fallbacks,
      "return status;",
    ]),
    ...contestFunctions(controller, style),
    lookup(controller, style),
  ];
}

function lookup(controller: Controller, style: CStyle): string {
  const { name, real, format, literal } = style;
  const { outputs, laws } = storedNumbersOf(controller);
  const parameters = acceptedParametersOf(storedNumbersOf(controller));
  const fallBack = `return ${name}_fall_back(parameters, outputs);`;
  const inRanges = parameters.flatMap(({ min, max, values }, index) =>
    values
      ? []
      : [`parameters[${index}] >= ${literal(min)} && parameters[${index}] <= ${literal(max)}`],
  );
  const leaf = `${name}_leaf(${name}_roots[combination], parameters)`;
  const lawAtRoot = `${controller.contests ? `${name}_winner(${leaf}, parameters)` : leaf} - ${controller.nodes.length}u`;
  const lawValue = ({ min, max }: StoredSignal, index: number): string[] => {
    const row = `${name}_laws[law][${index}]`;
    const sum = `${name}_affine(${row}, parameters)`;
    const shift = `${row}[${layoutOf(controller).rowLength}]`;
    const value = format === "fixed" ? `${name}_narrow(${sum}, ${shift})` : sum;
    return [
      `const ${real} output${index} = ${name}_clamp(`,
      `${INDENT}${value}, ${literal(min)}, ${literal(max)});`,
    ];
  };
  return cFunction(lookupSignature(style), [
    ...(inRanges.length > 0
      ? [
          "/* NaN fails every comparison, so it leaves here too. */",
          `if (!(${inRanges.join(` &&\n${INDENT}${INDENT}  `)})) ${fallBack}`,
        ]
      : []),
    "uint32_t combination = 0u;",
    ...parameters.flatMap(({ values }, index) =>
      values ? valueCheck(values.map(literal), `parameters[${index}]`, fallBack) : [],
    ),
    "",
    ...(controller.runs
      ? [...bestRun(controller, name), `if (law == ${laws.length}u) law = ${lawAtRoot};`]
      : [`const uint32_t law = ${lawAtRoot};`]),
    `if (law >= ${laws.length}u) ${fallBack}`,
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

function valueCheck(values: readonly string[], value: string, leave: string): string[] {
  const cases = values.map(
    (entry, position) =>
      `${position > 0 ? "else " : ""}if (${value} == ${entry}) ` +
      `combination = combination * ${values.length}u + ${position}u;`,
  );
  return [...cases, `else ${leave}`];
}
