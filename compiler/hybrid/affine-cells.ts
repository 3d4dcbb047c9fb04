import type { NodeId } from "../automaton/automaton.js";
import { type Cell, enumerateCells, restrictCell, wholeBox } from "../geometry/arrangement.js";
import { type Affine, maximumOnUnitBox, normalised, slopeOf } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import {
  allKnown,
  type Bindings,
  BROKEN,
  CellEvaluator,
  type Inequality,
  joinInequalities,
} from "./cell-evaluator.js";
import type { ConvexCost, Quadratic } from "./pwa-system.js";

/** The expressions that a mode must make affine, or convex. */
export interface Targets {
  readonly values: readonly NodeId[];
  readonly constraints: readonly NodeId[];
  /** Conditions that each cell must decide, even where nothing depends on them. */
  readonly events?: readonly NodeId[];
  readonly cost?: NodeId;
  readonly isQuadratic?: boolean;
}

/** The targets on one cell. */
export interface Behaviour {
  readonly values: readonly Affine[];
  readonly events: readonly boolean[];
  /** Unscaled, and as many in one cell as in another with the same structure. */
  readonly inequalities: readonly Inequality[];
  readonly cost: ConvexCost;
  readonly quadratic?: Quadratic;
}

export interface AffineCell {
  readonly guard: readonly Affine[];
  /** The half-spaces of `guard` that exclude their boundary. */
  readonly open: readonly Affine[];
  /** Undefined where the logic of a constraint rules the cell out. */
  readonly behaviour?: Behaviour;
  /** A point of the cell that meets the constraints, if there is one. */
  readonly witness?: Float64Array;
}

export type AdmissibleCell = Required<AffineCell>;

export function isAdmissible(cell: AffineCell): cell is AdmissibleCell {
  return cell.witness !== undefined;
}

/**
 * Divides the box into the cells on which the targets are affine: Algorithm 3.1, applied again
 * inside each cell to the thresholds that it brings into play.
 */
export function enumerateAffineCells(bindings: Bindings, targets: Targets): AffineCell[] {
  const explore = (cell: Cell, decisions: ReadonlyMap<NodeId, boolean>): AffineCell[] => {
    const shape = { guard: [...cell.closed, ...cell.open], open: cell.open };
    const evaluator = new CellEvaluator(bindings, decisions);
    const inequalities = joinInequalities(
      targets.constraints.map((id) => evaluator.inequalities(id)),
    );
    if (inequalities === BROKEN) return [shape];
    const values = allKnown(targets.values.map((id) => evaluator.affine(id)));
    const events = allKnown((targets.events ?? []).map((id) => evaluator.truth(id)));
    const cost = targets.cost === undefined ? [] : evaluator.convex(targets.cost);
    const quadratic =
      targets.isQuadratic && targets.cost !== undefined
        ? evaluator.quadratic(targets.cost)
        : undefined;
    if (inequalities && values && events && cost && (quadratic || !targets.isQuadratic)) {
      const witness = restrictCell(
        cell,
        halfspacesOf(inequalities, false),
        halfspacesOf(inequalities, true),
      )?.witness;
      return [{ ...shape, behaviour: { values, events, inequalities, cost, quadratic }, witness }];
    }
    const thresholds = [...evaluator.undecided.keys()];
    return enumerateCells(cell, [...evaluator.undecided.values()]).flatMap(
      ({ cell: part, marking }) => {
        const decided = thresholds.map((id, index) => [id, marking[index]] as const);
        return explore(part, new Map([...decisions, ...decided]));
      },
    );
  };
  return explore(wholeBox(bindings.dimension), new Map());
}

/** The strict inequalities, or the others, that can bind in the box, with unit normals. */
export function halfspacesOf(inequalities: readonly Inequality[], isStrict: boolean): Affine[] {
  return inequalities
    .filter((inequality) => inequality.isStrict === isStrict && slopeOf(inequality.affine) > 0)
    .map(({ affine }) => normalised(affine))
    .filter((halfspace) => maximumOnUnitBox(halfspace) > (isStrict ? -tolerance.onPlane : 0));
}
