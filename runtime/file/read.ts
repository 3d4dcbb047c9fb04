import {
  type Controller,
  EMPTY_TREE,
  SOLVER_KEYS,
  type Table,
  type TableSignal,
  WIDEST_MARGIN,
} from "../controller.js";
import { checkBlend } from "./blend.js";
import {
  check,
  checkIndex,
  checkRow,
  checkRows,
  type Fields,
  filledListAt,
  isFields,
  isNumber,
  listAt,
} from "./fields.js";
import { CONTROLLER_FORMAT, FORMATS, OPTIONAL_KEYS } from "./formats.js";
import { checkRecovery, checkSafeguards } from "./inner-tables.js";
import { checkInteger } from "./integer.js";
import { checkKeysDistinct } from "./repeated-key.js";
import { checkSolver } from "./solver.js";
import { checkStages } from "./stages.js";
import { storable } from "./write.js";

function checkLimits(signal: unknown, key: string, isOutput: boolean): asserts signal is Fields {
  check(isFields(signal), key, "an object");
  const { min, max, values, fallback, origin } = signal;
  check(isNumber(min) && isNumber(max) && min <= max, key, 'a signal with numbers "min" ≤ "max"');
  if (values !== undefined) checkRow(values, `${key}.values`);
  check(
    origin === undefined || (isNumber(origin) && !values),
    `${key}.origin`,
    "a number, of a real signal",
  );
  const isWithin = isNumber(fallback) && fallback >= min && fallback <= max;
  check(!isOutput || isWithin, `${key}.fallback`, "within the limits");
}

function signalsAt(value: unknown, listKey: "parameters" | "outputs"): TableSignal[] {
  return listAt(value, listKey).map((signal, index) => {
    const key = `${listKey}[${index}]`;
    checkLimits(signal, key, listKey === "outputs");
    check(typeof signal.name === "string", `${key}.name`, "a string");
    for (const label of ["unit", "description"])
      check(["undefined", "string"].includes(typeof signal[label]), `${key}.${label}`, "a string");
    return signal as unknown as TableSignal;
  });
}

function checkMargin(margin: unknown, key: string): void {
  const isSmall = isNumber(margin) && margin >= 0 && margin <= WIDEST_MARGIN;
  check(margin === undefined || isSmall, key, `a number from 0 to ${WIDEST_MARGIN}`);
}

/** The rounded numbers must have the shape of the exact ones. */
function checkRounded(rounded: unknown, exact: Table, rowLength: number): void {
  check(isFields(rounded), "rounded", "an object");
  const { format, bound } = rounded;
  if (typeof format === "string" && format !== "f32" && format !== "fixed")
    throw new SyntaxError(
      `The controller has the number format "${format}", which needs a newer release of mpc-compile.`,
    );
  check(typeof format === "string", "rounded.format", '"f32" or "fixed"');
  checkMargin(rounded.margin, "rounded.margin");
  if (exact.roundingAllowance !== undefined) checkRow(exact.roundingAllowance, "roundingAllowance");
  if (rounded.margins !== undefined) {
    const realCount = exact.parameters.filter(({ values }) => !values).length;
    for (const margin of listAt(rounded.margins, "rounded.margins", realCount))
      checkMargin(margin, "rounded.margins");
  }
  for (const list of ["parameters", "outputs"] as const) {
    listAt(rounded[list], `rounded.${list}`, exact[list].length).forEach((signal, index) => {
      const key = `rounded.${list}[${index}]`;
      checkLimits(signal, key, list === "outputs");
      const { values } = exact[list][index];
      if (values) listAt(signal.values, `${key}.values`, values.length);
      else check(signal.values === undefined, `${key}.values`, "absent");
      if (format === "fixed") checkIndex(signal.fractionBits, `${key}.fractionBits`, -1000, 1000);
      else check(signal.fractionBits === undefined, `${key}.fractionBits`, "absent");
    });
  }
  if (exact.projection) {
    const length = exact.projection[0].length + Number(format === "fixed");
    checkRows(rounded.projection, "rounded.projection", length, exact.projection.length);
  } else delete rounded.projection;
  checkRows(rounded.planes, "rounded.planes", rowLength, exact.planes.length);
  const lawLength = rowLength + Number(format === "fixed");
  listAt(rounded.laws, "rounded.laws", exact.laws.length).forEach((law, index) =>
    checkRows(law, `rounded.laws[${index}]`, lawLength, exact.outputs.length),
  );
  if (exact.costs) {
    checkRows(rounded.costs, "rounded.costs", costLengthOf(rowLength), exact.costs.length);
    checkRows(rounded.costFrame, "rounded.costFrame", 2, rowLength - 1);
  }
  check(
    isFields(bound) && isNumber(bound.boundary),
    "rounded.bound",
    'an object with a "boundary"',
  );
  checkRow(bound.outputs, "rounded.bound.outputs", exact.outputs.length);
  for (const key of ["steep", "constraints", "cost"])
    check(bound[key] === undefined || isNumber(bound[key]), `rounded.bound.${key}`, "a number");
  listAt(rounded.corrections ?? [], "rounded.corrections").forEach((correction, index) => {
    const key = `rounded.corrections[${index}]`;
    check(isFields(correction) && isNumber(correction.size), key, 'an object with a "size"');
    checkIndex(correction.law, `${key}.law`, 0, exact.laws.length - 1);
    checkIndex(correction.output, `${key}.output`, 0, exact.outputs.length - 1);
    checkRow(correction.row, `${key}.row`, rowLength);
  });
}

