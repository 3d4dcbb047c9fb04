import {
  CONTESTED_FORMAT,
  type Controller,
  CONTROLLER_FORMAT,
  SEMI_EXPLICIT_FORMAT,
  type TableOutput,
  type TableSignal,
} from "./controller.js";

type Fields = Partial<Record<string, unknown>>;

const FORMATS: readonly unknown[] = [CONTROLLER_FORMAT, SEMI_EXPLICIT_FORMAT, CONTESTED_FORMAT];

function check(holds: boolean, key: string, requirement: string): asserts holds {
  if (!holds) throw new SyntaxError(`The controller is damaged: "${key}" must be ${requirement}.`);
}

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

function listAt(value: unknown, key: string, length?: number): unknown[] {
  check(Array.isArray(value), key, "a list");
  check(length === undefined || value.length === length, key, `a list of length ${String(length)}`);
  return value;
}

function checkRow(value: unknown, key: string, length?: number): void {
  check(listAt(value, key, length).every(isNumber), key, "a list of finite numbers");
}

function checkIndex(value: unknown, key: string, first: number, last: number): void {
  const isIndex = isNumber(value) && Number.isInteger(value) && value >= first && value <= last;
  check(isIndex, key, `a whole number from ${first} to ${last}`);
}

function signalsAt(value: unknown, listKey: string): TableSignal[] {
  return listAt(value, listKey).map((signal, index) => {
    const key = `${listKey}[${index}]`;
    check(isFields(signal), key, "an object");
    const { name, min, max, values, unit, description } = signal;
    check(typeof name === "string", `${key}.name`, "a string");
    check(isNumber(min) && isNumber(max) && min <= max, key, 'a signal with numbers "min" ≤ "max"');
    check(unit === undefined || typeof unit === "string", `${key}.unit`, "a string");
    check(
      description === undefined || typeof description === "string",
      `${key}.description`,
      "a string",
    );
    if (values !== undefined) checkRow(values, `${key}.values`);
    return signal as unknown as TableSignal;
  });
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
    const runs = listAt(ofCombination, `runs[${combination}]`, runCount);
    check(runs.length > 0, `runs[${combination}]`, "a list that is not empty");
    runCount = runs.length;
    runs.forEach((run, index) => {
      const key = `runs[${combination}][${index}]`;
      check(isFields(run), key, "an object");
      const ranks = listAt(run.ranks, `${key}.ranks`, horizon);
      check(ranks.length > 0, `${key}.ranks`, "a list that is not empty");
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
  const costs = listAt(data.costs, "costs");
  costs.forEach((row, index) =>
    checkRow(row, `costs[${index}]`, (rowLength * (rowLength + 1)) / 2),
  );
  const contests = listAt(data.contests, "contests");
  contests.forEach((contest, index) => {
    const entries = listAt(contest, `contests[${index}]`);
    check(entries.length > 0, `contests[${index}]`, "a list that is not empty");
    entries.forEach((entry, position) => {
      const key = `contests[${index}][${position}]`;
      const [law, cost] = listAt(entry, key, 2);
      checkIndex(law, `${key}[0]`, 0, lawCount - 1);
      checkIndex(cost, `${key}[1]`, 0, costs.length - 1);
    });
  });
  return contests.length;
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
    const detail = (cause as Error).message.replace(/\s+/g, " ");
    throw new SyntaxError(`The controller is cut short or is not JSON (${detail}).`, { cause });
  }
  const format = isFields(data) ? data.format : undefined;
  if (!isFields(data) || !FORMATS.includes(format)) {
    throw new SyntaxError(
      typeof format === "string" && format.startsWith("mpc-compile/controller@")
        ? `The controller has the format "${format}", which needs a newer release of mpc-compile.`
        : `This is not a controller: its "format" must be "${CONTROLLER_FORMAT}".`,
    );
  }
  check(typeof data.name === "string", "name", "a string");
  check(isFields(data.settings), "settings", "an object");
  if (data.horizon !== undefined) checkIndex(data.horizon, "horizon", 1, Number.MAX_SAFE_INTEGER);

  const parameters = signalsAt(data.parameters, "parameters");
  const outputs = signalsAt(data.outputs, "outputs") as TableOutput[];
  outputs.forEach(({ min, max, fallback }, index) => {
    check(
      isNumber(fallback) && fallback >= min && fallback <= max,
      `outputs[${index}].fallback`,
      "within the limits",
    );
  });

  const rowLength = parameters.filter(({ values }) => !values).length + 1;
  const planes = listAt(data.planes, "planes");
  planes.forEach((row, index) => checkRow(row, `planes[${index}]`, rowLength));
  const laws = listAt(data.laws, "laws");
  laws.forEach((law, index) => {
    const rows = listAt(law, `laws[${index}]`, outputs.length);
    rows.forEach((row, output) => checkRow(row, `laws[${index}][${output}]`, rowLength));
  });

  const nodes = listAt(data.nodes, "nodes");
  const outside = nodes.length + laws.length;
  const combinations = parameters.reduce((count, { values }) => count * (values?.length ?? 1), 1);
  let lastLink = outside;
  // A key means nothing in a format that does not have it.
  if (format === SEMI_EXPLICIT_FORMAT)
    lastLink += checkRuns(data.runs, combinations, outside, laws.length);
  else delete data.runs;
  if (format === CONTESTED_FORMAT) lastLink += checkContests(data, rowLength, laws.length);
  else {
    delete data.contests;
    delete data.costs;
  }
  nodes.forEach((node, index) => {
    const [plane, below, above] = listAt(node, `nodes[${index}]`, 3);
    checkIndex(plane, `nodes[${index}][0]`, 0, planes.length - 1);
    checkIndex(below, `nodes[${index}][1]`, index + 1, lastLink);
    checkIndex(above, `nodes[${index}][2]`, index + 1, lastLink);
  });
  listAt(data.roots, "roots", combinations).forEach((root, index) =>
    checkIndex(root, `roots[${index}]`, 0, lastLink),
  );
  return data as unknown as Controller;
}
