import { acceptedParametersOf, FIXED_BITS, FIXED_ONE } from "../../../runtime/arithmetic.js";
import {
  type Controller,
  type StoredSignal,
  storedNumbersOf,
} from "../../../runtime/controller.js";
import { contestStarts, layoutOf, monomialsOf } from "../layout.js";
import { blockComment } from "../source-text.js";
import {
  block,
  INDENT,
  inModelUnits,
  namesConstant,
  realArray,
  RESULTS,
  rounded,
  typedArray,
} from "./text.js";
import { lookupUsage } from "../usage.js";

const PARAMETERS = "parameters: ArrayLike<number>";

/** The table, and `evaluate`. A rounded table also has `lookUp`, which works on stored numbers. */
export function tableSections(controller: Controller): string[] {
  const { format, parameters, outputs } = storedNumbersOf(controller);
  const signature = `(${PARAMETERS}, outputs: ${RESULTS}): 0 | 1 | 2`;
  const evaluate = (statements: readonly string[]): string =>
    `${blockComment(lookupUsage(controller, false), "/**")}\n${block(`export function evaluate${signature}`, statements)}`;
  const { workspace, statements } = inModelUnits(
    format,
    { name: "parameters", signals: parameters },
    { name: "outputs", signals: outputs },
    (stored) => `lookUp(${stored}, outputs)`,
  );
  return [
    `${namesConstant("parameterNames", controller.parameters)}\n${namesConstant("outputNames", controller.outputs)}`,
    ...tree(controller),
    ...(controller.runs ? runs(controller) : []),
    ...(controller.contests ? contests(controller) : []),
    block(`function fallBack(outputs: ${RESULTS}, status: 1 | 2): 1 | 2`, [
      ...outputs.map(({ fallback }, index) => `outputs[${index}] = ${fallback};`),
      "return status;",
    ]),
    ...(format === "f64"
      ? [evaluate(lookup(controller))]
      : [
          block(`function lookUp${signature}`, lookup(controller)),
          workspace,
          evaluate(statements),
        ]),
  ];
}

function tree(controller: Controller): string[] {
  const { roots, nodes } = controller;
  const { format, planes, laws } = storedNumbersOf(controller);
  const { realPositions, rowLength, planeIndexBits, linkBits } = layoutOf(controller);
  const terms = realPositions.map((position, column) => {
    const term = rounded(format, `rows[start + ${column}]! * parameters[${position}]!`);
    return `value = ${rounded(format, `value + ${term}`)};`;
  });
  const tests = nodes.map(([plane]) => plane * rowLength);
  const links = nodes.flatMap(([, below, above]) => [below, above]);
  return [
    "// A row holds one coefficient per real parameter, then a constant. A law has one row per output.\n" +
      `const planes = ${realArray(format, planes.flat())};\nconst laws = ${realArray(format, laws.flat(2))};`,
    "// Where each node's plane starts, and where it leads from below and from above: a later node, a law or outside.\n" +
      `const tests = ${typedArray(`Uint${planeIndexBits}`, tests)};\nconst links = ${typedArray(`Uint${linkBits}`, links)};`,
    "// The first link, for each combination of the finite-valued parameters.\n" +
      `const roots = ${typedArray(`Uint${linkBits}`, roots)};`,
    block(`function affine(rows: ArrayLike<number>, start: number, ${PARAMETERS}): number`, [
      `let value = rows[start + ${realPositions.length}]!${format === "fixed" ? ` * ${FIXED_ONE}` : ""};`,
      ...(terms.length > 0 ? terms : ["void parameters;"]),
      "return value;",
    ]),
    block(`function leaf(first: number, ${PARAMETERS}): number`, [
      "let link = first;",
      `while (link < ${nodes.length}) {`,
      `${INDENT}link = links[2 * link + (affine(planes, tests[link]!, parameters) <= 0 ? 0 : 1)]!;`,
      "}",
      "return link;",
    ]),
  ];
}

function lookup(controller: Controller): string[] {
  const { format, outputs } = storedNumbersOf(controller);
  const parameters = acceptedParametersOf(storedNumbersOf(controller));
  const { realPositions, rowLength, lawLength, outside } = layoutOf(controller);
  const lawValues = outputs.map(({ min, max }, index) => {
    const sum = `affine(laws, start + ${index * lawLength}, parameters)`;
    const value =
      format === "fixed" ? `narrow(${sum}, laws[start + ${index * lawLength + rowLength}]!)` : sum;
    return `const output${index} = clamp(${value}, ${min}, ${max});`;
  });
  const leaf = "leaf(roots[combination]!, parameters)";
  return [
    `for (let index = 0; index < ${parameters.length}; index++) {`,
    `${INDENT}if (!Number.isFinite(parameters[index])) return fallBack(outputs, 2);`,
    "}",
    `${realPositions.length < parameters.length ? "let" : "const"} combination = 0;`,
    ...parameters.flatMap((signal, index) => rangeCheck(signal, `parameters[${index}]`)),
    "",
    `const link = ${controller.runs ? "bestRun(combination, parameters) ?? " : ""}${controller.contests ? `winner(${leaf}, parameters)` : leaf};`,
    `if (link >= ${outside}) return fallBack(outputs, 1);`,
    "",
    `const start = (link - ${controller.nodes.length}) * ${outputs.length * lawLength};`,
    ...lawValues,
    ...outputs.map((_, index) => `outputs[${index}] = output${index};`),
    "return 0;",
  ];
}

