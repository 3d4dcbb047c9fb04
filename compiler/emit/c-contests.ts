import type { Controller } from "../../runtime/controller.js";
import { braces, cFunction, constantArray, INDENT, literal } from "./c-text.js";
import { contestStarts, layoutOf, monomialsOf } from "./layout.js";

/** The tables of quadratic costs, and the function that turns a contest's link into its winner's. */
export function contestSections(controller: Controller, name: string): string[] {
  const { contests, costs = [], nodes } = controller;
  if (!contests) return [];
  const real = `${name}_real`;
  const { realPositions, outside, contestBits } = layoutOf(controller);
  const monomials = monomialsOf(realPositions.length);
  const terms = monomials.map(
    (axes, entry) =>
      `value += ${[`row[${entry}]`, ...axes.map((axis) => `parameters[${realPositions[axis]}]`)].join(" * ")};`,
  );
  const entries = contests.flat();
  return [
    ...constantArray(
      "The coefficients of each quadratic cost.",
      `${real} ${name}_costs[${costs.length}][${monomials.length}]`,
      costs.map((row) => braces(row.map(literal))),
    ),
    ...constantArray(
      "Laws that compete, each with its cost.",
      `uint${contestBits}_t ${name}_entries[${entries.length}][2]`,
      entries.map((entry) => braces(entry.map(String))),
    ),
    ...constantArray(
      "Where the entries of each contest start.",
      `uint${contestBits}_t ${name}_contests[${contests.length + 1}]`,
      contestStarts(controller).map(String),
    ),
    cFunction(`static ${real} ${name}_cost(const ${real} row[], const ${real} parameters[])`, [
      `${real} value = row[0];`,
      ...(terms.length > 1 ? terms.slice(1) : ["(void)parameters;"]),
      "return value;",
    ]),
    cFunction(`static uint32_t ${name}_winner(uint32_t link, const ${real} parameters[])`, [
      `if (link <= ${outside}u) return link;`,
      `uint32_t best = ${name}_contests[link - ${outside + 1}u];`,
      `${real} least = ${name}_cost(${name}_costs[${name}_entries[best][1]], parameters);`,
      `for (uint32_t entry = best + 1u; entry < ${name}_contests[link - ${outside}u]; entry++) {`,
      `${INDENT}const ${real} cost = ${name}_cost(${name}_costs[${name}_entries[entry][1]], parameters);`,
      `${INDENT}if (cost >= least) continue;`,
      `${INDENT}best = entry;`,
      `${INDENT}least = cost;`,
      "}",
      `return ${nodes.length}u + ${name}_entries[best][0];`,
    ]),
  ];
}
