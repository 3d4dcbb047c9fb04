// One two-level function for each law, on the signs of the planes (section 4.8). Every path through the tree is a
// product term, so those functions are the tree's to begin with. Minimisation then changes them only on sign vectors
// that no point has. That is judged on the rounded planes, and a cell that may be empty counts as if it were not.
// So exactly one function is true wherever the tree has a law, and it is that law's.
import { acceptedParametersOf, FIXED_ONE } from "../../../runtime/arithmetic.js";
import { storedNumbersOf, type Table } from "../../../runtime/controller.js";
import { combinationsOf, type Interval } from "../../automaton/signal.js";
import { foldedLinks, leavesBelow } from "../../forms/table/walk.js";
import type { Polytope } from "../../geometry/polytope.js";
import { unitBox } from "../../geometry/unit-box.js";
import { onUnitBox } from "../../hybrid/pwa-system.js";
import { bitsAt, indicesOf, remove, sharedCount } from "../../reduction/logic/bits.js";
import { Budget } from "../../reduction/logic/budget.js";
import { CoverSearch } from "../../reduction/logic/cover-search.js";
import { type Marking, type Prime, TruthTable } from "../../reduction/logic/truth-table.js";
import {
  type Affine,
  maximumOnUnitBox,
  negated,
  normalised,
  shifted,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InputError } from "../../support/diagnostics.js";
import { sortedBy, sumOf } from "../../support/lists.js";

/** A Boolean variable: that a point lies above a plane, or that a parameter has one of its values. */
export type Variable =
  { readonly plane: number } | { readonly parameter: number; readonly position: number };
export type Term = readonly { readonly variable: Variable; readonly isTrue: boolean }[];

/** The end of a path. Literal 2i says that variable i is false, and 2i + 1 that it is true. */
interface Cell {
  readonly link: number;
  /** The literals that hold on all of it, and those that may hold somewhere on it. */
  readonly certain: Marking;
  readonly possible: Marking;
}

interface Path {
  readonly polytope: Polytope;
  readonly path: readonly number[];
}

/** The most paths times planes. */
const MOST_SIDES = 3e7;
const WORK_PER_CELL = 3e4;

/** For each of some leaves, the terms of the function that is true where a walk ends there. */
export function functionsOf(table: Table, leaves: readonly number[]): Term[][] {
  const variables: Variable[] = [
    ...table.planes.map((_, plane) => ({ plane })),
    ...table.parameters.flatMap(({ values = [] }, parameter) =>
      values.map((_, position) => ({ parameter, position })),
    ),
  ];
  const cells = cellsOf(table, 2 * variables.length);
  return leaves.map((leaf) => {
    const isOwn = ({ link }: Cell): boolean => link === leaf;
    const required = cells.filter(isOwn).map(({ certain }) => certain);
    const forbidden = cells.filter((cell) => !isOwn(cell)).map(({ possible }) => possible);
    return coverOf(new TruthTable(2 * variables.length, required, forbidden)).map(({ literals }) =>
      indicesOf(literals).map((literal) => ({
        variable: variables[literal >> 1],
        isTrue: literal % 2 === 1,
      })),
    );
  });
}

function coverOf(table: TruthTable): readonly Prime[] {
  const { required } = table;
  const unlimited = new Budget(Infinity);
  const open = new Set(required.keys());
  const cover: Prime[] = [];
  for (const cell of open) {
    const seed = required[cell];
    const nearestFirst = sortedBy([...open], (other) => -sharedCount(seed, required[other]));
    const prime = table.primeAround(table.expanded(seed, nearestFirst, unlimited), unlimited);
    if (!prime) throw new Error("Two paths of a tree share a sign vector");
    cover.push(prime);
    for (const covered of table.cellsOf(prime, unlimited)) open.delete(covered);
  }
  const search = new CoverSearch(table, cover);
  search.round(1, new Budget(WORK_PER_CELL * required.length));
  return search.cover;
}

function cellsOf(table: Table, literalCount: number): Cell[] {
  const { nodes, roots, parameters } = table;
  checkSize(table);
  const ranges = rangesOf(table);
  // Each side is widened, so that a cell without volume keeps some.
  const sides = storedNumbersOf(table).planes.flatMap((row) => {
    const plane = normalised(onUnitBox(row.with(-1, row[ranges.length] * FIXED_ONE), ranges));
    return [plane, negated(plane)].map((side) => shifted(side, -tolerance.circuitMargin));
  });
  const cells: Cell[] = [];
  const divide = ({ polytope, path }: Path, plane: number, node: number): (Path | undefined)[] => {
    if (nodes[node][1] === nodes[node][2]) return [{ polytope, path }];
    return [2 * plane, 2 * plane + 1].map((literal) => {
      const part = path.includes(literal ^ 1) ? undefined : polytope.clip(sides[literal]);
      return part && { polytope: part, path: [...path, literal] };
    });
  };
  const listed = parameters.flatMap(({ values }) => (values ? [values] : []));
  combinationsOf(parameters).forEach((combination, number) => {
    const truths = listed.flatMap((values, at) => values.map((value) => value === combination[at]));
    const literals = truths.map((isTrue, at) => sides.length + 2 * at + Number(isTrue));
    const whole = { polytope: unitBox(ranges.length), path: literals };
    for (const [link, { polytope, path }] of leavesBelow<Path>(table, roots[number], whole, divide))
      cells.push({ link, ...markingsOf(polytope, path, sides, literalCount) });
  });
  return cells;
}

function markingsOf(
  polytope: Polytope,
  path: readonly number[],
  sides: readonly Affine[],
  literalCount: number,
): Omit<Cell, "link"> {
  const missed = sides.flatMap((side, literal) => (polytope.exceeds(side, -1, 0) ? [] : [literal]));
  const known = [
    ...path,
    ...missed.filter((literal) => !path.includes(literal)).map((literal) => literal ^ 1),
  ];
  const possible = bitsAt(literalCount, Array(literalCount).keys());
  for (const literal of known) remove(possible, literal ^ 1);
  return { certain: bitsAt(literalCount, known), possible };
}

/** A box around all the stored points that the planes are applied to. */
function rangesOf(table: Table): Interval[] {
  const stored = storedNumbersOf(table);
  const reals = acceptedParametersOf(stored).filter(({ values }) => !values);
  const ofCoordinates = stored.projection?.map((row) => {
    const sum = onUnitBox([...row.slice(0, reals.length), row[reals.length] * FIXED_ONE], reals);
    const reach =
      Math.max(maximumOnUnitBox(sum), maximumOnUnitBox(negated(sum))) / 2 ** row[reals.length + 1] +
      1;
    return { min: -reach, max: reach };
  });
  return ofCoordinates ?? reals;
}

function checkSize(table: Table): void {
  const { roots, planes } = table;
  const pathsFrom = foldedLinks(
    table,
    () => 1,
    (below, above, node) => (node[1] === node[2] ? below : below + above),
  );
  const paths = sumOf(roots, pathsFrom);
  if (paths * planes.length > MOST_SIDES)
    throw new InputError(
      `This table has ${paths} paths on ${planes.length} planes, which is too many for Boolean functions. Use --circuit tree.`,
    );
}
