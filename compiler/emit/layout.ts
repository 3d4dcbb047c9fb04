import { type Controller, innerTablesOf, storedNumbersOf } from "../../runtime/controller.js";
import { bitsFor, type RowStore, wholeRows, withSharedSlopes } from "./row-store.js";
import { solverBytesOf } from "./solver/solver-layout.js";

/** Of each coordinate of a projection. */
export const COORDINATE_RANGE = { min: -1, max: 1 };

/** The size of a table, and the narrowest integers that hold its indices. */
export interface Layout {
  /** For each coefficient of a row, the position of its parameter or coordinate. */
  readonly realPositions: readonly number[];
  readonly rowLength: number;
  /** In fixed point, a row of a law ends with a shift. */
  readonly lawLength: number;
  readonly planes: RowStore;
  readonly laws: RowStore;
  /** The link that stands for "outside". */
  readonly outside: number;
  readonly lastLink: number;
  /** For the index that stands for a plane. */
  readonly planeIndexBits: number;
  readonly linkBits: number;
  /** For a semi-explicit table: the inputs per combination, and the most steps that one can last. */
  readonly runCount: number;
  readonly runSteps: number;
  /** For a run's law and its ranks. */
  readonly rankBits: number;
  /** For the laws and costs of contests, and for where each contest starts. */
  readonly contestBits: number;
  /** For the entries of lists and where each list starts, and for the regions. */
  readonly listBits: number;
  readonly regionBits: number;
  /** The most regions in a list, and the most facets. */
  readonly longestList: { readonly regions: number; readonly facets: number };
  /** The most planes that one lookup tests. */
  readonly depth: number;
  readonly bytes: number;
}

const known = new WeakMap<Controller, Layout>();

export function layoutOf(controller: Controller): Layout {
  const layout = known.get(controller) ?? laidOut(controller);
  known.set(controller, layout);
  return layout;
}

function laidOut(controller: Controller): Layout {
  const { parameters, roots, runs = [], nodes, planes, laws } = controller;
  const { contests = [], costs = [], projection, mirror, lists = [], regions = [] } = controller;
  const realPositions = projection ? [...projection.keys()] : realPositionsOf(parameters);
  const rowLength = realPositions.length + 1;
  const stored = storedNumbersOf(controller);
  const { format } = stored;
  const lawLength = rowLength + Number(format === "fixed");
  const outside = nodes.length + laws.length;
  const numberBytes = format === "f64" ? 8 : 4;
  const storeOf = (rows: Controller["planes"], length: number): RowStore => {
    const whole = wholeRows(rows, length, numberBytes);
    return projection ? withSharedSlopes(whole, projection.length, numberBytes) : whole;
  };
  const stores = {
    planes: storeOf(stored.planes, rowLength),
    laws: storeOf(stored.laws.flat(), lawLength),
  };
  const planeIndexBits = bitsFor((planes.length - 1) * stores.planes.stride);
  const runCount = runs.at(0)?.length ?? 0;
  const runSteps = runs.at(0)?.[0].ranks.length ?? 0;
  const rankBits = bitsFor(Math.max(laws.length, runCount * runSteps));
  const lastLink = outside + runSteps + contests.length + lists.length;
  const linkBits = bitsFor(lastLink);
  const entryCount = contests.flat().length;
  const contestBits = bitsFor(Math.max(laws.length, entryCount));

  const listed = lists.reduce((sum, { length }) => sum + length, 0);
  const regionEntries = regions.reduce((sum, { length }) => sum + length + 1, 0);
  const listBits = bitsFor(Math.max(listed, regionEntries));
  const regionBits = bitsFor(Math.max(laws.length, 2 * planes.length));
  const facetCounts = lists.map((list) =>
    list.reduce((sum, region) => sum + regions[region].length - 1, 0),
  );
  const largestOf = (counts: readonly number[]): number =>
    counts.reduce((most, count) => Math.max(most, count), 0);

  const heights = new Int32Array(lastLink + 1);
  heights.set(facetCounts, outside + 1);
  for (let node = nodes.length - 1; node >= 0; node--) {
    const [, below, above] = nodes[node];
    heights[node] = 1 + Math.max(heights[below], heights[above]);
  }
  const depth = roots.reduce((deepest, root, combination) => {
    const ofRuns = (runs.at(combination) ?? []).reduce((sum, run) => sum + heights[run.root], 0);
    return Math.max(deepest, ofRuns + heights[root]);
  }, 0);

  const ofNumbers =
    stores.planes.bytes +
    stores.laws.bytes +
    (projectionEntriesOf(controller) + costs.flat().length) * numberBytes;
  const bitsPerRoot = linkBits + runCount * (linkBits + (1 + runSteps) * rankBits);
  const indexBits = nodes.length * (planeIndexBits + 2 * linkBits) + roots.length * bitsPerRoot;
  const contestIndices = contests.length > 0 ? contests.length + 1 + 2 * entryCount : 0;
  const ofLists =
    lists.length > 0 ? (lists.length + 1 + listed) * listBits + regionEntries * regionBits : 0;
  return {
    realPositions,
    rowLength,
    lawLength,
    ...stores,
    outside,
    lastLink,
    planeIndexBits,
    linkBits,
    runCount,
    runSteps,
    rankBits,
    contestBits,
    listBits,
    regionBits,
    longestList: {
      regions: largestOf(lists.map(({ length }) => length)),
      facets: largestOf(facetCounts),
    },
    depth: depth + Number(mirror !== undefined),
    bytes: controller.solver
      ? ofNumbers + solverBytesOf(controller.solver, numberBytes)
      : ofNumbers + (indexBits + contestIndices * contestBits + ofLists) / 8,
  };
}

export function realPositionsOf(parameters: Controller["parameters"]): number[] {
  return parameters.flatMap(({ values }, position) => (values ? [] : [position]));
}

/** A projection is written out without its zeros. */
export function projectionEntriesOf({ projection = [] }: Controller): number {
  return projection.flat().filter((entry) => entry !== 0).length;
}

/** All the constants of a lookup, those of its recovery table and its limiters included. */
export function tableBytesOf(controller: Controller): number {
  const tables = [controller, ...innerTablesOf(controller)];
  return tables.reduce((sum, table) => sum + layoutOf(table).bytes, 0);
}

/** The most planes that one lookup tests, in the table and then in those that it hands over to. */
export function lookupDepthOf(controller: Controller): number {
  const tables = [controller, ...innerTablesOf(controller)];
  return tables.reduce((sum, table) => sum + layoutOf(table).depth, 0);
}

/** Whether a test of the tree marks the edge of the feasible set. In a semi-explicit table that link counts steps too. */
export function leadsOutside(controller: Controller): boolean {
  const { outside } = layoutOf(controller);
  const { runs, nodes } = controller;
  return !runs && nodes.some(([, below, above]) => below === outside || above === outside);
}

/** A model with a step function alone has none. */
export function hasTable({ outputs }: Pick<Controller, "outputs">): boolean {
  return outputs.length > 0;
}

/** For each coefficient of a cost, the real parameters that it multiplies. */
export function monomialsOf(realCount: number): number[][] {
  const axes = Array.from({ length: realCount }, (_, axis) => axis);
  return [
    [],
    ...axes.flatMap((first) => [[first], ...axes.slice(first).map((second) => [first, second])]),
  ];
}

/** Where each of some lists starts when they follow each other; one more number ends the last. */
export function startsOf(lists: readonly (readonly unknown[])[]): number[] {
  const starts = [0];
  for (const { length } of lists) starts.push(starts[starts.length - 1] + length);
  return starts;
}
