import { createRequire } from "node:module";
import { enumerateModes, loadModel, mergeRegions, synthesize } from "../dist/compiler/index.js";
import { Arrangement } from "../dist/compiler/reduction/logic/arrangement.js";
import { has, isSubset } from "../dist/compiler/reduction/logic/bits.js";
import { Budget } from "../dist/compiler/reduction/logic/budget.js";
import { CoverSearch } from "../dist/compiler/reduction/logic/cover-search.js";
import {
  type Marking,
  type Prime,
  TruthTable,
} from "../dist/compiler/reduction/logic/truth-table.js";
import { isCounted } from "../dist/compiler/synthesis/control-law.js";
import { print, typicalCompile } from "./compile.js";
import { modelFile, reportTarget } from "./measure.js";

const MOST_ROTATION_SECONDS = 2;
const LEAST_SPEEDUP = 10;
/** Larger arrangements, by Buck's bound, would keep Espresso busy for hours. */
const MOST_CELLS = 60_000;

interface Table {
  readonly planeCount: number;
  readonly white: Marking[];
  readonly black: Marking[];
}

interface Outcome {
  readonly cubes: number;
  readonly seconds: number;
}

/** The rotation's reduction, and the logic minimiser beside Espresso on whole truth tables. */
export async function benchMerging(): Promise<boolean> {
  const run = typicalCompile(modelFile("rotation"), 3);
  print("rotation", run);
  const { merge, tree } = run.summary.seconds;
  let allMet = reportTarget(
    `reduced within ${MOST_ROTATION_SECONDS} s`,
    merge + tree <= MOST_ROTATION_SECONDS,
  );

  for (const name of ["rotation", "buck-converter", "dtc-feasibility", "dtc-priority"]) {
    const pairs = (await truthTablesOf(name)).map((table) => ({
      peer: byEspresso(table),
      ours: byCoverSearch(table),
    }));
    const total = (side: "peer" | "ours", key: keyof Outcome): number =>
      pairs.reduce((sum, pair) => sum + pair[side][key], 0);
    const speedups = pairs
      .filter(({ peer }) => peer.seconds > 1)
      .map(({ peer, ours }) => peer.seconds / ours.seconds);
    console.log(
      `${name}, ${pairs.length} truth tables: ${total("ours", "cubes")} cubes in ${total("ours", "seconds").toFixed(2)} s; ` +
        `Espresso ${total("peer", "cubes")} in ${total("peer", "seconds").toFixed(2)} s`,
    );
    if (speedups.length > 0)
      console.log(
        `  on the ${speedups.length} that take it over a second, at least ${Math.min(...speedups).toFixed(0)}× faster`,
      );
    const isMet =
      pairs.every(({ peer, ours }) => ours.cubes <= peer.cubes) &&
      speedups.every((ratio) => ratio >= LEAST_SPEEDUP);
    allMet =
      reportTarget(`no more cubes on any, and ${LEAST_SPEEDUP}× faster on the slow ones`, isMet) &&
      allMet;
  }
  return allMet;
}

/** One table per law: on the whole arrangement where that can be built, or else on the planes of the law's merged regions. */
async function truthTablesOf(name: string): Promise<Table[]> {
  const settings: Record<string, string> = name === "buck-converter" ? { ranges: "thesis" } : {};
  const solved = synthesize(enumerateModes(await loadModel(modelFile(name), settings)));
  const whole = new Arrangement(solved.partitions[0].map(({ polytope }) => polytope));
  const isSmall = solved.partitions.length === 1 && whole.mostCells() <= MOST_CELLS;
  return (isSmall ? solved : mergeRegions(solved)).partitions.flatMap((regions) =>
    [...new Set(regions.map(({ law }) => law))].filter(isCounted).flatMap((colour) => {
      const [white, black] = [true, false].map((isWhite) =>
        regions.filter(({ law }) => (law === colour) === isWhite).map(({ polytope }) => polytope),
      );
      const arrangement = isSmall ? whole : new Arrangement(white);
      if (white.length < 2 || arrangement.mostCells() > MOST_CELLS) return [];
      const cellsOf = (polytopes: typeof white): Marking[] =>
        arrangement.cellsOf(polytopes, new Budget(Infinity)) ?? [];
      const [on, off] = [cellsOf(white), cellsOf(black)];
      // Planes that differ by about the tolerance can leave a cell with both colours, which Espresso refuses.
      const keys = new Set(on.map(String));
      return [
        {
          planeCount: arrangement.literalCount / 2,
          white: on,
          black: off.filter((cell) => !keys.has(String(cell))),
        },
      ];
    }),
  );
}

function timed(minimise: () => number): Outcome {
  const start = performance.now();
  return { cubes: minimise(), seconds: (performance.now() - start) / 1000 };
}

function byEspresso({ planeCount, white, black }: Table): Outcome {
  const espresso = createRequire(import.meta.url)("espresso-logic-minimizer") as {
    minimize(pla: string[]): string[];
  };
  const rowOf = (cell: Marking, value: number): string =>
    `${Array.from({ length: planeCount }, (_, plane) => Number(has(cell, 2 * plane))).join("")} ${value}`;
  const rows = [...white.map((cell) => rowOf(cell, 1)), ...black.map((cell) => rowOf(cell, 0))];
  return timed(
    () => espresso.minimize([`.i ${planeCount}`, ".o 1", ".type fr", ...rows, ".e"]).length,
  );
}

/** A compile starts the search from merged regions. A bare table has none, so its cells are expanded in order. */
function byCoverSearch({ planeCount, white, black }: Table): Outcome {
  let cover: readonly Prime[] = [];
  const isHeld = (cell: Marking): boolean => cover.some(({ literals }) => isSubset(literals, cell));
  const outcome = timed(() => {
    const budget = new Budget(Infinity);
    const table = new TruthTable(2 * planeCount, white, black);
    for (
      let open = [...white.keys()];
      open.length > 0;
      open = open.filter((cell) => !isHeld(white[cell]))
    ) {
      const cube = table.expanded(white[open[0]], open, budget);
      cover = [...cover, table.primeAround(cube, budget) ?? table.primeOf(cube)];
    }
    const search = new CoverSearch(table, cover);
    search.round(1, budget);
    cover = search.cover;
    return cover.length;
  });
  if (!white.every(isHeld) || black.some(isHeld))
    throw new Error("The cover is not that of its table");
  return outcome;
}
