import { AffinePool } from "../geometry/affine-pool.js";
import { BoxTree } from "../geometry/box-tree.js";
import { remainderOf } from "../geometry/difference.js";
import { countOf, exceedsAt } from "../geometry/points.js";
import { Polytope } from "../geometry/polytope.js";
import { boundingBox } from "../geometry/skeleton.js";
import { mergePartition } from "../reduction/merge/merge-partition.js";
import { workFor } from "../reduction/merge/merge.js";
import { type Affine, composed, shifted, valueAt } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { groupBy } from "../support/lists.js";
import type { ProgressListener } from "../support/threads/job.js";
import { OUTSIDE } from "../synthesis/control-law.js";
import { type Cell, type ClosedLoop, halfspaceOf, type Piece } from "./closed-loop.js";

/** The loop on the states that never leave its pieces (8.26). */
export interface InvariantSet extends ClosedLoop {
  /** If not, the search ran out of budget, and the pieces only contain the invariant set. */
  readonly isSettled: boolean;
  /** The states that have an answer, and leave in one step. */
  readonly firstLost: readonly Cell[];
}

/** The search ends after so many rounds, or once it has followed so many pieces. */
const MOST_ROUNDS = 300;
const MOST_VISITS = 12_000;
/** Pieces are joined to keep them few, not to make them fewest. */
const MERGING_BUDGET = 0.01;
/** Merging holds each law against all other pieces, so beyond this many only neighbours are joined. */
const MOST_MERGED = 1500;

const boxTrees = new WeakMap<readonly Cell[], BoxTree>();

/** Each piece asks about the same list of cells, which is therefore sorted into a tree once. */
function cellsNear<Target extends Cell>(box: Polytope["box"], cells: readonly Target[]): Target[] {
  const tree = boxTrees.get(cells) ?? new BoxTree(cells.map(({ polytope }) => polytope.box));
  boxTrees.set(cells, tree);
  return tree.near(box, tolerance.neighbouring).map((position) => cells[position]);
}

/** Those of some cells that a piece's step may reach. */
export function targetsOf<Target extends Cell>(piece: Piece, cells: readonly Target[]): Target[] {
  const { landmarks: vertices, dimension } = piece.polytope;
  const images = vertices.map((_, at) =>
    valueAt(piece.next[at % dimension], vertices, at - (at % dimension)),
  );
  const box = boundingBox(images, countOf(images, dimension), dimension);
  const isReached = (facet: Affine): boolean =>
    exceedsAt(images, facet, -1, -tolerance.loopThickness);
  return cellsNear(box, cells).filter(
    ({ discreteState, polytope }) =>
      discreteState === piece.nextDiscreteState && polytope.facets.every(isReached),
  );
}

/** The parts of a piece whose step ends in none of the pieces, nor within `loopSlack` of one. */
export function leavingPartsOf(piece: Piece, pieces: readonly Piece[]): Cell[] {
  const { discreteState, next } = piece;
  const preimageOf = (facet: Affine): Affine =>
    halfspaceOf(composed(shifted(facet, -tolerance.loopSlack), next, next.length));
  const cover = targetsOf(piece, pieces).map(({ polytope }) => polytope.facets.map(preimageOf));
  return remainderOf(piece.polytope, cover).map((polytope) => ({ discreteState, polytope }));
}

/** The loop with some cells taken from its pieces. */
export function without(loop: ClosedLoop, lost: readonly Cell[]): ClosedLoop {
  const pieces = loop.pieces.flatMap((piece) => {
    const near = cellsNear(piece.polytope.box, lost)
      .filter(({ discreteState }) => discreteState === piece.discreteState)
      .flatMap(({ polytope }) => (polytope.boxOverlaps(piece.polytope) ? [polytope.facets] : []));
    return remainderOf(piece.polytope, near).map((polytope) => ({ ...piece, polytope }));
  });
  return { ...loop, pieces, dead: [...loop.dead, ...lost] };
}

/** Takes away the states that leave in one step, until there are none. */
export function invariantSetOf(start: ClosedLoop, onProgress?: ProgressListener): InvariantSet {
  let loop = joined(start);
  let firstLost: readonly Cell[] | undefined;
  let suspects = loop.pieces;
  for (let round = 0, visits = 0; round < MOST_ROUNDS; round++) {
    const { pieces } = loop;
    const lost = suspects.flatMap((piece, index, { length }) => {
      onProgress?.(
        (visits + (index / length) * pieces.length) / Math.max(MOST_VISITS, visits + pieces.length),
      );
      return leavingPartsOf(piece, pieces);
    });
    firstLost ??= lost;
    if (lost.length === 0) return { ...joined(loop), isSettled: true, firstLost };
    visits += pieces.length;
    // Each lost part cuts a piece, which the next round would have to follow.
    if (visits + lost.length > MOST_VISITS) break;
    loop = without(loop, lost);
    if (loop.pieces.length > 1.5 * start.pieces.length) loop = joined(loop);
    suspects = loop.pieces.filter((piece) => targetsOf(piece, lost).length > 0);
  }
  return { ...loop, isSettled: false, firstLost: firstLost ?? [] };
}

/** The same loop, with neighbours that have the same step joined. */
function joined(loop: ClosedLoop): ClosedLoop {
  if (!loop.isDeterministic || loop.ranges.length === 0) return loop;
  // Slivers overlap the other cells, so they stay as they are.
  const pieces = loop.pieces.filter(({ isSliver }) => isSliver);
  const dead = loop.dead.filter(({ isSliver }) => isSliver);
  const groups = groupBy(
    [...loop.pieces, ...loop.dead].filter(({ isSliver }) => !isSliver),
    (cell) => cell.discreteState,
  );
  for (const [discreteState, cells] of groups) {
    const steps = new AffinePool(tolerance.sameCoefficients);
    const examples: Piece[] = [];
    const regions = cells.map((cell: Cell | Piece) => {
      if (!("next" in cell)) return { polytope: cell.polytope, law: OUTSIDE };
      const law = steps.intern(
        Float64Array.from([cell.nextDiscreteState, ...cell.next.flatMap((row) => [...row])]),
      );
      examples[law] ??= cell;
      return { polytope: cell.polytope, law };
    });
    const merged = mergePartition({
      regions,
      method: "disjoint",
      work: workFor(groups.size, MERGING_BUDGET),
      isPairwise: regions.length > MOST_MERGED,
    });
    for (const { polytope, law } of merged.regions) {
      if (law === OUTSIDE) dead.push({ discreteState, polytope });
      else pieces.push({ ...examples[law], polytope });
    }
  }
  return { ...loop, pieces, dead };
}
