import { type RunsTable, storedNumbersOf, type Table } from "../../../runtime/controller.js";
import { type ConstantArray, constants, indices, startsOf } from "../../code/form.js";
import type { Rows } from "../../solvers/subspaces.js";
import { cached, sumOf } from "../../support/lists.js";
import { bytesOfArrays, constantBytesOf } from "../rows.js";
import { foldedLinks, outsideOf, rootsAt } from "./walk.js";

/** How the emitted code holds a table. */
export interface Layout {
  readonly arrays: readonly ConstantArray[];
  readonly bytes: number;
  readonly planes: RowStore;
  readonly laws: RowStore;
  /** The link that stands for "outside". */
  readonly outside: number;
  readonly lastLink: number;
  /** The most regions in a list, and the most facets. */
  readonly longestList: { readonly regions: number; readonly facets: number };
  /** The most planes that one lookup tests: in its trees, and with the mirror and a list. */
  readonly treeDepth: number;
  readonly depth: number;
}

/**
 * The rows of a table's planes or laws. The two limits of a constraint give parallel planes, and laws with equal
 * gains. Where that pays, each distinct list of slopes is held once, and shared.
 */
interface RowStore {
  readonly arrays: readonly ConstantArray[];
  readonly isShared: boolean;
  /** What a row's number is multiplied by in the index that stands for it. */
  readonly stride: number;
}

/** Sharing must leave at most this share of the bytes, since it costs a lookup one more load for each row. */
const WORTH_SHARING = 0.85;

const known = new WeakMap<Table, Layout>();

export function layoutOf(table: Table): Layout {
  const layout = known.get(table) ?? laidOut(table);
  known.set(table, layout);
  return layout;
}

function laidOut(table: Table): Layout {
  const { runs, contests = [], lists = [], regions = [], projection } = table;
  const { format, ...stored } = storedNumbersOf(table);
  const outside = outsideOf(table);
  const lastLink = outside + (runs?.[0][0].ranks.length ?? 0) + contests.length + lists.length;
  const ofPlanes = `A row holds one coefficient per ${projection ? "coordinate" : "real parameter"}, then a constant.`;
  const ofLaws = `Each law has one row per output${format === "fixed" ? ", which ends with the bits to drop from its value" : ""}.`;
  const planes = storeOf(table, "plane", ofPlanes, stored.planes);
  const laws = storeOf(table, "law", ofLaws, stored.laws.flat());
  const arrays = [
    ...planes.arrays,
    ...laws.arrays,
    ...treeArraysOf(table, planes, lastLink),
    ...(runs ? runArraysOf(table, runs, lastLink) : []),
    ...(contests.length > 0 ? contestArraysOf(table, contests) : []),
    ...(lists.length > 0 ? listArraysOf(table, lists, regions) : []),
  ];
  const facetCounts = lists.map((list) => sumOf(list, (region) => regions[region].length - 1));
  return {
    arrays,
    bytes: constantBytesOf(table, arrays),
    planes,
    laws,
    outside,
    lastLink,
    longestList: {
      regions: largestOf(lists.map(({ length }) => length)),
      facets: largestOf(facetCounts),
    },
    treeDepth: depthOf(table, []),
    depth: depthOf(table, facetCounts) + Number(table.mirror !== undefined),
  };
}

function largestOf(counts: readonly number[]): number {
  return counts.reduce((most, count) => Math.max(most, count), 0);
}

/** `facetCounts` has what each list adds. */
function depthOf(table: Table, facetCounts: readonly number[]): number {
  const outside = outsideOf(table);
  const heightOf = foldedLinks(
    table,
    (leaf) => facetCounts[leaf - outside - 1] ?? 0,
    (below, above) => 1 + Math.max(below, above),
  );
  return largestOf(
    table.roots.map((_, combination) => sumOf(rootsAt(table, combination), heightOf)),
  );
}

