import { FIXED_BITS, FIXED_ONE } from "../../../runtime/arithmetic.js";
import { type Controller, storedNumbersOf } from "../../../runtime/controller.js";
import { braces, cFunction, constantArray, type CStyle, INDENT } from "./text.js";
import { contestStarts, layoutOf, monomialsOf } from "../layout.js";

export function contestArrays(controller: Controller, style: CStyle): string[] {
  const { contests } = controller;
  const { costs } = storedNumbersOf(controller);
  if (!contests || !costs) return [];
  const { name, real } = style;
  const { contestBits } = layoutOf(controller);
  const entries = contests.flat();
  return [
    ...constantArray(
      style,
      "The coefficients of each quadratic cost.",
      `${real} ${name}_costs[${costs.length}][${costs[0].length}]`,
      costs.map((row) => braces(row.map(style.literal))),
    ),
    ...constantArray(
      style,
      "Laws that compete, each with its cost.",
      `uint${contestBits}_t ${name}_entries[${entries.length}][2]`,
      entries.map((entry) => braces(entry.map(String))),
    ),
    ...constantArray(
      style,
      "Where the entries of each contest start.",
      `uint${contestBits}_t ${name}_contests[${contests.length + 1}]`,
      contestStarts(controller).map(String),
    ),
  ];
}

/** The function that turns a contest's link into its winner's. */
export function contestFunctions(controller: Controller, style: CStyle): string[] {
  if (!controller.contests) return [];
  const { name, real, sum, format } = style;
  const { realPositions, outside } = layoutOf(controller);
  const { costFrame } = storedNumbersOf(controller);
  const distances = (costFrame ?? []).map(([origin, gain], axis) => {
    const distance = `parameters[${realPositions[axis]}] - ${style.literal(origin)}`;
    return `const ${real} distance${axis} = ${gain === 1 ? distance : `(${distance}) * ${gain}`};`;
  });
  const [first, ...terms] = monomialsOf(realPositions.length).map((axes, entry) => {
    const factors = axes.map((axis) =>
      costFrame ? `distance${axis}` : `parameters[${realPositions[axis]}]`,
    );
    if (format !== "fixed") return [`row[${entry}]`, ...factors].join(" * ");
    const product = `${name}_narrow((${sum})${factors.join(" * ")}, ${FIXED_BITS})`;
    return `(${sum})row[${entry}] * ${[FIXED_ONE, factors[0], product][axes.length]}`;
  });
  const costOf = (entry: string): string =>
    `${name}_cost(${name}_costs[${name}_entries[${entry}][1]], parameters)`;
  return [
    cFunction(`static ${sum} ${name}_cost(const ${real} row[], const ${real} parameters[])`, [
      ...distances,
      `${sum} value = ${first};`,
      ...(terms.length > 0 ? terms.map((term) => `value += ${term};`) : ["(void)parameters;"]),
      "return value;",
    ]),
    cFunction(`static uint32_t ${name}_winner(uint32_t link, const ${real} parameters[])`, [
      `if (link <= ${outside}u) return link;`,
      `uint32_t best = ${name}_contests[link - ${outside + 1}u];`,
      `${sum} least = ${costOf("best")};`,
      `for (uint32_t entry = best + 1u; entry < ${name}_contests[link - ${outside}u]; entry++) {`,
      `${INDENT}const ${sum} cost = ${costOf("entry")};`,
      `${INDENT}if (cost >= least) continue;`,
      `${INDENT}best = entry;`,
      `${INDENT}least = cost;`,
      "}",
      `return ${controller.nodes.length}u + ${name}_entries[best][0];`,
    ]),
  ];
}
