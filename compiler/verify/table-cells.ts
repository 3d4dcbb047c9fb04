import type { Controller } from "../../runtime/controller.js";
import { isReal } from "../automaton/signal.js";
import { Polytope } from "../geometry/polytope.js";
import { onUnitBox } from "../hybrid/pwa-system.js";
import { type Affine, negated, normalised, slopeOf } from "../solvers/affine.js";

/** A part of the range, scaled to [-1, 1], that a table's tree sends to one link. */
export interface TableCell {
  readonly link: number;
  readonly polytope: Polytope;
}

/** A table's planes as distances on the scaled parameters. */
export function scaledPlanesOf({ parameters, planes }: Controller): Affine[] {
  const ranges = parameters.filter(isReal);
  return planes.map((row) => {
    const plane = onUnitBox(row, ranges);
    return slopeOf(plane) > 0 ? normalised(plane) : plane;
  });
}

/**
 * Divides a cell along a tree, down to its leaves. With `entered`, a subtree that several parents
 * share is entered from the first of them only.
 */
function leafCellsBelow(
  start: TableCell,
  nodes: Controller["nodes"],
  planes: readonly Affine[],
  entered?: Set<number>,
): TableCell[] {
  const cells: TableCell[] = [];
  const open = [start];
  for (let next = open.pop(); next; next = open.pop()) {
    const { link, polytope } = next;
    if (link >= nodes.length) cells.push(next);
    else if (!entered?.has(link)) {
      entered?.add(link);
      const [plane, below, above] = nodes[link];
      const [lower, upper] = [polytope.clip(planes[plane]), polytope.clip(negated(planes[plane]))];
      if (lower) open.push({ link: below, polytope: lower });
      if (upper) open.push({ link: above, polytope: upper });
    }
  }
  return cells;
}

/** The cells of all a table's trees, each with its combination of the finite-valued parameters. */
export function leafCellsOf(
  controller: Controller,
  entered?: Set<number>,
): (TableCell & { readonly combination: number })[] {
  const { parameters, roots, runs, nodes } = controller;
  const planes = scaledPlanesOf(controller);
  const polytope = Polytope.unitBox(parameters.filter(isReal).length);
  return roots
    .flatMap((root, combination) =>
      [root, ...(runs?.[combination].map((run) => run.root) ?? [])].map((link) => ({
        link,
        combination,
      })),
    )
    .reverse()
    .flatMap(({ link, combination }) =>
      leafCellsBelow({ link, polytope }, nodes, planes, entered).map((cell) => ({
        ...cell,
        combination,
      })),
    );
}
