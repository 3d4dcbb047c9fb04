// The walks through a stored tree, for all but the runtime, which has its own.
import type { Table } from "../../../runtime/controller.js";
import { isReal } from "../../automaton/signal.js";
import { Polytope } from "../../geometry/polytope.js";
import { unitBox } from "../../geometry/unit-box.js";
import { onUnitBox } from "../../hybrid/pwa-system.js";
import { type Affine, negated, normalised, slopeOf } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { plainTableOf } from "./plain-table.js";

/** The link that stands for "outside". */
export function outsideOf({ nodes, laws }: Table): number {
  return nodes.length + laws.length;
}

/** Whether a test of the tree marks the edge of the feasible set. In a semi-explicit table that link counts steps too. */
export function leadsOutside(table: Table): boolean {
  const outside = outsideOf(table);
  return (
    !table.runs && table.nodes.some(([, below, above]) => below === outside || above === outside)
  );
}

/** The first link of each tree for a combination of the finite-valued parameters: those of any runs, and then its own. */
export function rootsAt({ roots, runs }: Table, combination: number): number[] {
  return [...(runs?.[combination].map(({ root }) => root) ?? []), roots[combination]];
}

/** Gives the parts below and above the plane of a node, and undefined for a side that is not to be followed. */
type Division<Part> = (part: Part, plane: number, node: number) => readonly (Part | undefined)[];

/** Takes something down a tree, and gives each leaf with the part that arrives there. */
export function* leavesBelow<Part>(
  table: Table,
  root: number,
  whole: Part,
  divide: Division<Part>,
): Generator<readonly [link: number, part: Part]> {
  const open: (readonly [number, Part])[] = [[root, whole]];
  for (let next = open.pop(); next; next = open.pop()) {
    const [link, part] = next;
    if (link >= table.nodes.length) {
      yield next;
      continue;
    }
    const [plane, below, above] = table.nodes[link];
    const [lower, upper] = divide(part, plane, link);
    if (upper !== undefined) open.push([above, upper]);
    if (lower !== undefined) open.push([below, lower]);
  }
}

/** A figure for each link, from the leaves up. A shared subtree is worked out once. */
export function foldedLinks(
  { nodes }: Table,
  ofLeaf: (link: number) => number,
  ofNode: (below: number, above: number, node: Table["nodes"][number]) => number,
): (link: number) => number {
  const figures = new Float64Array(nodes.length);
  const figureOf = (link: number): number => (link < nodes.length ? figures[link] : ofLeaf(link));
  for (let at = nodes.length - 1; at >= 0; at--)
    figures[at] = ofNode(figureOf(nodes[at][1]), figureOf(nodes[at][2]), nodes[at]);
  return figureOf;
}

/** The half-space below each plane of a plain table and then the one above, as distances on the scaled parameters. */
export function sidesOf({ parameters, planes }: Table): Affine[] {
  const ranges = parameters.filter(isReal);
  return planes.flatMap((row) => {
    const plane = onUnitBox(row, ranges);
    const below = slopeOf(plane) > 0 ? normalised(plane) : plane;
    return [below, negated(below)];
  });
}

/** The law of each region in the list at a link, with that region's sides. Undefined for any other link. */
export function listAt(
  { nodes, laws, lists, regions = [] }: Table,
  sides: readonly Affine[],
  link: number,
): { link: number; sides: Affine[] }[] | undefined {
  return lists?.[link - nodes.length - laws.length - 1]?.map((region) => {
    const [law, ...facets] = regions[region];
    return { link: nodes.length + law, sides: facets.map((facet) => sides[facet]) };
  });
}

/** Takes something down all trees of a plain table. In a list, it arrives at each region, which has `sides` of its own. */
export function* leavesOf<Part>(
  table: Table,
  sides: readonly Affine[],
  whole: Part,
  divide: Division<Part>,
): Generator<{ combination: number; link: number; part: Part; sides: Affine[] }> {
  for (const combination of table.roots.keys())
    for (const root of rootsAt(table, combination))
      for (const [link, part] of leavesBelow(table, root, whole, divide))
        for (const region of listAt(table, sides, link) ?? [{ link, sides: [] }])
          yield { combination, part, ...region };
}

/** A part of the range, scaled to [-1, 1], that a plain table sends to one link. */
export interface TableCell {
  readonly combination: number;
  readonly link: number;
  readonly polytope: Polytope;
}

/** The cell at the end of each path through a table. */
export function leafCellsOf(controller: Table): TableCell[] {
  const table = plainTableOf(controller);
  const sides = sidesOf(table);
  const box = unitBox(table.parameters.filter(isReal).length);
  const divide = (polytope: Polytope, plane: number): readonly (Polytope | undefined)[] =>
    polytope.split(sides[2 * plane], tolerance.onPlane, sides[2 * plane + 1]);
  return [...leavesOf(table, sides, box, divide)].flatMap(
    ({ combination, link, part, sides: own }) => {
      const polytope = part.clipAll(own);
      return polytope ? [{ combination, link, polytope }] : [];
    },
  );
}
