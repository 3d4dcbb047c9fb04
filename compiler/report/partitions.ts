// The polyhedra that the report draws: the regions of the law, and the sets that `analyze` finds.
import type { Controller } from "../../runtime/controller.js";
import { isReal } from "../automaton/signal.js";
import { lawInModelUnits } from "../forms/table/build.js";
import { offUnitBox } from "../hybrid/pwa-system.js";
import { Hyperplanes } from "../reduction/hyperplanes.js";
import { mirrored, mirroredLaw } from "../reduction/mirror.js";
import type { Affine } from "../solvers/affine.js";
import { type Analysis, findingsOf, type Polyhedron } from "../stability/result.js";
import {
  type ControlLaw,
  OUTSIDE,
  type Region,
  regionCount,
  UNUSED,
} from "../synthesis/control-law.js";
import { FIRST_CONTEST } from "../synthesis/law-pool.js";
import { inParameters } from "../synthesis/subspace/subspace.js";
import type { AnalysisPart, PackedRegion, Partitions, Row } from "./data.js";

/** More regions would make a page that browsers struggle with. */
const MOST_REGIONS = 100_000;
/** Enough for a pixel even where a range is a ten-thousandth of its distance from zero. */
const DIGITS = 8;

function shortened(row: Row): Row {
  return row.map((entry) => Number(entry.toPrecision(DIGITS)));
}

/** The regions of a law before and after merging, with each plane and law stored once. */
export function partitionsOf(solved: ControlLaw, merged: ControlLaw): Partitions | undefined {
  if (regionCount(solved) > MOST_REGIONS) return undefined;
  const { projection, outputs, contests } = solved;
  const planes = new Hyperplanes();
  const laws: Row[][][] = [];
  const ranges = solved.parameters.filter(isReal);
  const lifted = (affine: Affine): Affine =>
    projection?.isEntered ? inParameters(projection, affine) : affine;
  const numbers = new Map<string, number>();
  const numberOf = (law: number, isImage: boolean): number => {
    if (law === OUTSIDE) return OUTSIDE;
    const key = [law, isImage].join();
    if (!numbers.has(key)) {
      const competing = contests?.[law - FIRST_CONTEST]?.map((entry) => entry.law) ?? [law];
      const functions = competing.map((number) =>
        isImage ? mirroredLaw(solved.laws[number]) : solved.laws[number],
      );
      numbers.set(key, laws.length);
      laws.push(
        functions.map((own) => lawInModelUnits(own.map(lifted), outputs, ranges).map(shortened)),
      );
    }
    return numbers.get(key) ?? OUTSIDE;
  };
  const packedRegion = ({ law, polytope }: Region, isImage: boolean): PackedRegion => [
    numberOf(law, isImage),
    ...polytope.innerFacets().map((facet) => planes.literalOf(isImage ? mirrored(facet) : facet)),
  ];
  const packed = ({ selectors, partitions, mirror }: ControlLaw): PackedRegion[][] =>
    selectors.map(({ partition }) =>
      partitions[partition]
        .filter(({ law }) => law !== UNUSED)
        .flatMap((region) => [
          packedRegion(region, false),
          ...(mirror ? [packedRegion(region, true)] : []),
        ]),
    );
  const regions = { solved: packed(solved), merged: packed(merged) };
  return {
    ...regions,
    laws,
    planes: planes.all.map((plane) => shortened(offUnitBox(lifted(plane), ranges))),
  };
}

/** The findings of `analyze`, with its sets as rows over the same parameters. */
export function analysisPartOf(analysis: Analysis, { parameters }: Controller): AnalysisPart {
  const { nominal, states, invariant, lyapunov } = analysis;
  const columns = parameters.filter(isReal).map(({ name }) => states.indexOf(name));
  const setsOf = (polyhedra: readonly Polyhedron[], isProved: boolean): AnalysisPart["sets"] =>
    polyhedra.map(({ A, b, discrete }) => ({
      isProved,
      discrete,
      rows: A.map((row, index) =>
        shortened([...columns.map((column) => (column < 0 ? 0 : row[column])), -b[index]]),
      ),
    }));
  return {
    findings: findingsOf(analysis),
    nominal,
    sets: [
      ...setsOf(invariant.settled ? invariant.polyhedra : [], false),
      ...setsOf(lyapunov.found ? lyapunov.pieces : [], true),
    ],
  };
}
