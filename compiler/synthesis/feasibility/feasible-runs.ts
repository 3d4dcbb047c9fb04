import { Polytope } from "../../geometry/polytope.js";
import { unitBox } from "../../geometry/unit-box.js";
import type { Mode, PwaSystem } from "../../hybrid/pwa-system.js";
import {
  type Affine,
  composed,
  constantOf,
  identityOn,
  negated,
  normalised,
  slopeOf,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cached, groupBy } from "../../support/lists.js";
import type { LocalLaw } from "../local-law.js";
import { scaledNextState } from "../subproblem.js";

/** Stages I and II of section 7.3.2, for one input. */
export interface HeldTrajectory {
  /** Entry n: convex sets whose union is the states from which it keeps the bounds for n + 1 steps. */
  readonly sets: readonly (readonly Pick<LocalLaw, "rows" | "strict">[])[];
  /** Half-spaces whose boundary belongs to the other side. */
  readonly strictSides: readonly Affine[];
}

export function keyOf(discreteState: number, inputs: readonly number[]): string {
  return [discreteState, ...inputs].join();
}

/**
 * Follows held inputs through the horizon. Where Algorithm 7.2 maps sets forwards and back, this
 * keeps the predicted state as a function of the initial one, so the dynamics need no inverse.
 */
export class HeldInputPredictor {
  private readonly box: Polytope;
  private readonly modes: readonly ReadonlyMap<string, Mode[]>[];
  /** The run of an input seldom depends on the input before it, so most are found only once. */
  private readonly known = new Map<string, HeldTrajectory>();

  constructor(private readonly system: PwaSystem) {
    this.box = unitBox(system.terminal.box.length);
    this.modes = system.stages.map(({ modes }) =>
      groupBy(modes, (mode) => keyOf(mode.discreteState, mode.discreteInputs)),
    );
  }

  runOf(discreteState: number, inputs: readonly number[]): HeldTrajectory {
    const firstModes = this.modes[0].get(keyOf(discreteState, inputs)) ?? [];
    const behaviour = JSON.stringify([
      inputs,
      firstModes.map((mode) => [
        mode.nextDiscreteState,
        ...[mode.guard, mode.constraints, mode.strict, mode.next].map((rows) => rows.map(String)),
      ]),
    ]);
    return cached(this.known, behaviour, () => this.follow(firstModes));
  }

  private follow(firstModes: readonly Mode[]): HeldTrajectory {
    const { stages } = this.system;
    const sets = stages.map((): Pick<LocalLaw, "rows" | "strict">[] => []);
    const strictSides: Affine[] = [];
    const extend = (
      step: number,
      mode: Mode,
      cell: Polytope,
      state: readonly Affine[],
      strictSoFar: readonly Affine[],
    ): void => {
      const rows = pulledBack(mode, state);
      const part = rows && cell.clipAll([...rows.keys()]);
      if (!rows || !part) return;
      const strict = [
        ...strictSoFar,
        ...[...rows].flatMap(([side, row]) => (mode.strict.includes(row) ? [side] : [])),
      ].filter((side) => !part.liesIn(side, -tolerance.onPlane));
      sets[step].push({ rows: part.innerFacets(), strict });
      for (const [side, row] of rows) {
        if (!part.facets.includes(side)) continue;
        if (mode.strict.includes(row)) strictSides.push(side);
        else if (mode.constraints.includes(row)) strictSides.push(negated(side));
      }
      if (step + 1 === stages.length) return;
      const nextState = scaledNextState(mode, stages[step + 1].box).map((update) =>
        composed(update, state, this.box.dimension),
      );
      const key = keyOf(mode.nextDiscreteState, mode.discreteInputs);
      for (const next of this.modes[step + 1].get(key) ?? [])
        extend(step + 1, next, part, nextState, strict);
    };
    for (const mode of firstModes) extend(0, mode, this.box, identityOn(this.box.dimension), []);
    return { sets, strictSides };
  }
}

/**
 * Each row of the range and of a mode as a half-space of the initial state, with the row that it came from. Undefined if a row
 * fails for every state, as it can when a clamp or reset fixes the prediction.
 */
function pulledBack(
  { guard, constraints, strict }: Mode,
  state: readonly Affine[],
): Map<Affine, Affine> | undefined {
  const sides = new Map<Affine, Affine>();
  for (const row of [...unitBox(state.length).facets, ...guard, ...constraints]) {
    const side = composed(row, state, state.length);
    const limit = strict.includes(row) ? -tolerance.onPlane : tolerance.feasibility;
    if (slopeOf(side) > tolerance.feasibility) sides.set(normalised(side), row);
    else if (constantOf(side) > limit) return undefined;
  }
  return sides;
}
