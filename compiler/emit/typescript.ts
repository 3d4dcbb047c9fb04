import type { Controller, TableSignal } from "../../runtime/controller.js";
import type { StepProgram } from "../language/step/program.js";
import { contestStarts, layoutOf, monomialsOf } from "./layout.js";
import { BANNER, blockComment, packed, usageLines } from "./source-text.js";
import { emitTypeScriptStep } from "./typescript-step.js";

const INDENT = "  ";

/** The table and its lookup function as a TypeScript module that imports nothing. */
export function emitTypeScript(controller: Controller, stepFunction?: StepProgram): string {
  const { parameters, outputs, roots, nodes, planes, laws } = controller;
  const { realPositions, rowLength, outside, planeIndexBits, linkBits } = layoutOf(controller);
  const names = (signals: readonly TableSignal[]): string =>
    signals.map(({ name }) => JSON.stringify(name)).join(", ");
  const body = (lines: readonly string[]): string =>
    lines.map((line) => `${INDENT}${line}\n`).join("");

  const terms = realPositions.map(
    (position, column) => `value += rows[start + ${column}]! * parameters[${position}]!;`,
  );
  const lawValues = outputs.map(
    ({ min, max }, index) =>
      `const output${index} = Math.min(${max}, Math.max(${min}, affine(laws, row + ${index}, parameters)));`,
  );
  const leaf = "leaf(roots[combination]!, parameters)";
  return `// ${BANNER}

export const parameterNames: readonly string[] = [${names(parameters)}];
export const outputNames: readonly string[] = [${names(outputs)}];

// A row holds one coefficient per real parameter, then a constant. A law has one row per output.
const planes = ${array("Float64", planes.flat())};
const laws = ${array("Float64", laws.flat(2))};

// Each node's plane, and where it leads from below and from above: a later node, a law or outside.
const tests = ${array(
    `Uint${planeIndexBits}`,
    nodes.map(([plane]) => plane),
  )};
const links = ${array(
    `Uint${linkBits}`,
    nodes.flatMap(([, below, above]) => [below, above]),
  )};

// The first link, for each combination of the finite-valued parameters.
const roots = ${array(`Uint${linkBits}`, roots)};

function affine(rows: Float64Array, row: number, parameters: ArrayLike<number>): number {
  const start = row * ${rowLength};
  let value = rows[start + ${realPositions.length}]!;
${body(terms.length > 0 ? terms : ["void parameters;"])}  return value;
}

function leaf(root: number, parameters: ArrayLike<number>): number {
  let link = root;
  while (link < ${nodes.length}) {
    link = links[2 * link + (affine(planes, tests[link]!, parameters) <= 0 ? 0 : 1)]!;
  }
  return link;
}

${controller.runs ? runs(controller) : ""}${controller.contests ? contests(controller) : ""}function fallBack(outputs: number[] | Float64Array, status: 1 | 2): 1 | 2 {
${body(outputs.map(({ fallback }, index) => `outputs[${index}] = ${fallback};`))}  return status;
}

${blockComment(usageLines(controller), "/**")}
export function evaluate(parameters: ArrayLike<number>, outputs: number[] | Float64Array): 0 | 1 | 2 {
  for (let index = 0; index < ${parameters.length}; index++) {
    if (!Number.isFinite(parameters[index])) return fallBack(outputs, 2);
  }
  ${realPositions.length < parameters.length ? "let" : "const"} combination = 0;
${body(parameters.flatMap((signal, index) => rangeCheck(signal, `parameters[${index}]`)))}
  const link = ${controller.runs ? "bestRun(combination, parameters) ?? " : ""}${controller.contests ? `winner(${leaf}, parameters)` : leaf};
  if (link >= ${outside}) return fallBack(outputs, 1);

  const row = (link - ${nodes.length}) * ${outputs.length};
${body([...lawValues, ...outputs.map((_, index) => `outputs[${index}] = output${index};`)])}  return 0;
}
${stepFunction ? emitTypeScriptStep(controller, stepFunction) : ""}`;
}

function array(type: string, entries: readonly number[]): string {
  return `new ${type}Array([\n${packed(entries.map(String), INDENT)}\n])`;
}

/** Algorithm 7.3. The inputs stand in the order of their best ranks, so the loop can stop early. */
function runs(controller: Controller): string {
  const { outside, linkBits, runCount, runSteps, rankBits } = layoutOf(controller);
  const all = controller.runs?.flat() ?? [];
  return `// For each competing input: the tree that tells for how many steps it keeps the bounds; its law,
// and then its rank if it does so for 1, 2, ... steps.
const runRoots = ${array(
    `Uint${linkBits}`,
    all.map(({ root }) => root),
  )};
const runs = ${array(
    `Uint${rankBits}`,
    all.flatMap(({ law, ranks }) => [law, ...ranks]),
  )};

function bestRun(combination: number, parameters: ArrayLike<number>): number | undefined {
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
}

`;
}

function contests(controller: Controller): string {
  const { realPositions, outside, contestBits } = layoutOf(controller);
  const monomials = monomialsOf(realPositions.length);
  const terms = monomials.map((axes, entry) => {
    const factors = [
      `costs[start + ${entry}]!`,
      ...axes.map((axis) => `parameters[${realPositions[axis]}]!`),
    ];
    return `${INDENT}value += ${factors.join(" * ")};\n`;
  });
  return `// The coefficients of each quadratic cost; laws that compete, each with its cost; and where each contest starts.
const costs = ${array("Float64", controller.costs?.flat() ?? [])};
const entries = ${array(`Uint${contestBits}`, controller.contests?.flat(2) ?? [])};
const contests = ${array(`Uint${contestBits}`, contestStarts(controller))};

function costOf(entry: number, parameters: ArrayLike<number>): number {
  const start = entries[2 * entry + 1]! * ${monomials.length};
  let value = costs[start]!;
${terms.slice(1).join("")}  return value;
}

function winner(link: number, parameters: ArrayLike<number>): number {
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
}

`;
}

function rangeCheck({ min, max, values }: TableSignal, value: string): string[] {
  const leave = "return fallBack(outputs, 1);";
  if (!values) return [`if (${value}! < ${min} || ${value}! > ${max}) ${leave}`];
  const cases = values.map(
    (entry, position) =>
      `${position > 0 ? "else " : ""}if (${value} === ${entry}) combination = combination * ${values.length} + ${position};`,
  );
  return [...cases, `else ${leave}`];
}
