import { isReal } from "../automaton/signal.js";
import { lawInModelUnits } from "../emit/table.js";
import { offUnitBox } from "../hybrid/pwa-system.js";
import { Hyperplanes } from "../reduction/hyperplanes.js";
import { type ControlLaw, OUTSIDE, regionCount, UNUSED } from "../synthesis/control-law.js";
import { FIRST_CONTEST } from "../synthesis/law-pool.js";
import type { PackedRegion, Partitions, Row } from "./data.js";

/** More regions would make a page that browsers struggle with. */
const MOST_REGIONS = 100_000;
/** Enough for a pixel even where a range is a ten-thousandth of its distance from zero. */
const DIGITS = 8;

export function shortened(row: Row): Row {
  return row.map((entry) => Number(entry.toPrecision(DIGITS)));
}

/** The regions of a law before and after merging, with each plane and law stored once. */
export function partitionsOf(solved: ControlLaw, merged: ControlLaw): Partitions | undefined {
  if (regionCount(solved) > MOST_REGIONS) return undefined;
  const planes = new Hyperplanes();
  const numbers = new Map<number, number>();
  const numberOf = (law: number): number => {
    if (law === OUTSIDE) return OUTSIDE;
    if (!numbers.has(law)) numbers.set(law, numbers.size);
    return numbers.get(law) ?? OUTSIDE;
  };
  const packed = ({ selectors, partitions }: ControlLaw): PackedRegion[][] =>
    selectors.map(({ partition }) =>
      partitions[partition]
        .filter(({ law }) => law !== UNUSED)
        .map(({ law, polytope }) => [numberOf(law), ...planes.literalsOf(polytope)]),
    );
  const regions = { solved: packed(solved), merged: packed(merged) };
  const ranges = solved.parameters.filter(isReal);
  const laws = Array.from(numbers.keys(), (number) => {
    const competing = solved.contests?.[number - FIRST_CONTEST]?.map(({ law }) => law) ?? [number];
    return competing.map((law) => lawInModelUnits(solved, law).map(shortened));
  });
  return {
    ...regions,
    laws,
    planes: planes.all.map((plane) => shortened(offUnitBox(plane, ranges))),
  };
}
