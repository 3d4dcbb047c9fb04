import type { Polytope } from "../../geometry/polytope.js";
import { Arrangement } from "../logic/arrangement.js";
import { bitsAt, indicesOf } from "../logic/bits.js";
import type { Budget } from "../logic/budget.js";
import { CoverSearch } from "../logic/cover-search.js";
import { exactCover } from "../logic/exact-cover.js";
import { withFewestLiterals } from "../logic/fewest-literals.js";
import { TruthTable } from "../logic/truth-table.js";
import { cornerPoints, partsOutside } from "./corner-points.js";
import { GeometricOracle } from "./geometric-oracle.js";
import { HiddenPoints } from "./hidden-points.js";

/** One law of a partition. */
export interface LawProblem {
  /** Its regions as they were solved. Merged regions are cut along their planes. */
  readonly original: readonly Polytope[];
  /** The same set, on as few regions as are known. */
  readonly required: readonly Polytope[];
  /** The rest of the range. */
  readonly forbidden: readonly Polytope[];
}

export interface LawResult {
  readonly polytopes: readonly Polytope[];
  /** No cover along the law's planes has fewer regions. */
  readonly needed: number;
}

const CORNERS_PER_REGION = 6;
/** The corners are those of the widest of so many parts. */
const PARTS_TRIED = 8;
/** The exact search is exponential in the number of regions, and is not tried beyond this. */
const MOST_EXACT_REGIONS = 40;

/** Problem 4.2, by logic minimisation on the cells that prove to matter. No two `hidden` points fit in one region. */
export function minimiseOverlapping(
  { original, required, forbidden }: LawProblem,
  budget: Budget,
): LawResult & { readonly hidden: readonly Float64Array[] } {
  const arrangement = new Arrangement([...original, ...required]);
  const oracle = new GeometricOracle(arrangement, forbidden);
  // What only one region covers is what is hardest to cover otherwise.
  const corners = inTurn(
    required.flatMap((polytope, index) =>
      partsOutside(polytope, required.toSpliced(index, 1), PARTS_TRIED)
        .slice(0, 1)
        .map((part) => cornerPoints(part, CORNERS_PER_REGION)),
    ),
  );
  if (corners.length === 0) return { polytopes: required, needed: 1, hidden: [] };
  const facets = required.map((polytope) => arrangement.facetsOf(polytope));
  const preferred = bitsAt(arrangement.literalCount, facets.flatMap(indicesOf));
  const table = new TruthTable(
    arrangement.literalCount,
    oracle.requiredCellsAt(corners),
    [],
    oracle,
    preferred,
  );
  const search = new CoverSearch(
    table,
    facets.map((literals) => table.primeOf(literals)),
  );

  const forFacets = budget.part(0.1);
  const searching = budget.part(0.9);
  const hidden = new HiddenPoints(required);
  hidden.update(oracle.requiredPoints, searching.part(0.7));
  let needed = Math.max(1, hidden.found.length);
  while (needed < search.cover.length && !searching.isExhausted) {
    search.round(needed, searching.part(0.8));
    hidden.update(oracle.requiredPoints, searching);
    needed = Math.max(needed, hidden.found.length);
    if (search.cover.length > MOST_EXACT_REGIONS) continue;
    const bounds = exactCover(
      { table, known: search.cover, apart: hidden.found, needed },
      searching.part(0.3),
    );
    needed = bounds.needed;
    search.cover = bounds.cover ?? search.cover;
  }

  const cover = search.cover.map((prime, index) => {
    const [polytope] = oracle.polytopesOf([prime]);
    const share = forFacets.part(1 / (search.cover.length - index));
    return withFewestLiterals(table, arrangement.envelopeOf(polytope), prime, share);
  });
  return {
    polytopes: oracle.polytopesOf(cover),
    needed,
    hidden: hidden.found.map((index) => oracle.requiredPoints[index]),
  };
}

/** The first of each list, then the second of each, and so on, so that any start of the result is spread out. */
function inTurn<Item>(lists: readonly (readonly Item[])[]): Item[] {
  const longest = Math.max(0, ...lists.map(({ length }) => length));
  return Array.from({ length: longest }, (_, index) =>
    lists.flatMap((list) => list.slice(index, index + 1)),
  ).flat();
}