function costLengthOf(rowLength: number): number {
  return (rowLength * (rowLength + 1)) / 2;
}

/** Returns the most steps that a run can last. */
function checkRuns(
  value: unknown,
  combinations: number,
  outside: number,
  lawCount: number,
): number {
  let runCount: number | undefined;
  let horizon: number | undefined;
  listAt(value, "runs", combinations).forEach((ofCombination, combination) => {
    const runs = filledListAt(ofCombination, `runs[${combination}]`, runCount);
    runCount = runs.length;
    runs.forEach((run, index) => {
      const key = `runs[${combination}][${index}]`;
      check(isFields(run), key, "an object");
      const ranks = filledListAt(run.ranks, `${key}.ranks`, horizon);
      horizon = ranks.length;
      for (const rank of ranks) checkIndex(rank, `${key}.ranks`, 0, runs.length * horizon - 1);
      checkIndex(run.law, `${key}.law`, 0, lawCount - 1);
      checkIndex(run.root, `${key}.root`, 0, outside + horizon);
    });
  });
  return horizon ?? 0;
}

/** Returns how many there are. */
function checkContests(data: Fields, rowLength: number, lawCount: number): number {
  const costs = checkRows(data.costs, "costs", costLengthOf(rowLength));
  const contests = listAt(data.contests, "contests");
  contests.forEach((contest, index) => {
    const entries = filledListAt(contest, `contests[${index}]`);
    entries.forEach((entry, position) => {
      const key = `contests[${index}][${position}]`;
      const [law, cost] = listAt(entry, key, 2);
      checkIndex(law, `${key}[0]`, 0, lawCount - 1);
      checkIndex(cost, `${key}[1]`, 0, costs.length - 1);
    });
  });
  return contests.length;
}

/** Returns how many there are. */
function checkLists(data: Fields, planeCount: number, lawCount: number): number {
  const regions = listAt(data.regions, "regions");
  regions.forEach((region, index) => {
    const [law, ...facets] = listAt(region, `regions[${index}]`);
    checkIndex(law, `regions[${index}][0]`, 0, lawCount - 1);
    for (const facet of facets) checkIndex(facet, `regions[${index}]`, 0, 2 * planeCount - 1);
  });
  const lists = listAt(data.lists, "lists");
  lists.forEach((list, index) => {
    const entries = filledListAt(list, `lists[${index}]`);
    for (const entry of entries) checkIndex(entry, `lists[${index}]`, 0, regions.length - 1);
  });
  return lists.length;
}

/** Drops the keys that a table's format does not have, and returns a test for those that must be checked. */
function keysOf(data: Fields): (key: string) => boolean {
  const { required = [], optional = [] } = FORMATS.get(data.format) ?? {};
  for (const key of OPTIONAL_KEYS)
    if (!required.includes(key) && !optional.includes(key)) Reflect.deleteProperty(data, key);
  return (key) => required.includes(key) || data[key] !== undefined;
}

/**
 * Reads the text of a `controller.json`. Throws a `SyntaxError` that names the fault unless every
 * lookup in the table is certain to end and to stay within its arrays.
 */