function storeOf(table: Table, kind: "plane" | "law", comment: string, rows: Rows): RowStore {
  const whole = [constants(`${kind}s`, comment, rows)];
  const slopeCount = table.projection?.length;
  const plain = { arrays: whole, isShared: false, stride: rows.at(0)?.length ?? 1 };
  if (slopeCount === undefined) return plain;
  const numbers = new Map<string, number>();
  const slopes: Rows[number][] = [];
  const starts = rows.map((row) => {
    const own = row.slice(0, slopeCount);
    return slopeCount * cached(numbers, own.join(), () => slopes.push(own) - 1);
  });
  const rests = rows.map((row) => row.slice(slopeCount));
  const lastStart = (slopes.length - 1) * slopeCount;
  const arrays = [
    constants(`${kind}s`, `${comment} The coefficients stand apart.`, rests),
    constants(`${kind}_slopes`, "Those coefficients, which several rows can share.", slopes),
    indices(`${kind}_starts`, "Where those of each row start.", lastStart, starts),
  ];
  const isWorthIt = bytesOfArrays(table, arrays) < WORTH_SHARING * bytesOfArrays(table, whole);
  return isWorthIt ? { arrays, isShared: true, stride: 1 } : plain;
}

function treeArraysOf(
  { nodes, roots, planes }: Table,
  { isShared, stride }: RowStore,
  lastLink: number,
): ConstantArray[] {
  const ofTests = isShared
    ? "The plane that each node tests."
    : "Where the row of the plane that each node tests starts.";
  const ofBelow = "Where each node leads from below its plane: a later node, a law or outside.";
  const ofRoots = "The first link, for each combination of the finite-valued parameters.";
  const tests = nodes.map(([plane]) => plane * stride);
  const [below, above] = [1, 2].map((side) => nodes.map((node) => node[side]));
  return [
    indices("tests", ofTests, (planes.length - 1) * stride, tests),
    indices("below", ofBelow, lastLink, below),
    indices("above", "The same from above it.", lastLink, above),
    indices("roots", ofRoots, lastLink, roots),
  ];
}

function runArraysOf({ laws }: Table, runs: RunsTable["runs"], lastLink: number): ConstantArray[] {
  const largest = Math.max(laws.length, runs[0].length * runs[0][0].ranks.length);
  const ofRoots =
    "For each competing input, the tree that tells for how many steps it keeps the bounds.";
  const rows = runs.flat().map(({ law, ranks }) => [law, ...ranks]);
  const roots = runs.flat().map(({ root }) => root);
  return [
    indices("run_roots", ofRoots, lastLink, roots),
    indices("runs", "Its law, and then its rank if it does so for 1, 2, ... steps.", largest, rows),
  ];
}

function contestArraysOf(table: Table, contests: NonNullable<Table["contests"]>): ConstantArray[] {
  const largest = Math.max(table.laws.length, contests.flat().length);
  const { costs = [] } = storedNumbersOf(table);
  return [
    constants("costs", "The coefficients of each quadratic cost.", costs),
    indices("entries", "Laws that compete, each with its cost.", largest, contests.flat()),
    indices("contests", "Where the entries of each contest start.", largest, startsOf(contests)),
  ];
}

function listArraysOf({ laws, planes }: Table, lists: Rows, regions: Rows): ConstantArray[] {
  const rows = regions.map((region) => [region.length - 1, ...region]);
  const starts = startsOf(rows);
  const largest = Math.max(lists.flat().length, starts[rows.length]);
  const ofRegions =
    "How many facets a region has, its law, and for each facet twice its plane, plus one if it lies above.";
  const listed = lists.map((list) => list.map((region) => starts[region]));
  return [
    indices("regions", ofRegions, Math.max(laws.length, 2 * planes.length), rows),
    indices("listed", "Where each region of each list starts.", largest, listed),
    indices("lists", "Where the regions of each list start.", largest, startsOf(lists)),
  ];
}
