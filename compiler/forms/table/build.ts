import type { Controller, NumberFormat, Table } from "../../../runtime/controller.js";
import { storable } from "../../../runtime/file/write.js";
import {
  type Interval,
  isReal,
  middleOf,
  radiusOf,
  type Signal,
  signalOf,
} from "../../automaton/signal.js";
import { offUnitBox } from "../../hybrid/pwa-system.js";
import { roundTable } from "../../numbers/rounding.js";
import { COORDINATE_RANGE, costInModelUnits } from "../../numbers/rows.js";
import { planeOf } from "../../reduction/hyperplanes.js";
import type { SearchTree } from "../../reduction/tree/search-tree.js";
import { type Branch, FIRST_LIST, type Tree } from "../../reduction/tree/tree.js";
import { type Affine, slopeOf } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { OUTSIDE } from "../../synthesis/control-law.js";
import { FIRST_CONTEST } from "../../synthesis/law-pool.js";
import { tableOutput } from "../compilation.js";

/** Lays a search tree out as flat arrays, in the model's units. */
export function buildTable(
  { name, settings, modelHash }: Pick<Controller, "name" | "settings" | "modelHash">,
  tree: SearchTree,
  format: NumberFormat = "f64",
): Table {
  const { subspace, mirror } = tree;
  const parameterRanges = tree.parameters.filter(isReal);
  const ranges = subspace ? subspace.pivots.map(() => COORDINATE_RANGE) : parameterRanges;
  const runs = tree.runs?.flat() ?? [];
  const roots = [...runs.map((run) => run.tree), ...tree.roots];
  const branches = parentsFirst(roots);
  const trees = [...roots, ...branches.flatMap(({ below, above }) => [below, above])];
  const nodeNumbers = new Numbering(branches);
  const leaves = [...runs, ...trees].flatMap((node) =>
    "law" in node && node.law > OUTSIDE ? [node.law] : [],
  );
  const listNumbers = new Numbering(leaves.filter((law) => law >= FIRST_LIST));
  const lists = listNumbers.items.map((number) => tree.lists[number - FIRST_LIST]);
  const regionNumbers = new Numbering(lists.flat());
  const regions = regionNumbers.items;
  const planeNumbers = new Numbering([
    ...(mirror === undefined ? [] : [mirror]),
    ...branches.map(({ plane }) => plane),
    ...regions.flatMap(({ literals }) => literals.map(planeOf)),
  ]);
  const contestNumbers = new Numbering(
    leaves.filter((law) => law >= FIRST_CONTEST && law < FIRST_LIST),
  );
  const contests = contestNumbers.items.map(
    (number) => tree.contests?.[number - FIRST_CONTEST] ?? [],
  );
  const lawNumbers = new Numbering([
    ...leaves.filter((law) => law < FIRST_CONTEST),
    ...[...contests.flat(), ...regions].map(({ law }) => law),
  ]);
  const costNumbers = new Numbering(contests.flat().map(({ cost }) => cost));
  const outside = branches.length + lawNumbers.items.length;
  const linkTo = (node: Tree): number => {
    if (!("law" in node)) return nodeNumbers.of(node);
    if (node.law >= FIRST_LIST) return outside + 1 + listNumbers.of(node.law);
    if (node.law >= FIRST_CONTEST) return outside + 1 + contestNumbers.of(node.law);
    const steps = OUTSIDE - node.law;
    return steps >= 0 ? outside + steps : branches.length + lawNumbers.of(node.law);
  };

  const exact = {
    form: tree.runs ? "runs" : "tree",
    name,
    settings,
    ...(modelHash !== undefined && { modelHash }),
    ...(tree.horizon !== undefined && { horizon: tree.horizon }),
    parameters: tree.parameters.map(signalOf),
    outputs: tree.outputs.map(tableOutput),
    margin: tolerance.edgeMargin,
    ...(subspace && {
      projection: subspace.coordinates.map((row) => offUnitBox(row, parameterRanges)),
    }),
    ...(mirror !== undefined && { mirror: planeNumbers.of(mirror) }),
    roots: tree.roots.map(linkTo),
    ...(tree.runs && {
      runs: tree.runs.map((competing) =>
        competing.map((run) => ({
          law: lawNumbers.of(run.law),
          root: linkTo(run.tree),
          ranks: run.ranks,
        })),
      ),
    }),
    nodes: branches.map(({ plane, below, above }) => [
      planeNumbers.of(plane),
      linkTo(below),
      linkTo(above),
    ]),
    planes: planeNumbers.items.map((plane) => offUnitBox(tree.planes[plane], ranges)),
    laws: lawNumbers.items.map((law) => lawInModelUnits(tree.laws[law], tree.outputs, ranges)),
    ...(contests.length > 0 && {
      contests: contests.map((contest) =>
        contest.map(({ law, cost }) => [lawNumbers.of(law), costNumbers.of(cost)] as const),
      ),
      costs: costNumbers.items.map((cost) => costInModelUnits(cost, ranges)),
    }),
    ...(lists.length > 0 && {
      lists: lists.map((list) => list.map((region) => regionNumbers.of(region))),
      regions: regions.map(({ law, literals }) => [
        lawNumbers.of(law),
        ...literals.map((literal) => 2 * planeNumbers.of(planeOf(literal)) + (literal % 2)),
      ]),
    }),
  } as Table;
  if (format === "f64") return storable(exact);
  const source = { tree, planes: planeNumbers.items, laws: lawNumbers.items, ranges };
  return storable({ ...exact, rounded: roundTable(exact, format, source) });
}

/** Each branch once, before all branches below it, even where subtrees are shared. */
function parentsFirst(roots: readonly Tree[]): Branch[] {
  const finished = new Set<Branch>();
  const visit = (tree: Tree): void => {
    if ("law" in tree || finished.has(tree)) return;
    visit(tree.above);
    visit(tree.below);
    finished.add(tree);
  };
  roots.toReversed().forEach(visit);
  return [...finished].reverse();
}

/** Numbers some items in the order in which each first appears. */
class Numbering<Item> {
  readonly items: readonly Item[];
  private readonly numbers: ReadonlyMap<Item, number>;

  constructor(items: readonly Item[]) {
    this.items = [...new Set(items)];
    this.numbers = new Map(this.items.map((item, index) => [item, index]));
  }

  of(item: Item): number {
    const number = this.numbers.get(item);
    if (number === undefined) throw new Error("A part of the tree has no number");
    return number;
  }
}

/** One row per output. */
export function lawInModelUnits(
  law: readonly Affine[],
  outputs: readonly Signal[],
  ranges: readonly Interval[],
): number[][] {
  return law.map((affine, index) => offUnitBox(unscaledOutput(affine, outputs[index]), ranges));
}

function unscaledOutput(law: Affine, output: Signal): Affine {
  if (!isReal(output)) return law;
  const result = law.map((entry) => entry * radiusOf(output));
  const last = law.length - 1;
  result[last] += middleOf(output);
  // A saturated input gives its limit to the last bit.
  if (slopeOf(law) === 0 && Math.abs(Math.abs(law[last]) - 1) < tolerance.sameCoefficients) {
    result[last] = law[last] > 0 ? output.max : output.min;
  }
  return result;
}