export function parseController(text: string): Controller {
  let data: unknown;
  try {
    data = JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch (cause) {
    if (!/^\s*\{/.test(text) && text.trim() !== "")
      throw new SyntaxError("This is not a controller: it is not JSON.", { cause });
    const detail = (cause as Error).message.replace(/\s+/g, " ");
    throw new SyntaxError(`The controller is cut short or is not JSON (${detail}).`, { cause });
  }
  const format = isFields(data) ? data.format : undefined;
  if (!isFields(data) || !FORMATS.has(format)) {
    throw new SyntaxError(
      typeof format === "string" && format.startsWith("mpc-compile/controller@")
        ? `The controller has the format "${format}", which needs a newer release of mpc-compile.`
        : `This is not a controller: its "format" must be "${CONTROLLER_FORMAT}".`,
    );
  }
  checkKeysDistinct(text);
  return storable(checkedTable(data));
}

/** A table within another, which has none within itself. */
function checkedInnerTable(data: unknown, key: string): Controller {
  check(isFields(data) && FORMATS.has(data.format), key, "a table");
  const has = keysOf(data);
  check(!has("recovery") && !has("safeguards"), key, "a table without a recovery of its own");
  try {
    return checkedTable(data);
  } catch (cause) {
    throw new SyntaxError(`${(cause as Error).message} That is within "${key}".`, { cause });
  }
}

function checkedTable(data: Fields): Controller {
  const has = keysOf(data);
  check(typeof data.name === "string", "name", "a string");
  check(isFields(data.settings), "settings", "an object");
  check(["undefined", "string"].includes(typeof data.modelHash), "modelHash", "a string");
  if (data.horizon !== undefined) checkIndex(data.horizon, "horizon", 1, Number.MAX_SAFE_INTEGER);
  checkMargin(data.margin, "margin");

  const parameters = signalsAt(data.parameters, "parameters");
  const outputs = signalsAt(data.outputs, "outputs");

  const realCount = parameters.filter(({ values }) => !values).length;
  const projection = has("projection") ? filledListAt(data.projection, "projection") : undefined;
  if (projection) checkRows(projection, "projection", realCount + 1);
  const rowLength = (projection?.length ?? realCount) + 1;
  for (const key of ["mirror", "lists", ...SOLVER_KEYS])
    check(has("projection") || !has(key), key, 'absent without a "projection"');
  check(!has("projection") || !has("runs"), "runs", 'absent beside a "projection"');
  const planes = checkRows(data.planes, "planes", rowLength);
  const laws = listAt(data.laws, "laws");
  laws.forEach((law, index) => checkRows(law, `laws[${index}]`, rowLength, outputs.length));

  const nodes = listAt(data.nodes, "nodes");
  const outside = nodes.length + laws.length;
  const combinations = parameters.reduce((count, { values }) => count * (values?.length ?? 1), 1);
  let lastLink = outside;
  if (has("runs")) lastLink += checkRuns(data.runs, combinations, outside, laws.length);
  if (has("contests") && !has("runs")) lastLink += checkContests(data, rowLength, laws.length);
  else {
    delete data.contests;
    delete data.costs;
  }
  if (data.mirror !== undefined) {
    check(data.contests === undefined, "mirror", 'absent beside "contests"');
    checkIndex(data.mirror, "mirror", 0, planes.length - 1);
  }
  if (data.lists !== undefined) {
    check(data.contests === undefined, "lists", 'absent beside "contests"');
    lastLink += checkLists(data, planes.length, laws.length);
  } else delete data.regions;
  nodes.forEach((node, index) => {
    const [plane, below, above] = listAt(node, `nodes[${index}]`, 3);
    checkIndex(plane, `nodes[${index}][0]`, 0, planes.length - 1);
    checkIndex(below, `nodes[${index}][1]`, index + 1, lastLink);
    checkIndex(above, `nodes[${index}][2]`, index + 1, lastLink);
  });
  const solvers = SOLVER_KEYS.filter(has);
  listAt(data.roots, "roots", has("blend") || solvers.length > 0 ? 1 : combinations).forEach(
    (root, index) => checkIndex(root, `roots[${index}]`, 0, lastLink),
  );
  const controller = data as unknown as Table;
  if (data.rounded !== undefined) checkRounded(data.rounded, controller, rowLength);
  if (solvers.length > 0) {
    const coordinates = rowLength - 1 + parameters.length - realCount;
    const counts = { parameters: parameters.length, coordinates, outputs: outputs.length };
    if (has("solver")) checkSolver(data.solver, { ...counts, coordinates: rowLength - 1 });
    if (has("integer")) checkInteger(data.integer, counts, parameters);
    if (has("stages")) checkStages(data.stages, counts);
    check(controller.rounded?.format !== "fixed", "rounded.format", '"f32" for a solver');
    const isAlone = solvers.length === 1 && planes.length + laws.length === 0;
    check(
      isAlone && (combinations === 1 || !has("solver")),
      solvers[0],
      "alone, without a tree or listed values",
    );
  }
  if (has("blend")) {
    const isAlone = !has("projection") && planes.length + laws.length === 0;
    check(isAlone, "blend", "alone, without a tree or a solver");
    checkBlend(data.blend, controller, checkedInnerTable);
  }
  if (has("recovery")) checkRecovery(checkedInnerTable(data.recovery, "recovery"), controller);
  if (has("safeguards")) checkSafeguards(data.safeguards, controller, checkedInnerTable);
  return tagged(data);
}

/** A file has no tag. Its keys tell the form, and each form but a table has an empty tree. */
function tagged(data: Fields): Controller {
  const isBlank = listAt(data.outputs, "outputs").length === 0 && "none";
  const form =
    [...SOLVER_KEYS, "blend", "runs"].find((key) => data[key] !== undefined) ?? (isBlank || "tree");
  const dropped = form === "tree" || form === "runs" ? [] : Object.keys(EMPTY_TREE);
  for (const key of ["format", ...dropped]) Reflect.deleteProperty(data, key);
  return Object.assign(data, { form }) as unknown as Controller;
}
