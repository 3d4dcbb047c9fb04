// What a compact table stands for, in the terms of a plain one. Proofs and checks work on that.
import type { Table, TreeTable } from "../../../runtime/controller.js";
import { Polytope } from "../../geometry/polytope.js";
import { costFormOf, costRowOf, onParameters } from "../../numbers/rows.js";
import {
  type Affine,
  constantAffine,
  normalised,
  scaled,
  shifted,
  slopeOf,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";

type Row = readonly number[];
type Node = Table["nodes"][number];

/** The laws of a compact table can pass the outputs' limits, since it relies on clamping. Any other's pass them only by rounding. */
export type PlainTable = Table & { readonly reliesOnClamping?: true };

const known = new WeakMap<Table, PlainTable>();

/** The same exact table with rows on the real parameters, and with both halves. Its lists stay. */
export function plainTableOf(controller: Table): PlainTable {
  if (controller.form === "runs" || !controller.projection) return controller;
  const plain = known.get(controller) ?? unprojected(unmirrored(controller));
  known.set(controller, plain);
  return plain;
}

function unprojected(table: TreeTable): PlainTable {
  const { projection = [], planes, laws, costs } = table;
  const lifted = (row: Row): Row => onParameters(table, row);
  const realCount = projection[0].length - 1;
  const coordinates = projection.map((row) => Float64Array.from(row));
  const liftedCost = (cost: Row): Row => costRowOf(costFormOf(cost, coordinates, realCount));
  return {
    ...table,
    reliesOnClamping: true,
    projection: undefined,
    rounded: undefined,
    planes: planes.map(lifted),
    laws: laws.map((law) => law.map(lifted)),
    costs: costs?.map(liftedCost),
  };
}

/** A new root tests the mirror. The images of the nodes, planes, laws and lists follow their originals. */
function unmirrored(table: TreeTable): TreeTable {
  const { mirror, roots, nodes, planes, laws, outputs, lists, regions } = table;
  if (mirror === undefined) return table;
  const outside = nodes.length + laws.length;
  const firstLaw = roots.length + 2 * nodes.length;
  const linkOf = (link: number, half: number): number => {
    if (link < nodes.length) return roots.length + half * nodes.length + link;
    if (link < outside) return firstLaw + half * laws.length + link - nodes.length;
    const ofLists = link > outside ? half * (lists?.length ?? 0) : 0;
    return firstLaw + 2 * laws.length + ofLists + link - outside;
  };
  const nodesOf = (half: number): Node[] =>
    nodes.map(([plane, below, above]) => [
      plane + half * planes.length,
      linkOf(below, half),
      linkOf(above, half),
    ]);
  const turned = (row: Row): Row =>
    row.map((entry, column) => (column < row.length - 1 ? -entry : entry));
  const turnedLaw = (law: readonly Row[]): Row[] =>
    law.map((row, index) =>
      row.with(-1, outputs[index].min + outputs[index].max - row[row.length - 1]),
    );
  const turnedRegion = ([law, ...facets]: Row): Row => [
    law + laws.length,
    ...facets.map((facet) => facet + 2 * planes.length),
  ];
  const regionCount = regions?.length ?? 0;
  return {
    ...table,
    mirror: undefined,
    roots: [...roots.keys()],
    nodes: [
      ...roots.map((root): Node => [mirror, linkOf(root, 0), linkOf(root, 1)]),
      ...nodesOf(0),
      ...nodesOf(1),
    ],
    planes: [...planes, ...planes.map(turned)],
    laws: [...laws, ...laws.map(turnedLaw)],
    lists: lists && [...lists, ...lists.map((list) => list.map((region) => region + regionCount))],
    regions: regions && [...regions, ...regions.map(turnedRegion)],
  };
}

/**
 * The parts of a cell on which a law is affine once its outputs are clamped. The law is in the outputs' units.
 */
export function clampedPartsOf(
  { reliesOnClamping, outputs }: PlainTable,
  polytope: Polytope,
  law: readonly Affine[],
): { polytope: Polytope; law: readonly Affine[] }[] {
  let parts = [{ polytope, law }];
  if (!reliesOnClamping) return parts;
  outputs.forEach(({ min, max }, output) => {
    if (slopeOf(law[output]) === 0) return;
    for (const sign of [-1, 1]) {
      const limit = sign < 0 ? min : max;
      const within = normalised(scaled(shifted(law[output], -limit), sign));
      const saturated = constantAffine(polytope.dimension, limit);
      parts = parts.flatMap((part) => {
        const [free, clamped] = part.polytope.split(within, tolerance.overhang);
        return [
          ...(free ? [{ ...part, polytope: free }] : []),
          ...(clamped ? [{ polytope: clamped, law: part.law.with(output, saturated) }] : []),
        ];
      });
    }
  });
  return parts;
}