/** Algorithm 7.3. The inputs stand in the order of their best ranks, so the loop can stop early. */
function runs(controller: Controller): string[] {
  const { outside, linkBits, runCount, runSteps, rankBits } = layoutOf(controller);
  const all = controller.runs?.flat() ?? [];
  const roots = all.map(({ root }) => root);
  const entries = all.flatMap(({ law, ranks }) => [law, ...ranks]);
  return [
    `// For each competing input: the tree that tells for how many steps it keeps the bounds; its law,
// and then its rank if it does so for 1, 2, ... steps.
const runRoots = ${typedArray(`Uint${linkBits}`, roots)};
const runs = ${typedArray(`Uint${rankBits}`, entries)};`,
    `function bestRun(combination: number, ${PARAMETERS}): number | undefined {
  let link: number | undefined;
  let best = Infinity;
  for (let run = combination * ${runCount}; run < (combination + 1) * ${runCount}; run++) {
    const start = run * ${1 + runSteps};
    if (runs[start + ${runSteps}]! >= best) break;
    const steps = leaf(runRoots[run]!, parameters) - ${outside};
    if (steps > 0 && runs[start + steps]! < best) {
      best = runs[start + steps]!;
      link = ${controller.nodes.length} + runs[start]!;
    }
  }
  return link;
}`,
  ];
}

function contests(controller: Controller): string[] {
  const { format, costs = [], costFrame } = storedNumbersOf(controller);
  const { realPositions, outside, contestBits } = layoutOf(controller);
  const distances = (costFrame ?? []).map(([origin, gain], axis) => {
    const distance = rounded(format, `parameters[${realPositions[axis]}]! - ${origin}`);
    return `const distance${axis} = ${gain === 1 ? distance : `(${distance}) * ${gain}`};`;
  });
  const [first, ...terms] = monomialsOf(realPositions.length).map((axes, entry) => {
    const coefficient = `costs[start + ${entry}]!`;
    const factors = axes.map((axis) =>
      costFrame ? `distance${axis}` : `parameters[${realPositions[axis]}]!`,
    );
    if (format !== "fixed")
      return factors.reduce((term, factor) => rounded(format, `${term} * ${factor}`), coefficient);
    const product = `narrow(${factors.join(" * ")}, ${FIXED_BITS})`;
    return `${coefficient} * ${[FIXED_ONE, factors[0], product][axes.length]}`;
  });
  return [
    `// The coefficients of each quadratic cost; laws that compete, each with its cost; and where each contest starts.
const costs = ${realArray(format, costs.flat())};
const entries = ${typedArray(`Uint${contestBits}`, controller.contests?.flat(2) ?? [])};
const contests = ${typedArray(`Uint${contestBits}`, contestStarts(controller))};`,
    block(`function costOf(entry: number, ${PARAMETERS}): number`, [
      `const start = entries[2 * entry + 1]! * ${1 + terms.length};`,
      ...distances,
      `let value = ${first};`,
      ...terms.map((term) => `value = ${rounded(format, `value + ${term}`)};`),
      "return value;",
    ]),
    `function winner(link: number, ${PARAMETERS}): number {
  if (link <= ${outside}) return link;
  let best = contests[link - ${outside + 1}]!;
  let least = costOf(best, parameters);
  for (let entry = best + 1; entry < contests[link - ${outside}]!; entry++) {
    const cost = costOf(entry, parameters);
    if (cost >= least) continue;
    best = entry;
    least = cost;
  }
  return ${controller.nodes.length} + entries[2 * best]!;
}`,
  ];
}

function rangeCheck({ min, max, values }: StoredSignal, value: string): string[] {
  const leave = "return fallBack(outputs, 1);";
  if (!values) return [`if (${value}! < ${min} || ${value}! > ${max}) ${leave}`];
  const cases = values.map(
    (entry, position) =>
      `${position > 0 ? "else " : ""}if (${value} === ${entry}) combination = combination * ${values.length} + ${position};`,
  );
  return [...cases, `else ${leave}`];
}
