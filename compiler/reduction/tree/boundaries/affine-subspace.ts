import {
  acrossAll,
  added,
  type Affine,
  constantOf,
  identityOn,
  negated,
  normalised,
  slopeOf,
} from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { projected } from "../../../synthesis/first-step/faces.js";
import type { LocalLaw } from "../../../synthesis/local-law.js";
import { substituted } from "../../../synthesis/quadratic-form.js";

/** The states on some independent planes. Functions on it are extended unchanged along its normals. */
export class AffineSubspace {
  /** The same set, by planes at right angles to each other. */
  private readonly planes: Affine[] = [];
  private readonly projected = (affine: Affine): Affine => this.planes.reduce(projected, affine);

  constructor(private readonly given: readonly Affine[]) {
    for (const plane of given) this.planes.push(normalised(this.projected(plane)));
  }

  liesOn(plane: Affine): boolean {
    const onFlat = this.projected(plane);
    return !varies(onFlat) && Math.abs(constantOf(onFlat)) <= tolerance.onPlane;
  }

  /** Those of some half-spaces that divide the flat, as they do there. */
  crossing(halfspaces: readonly Affine[]): Affine[] {
    return halfspaces.map(this.projected).filter(varies).map(normalised);
  }

  /** Undefined if the law plainly holds nowhere on the flat. */
  restricted(localLaw: LocalLaw): LocalLaw | undefined {
    const { rows, strict, cost, form } = localLaw;
    const exceeds = (halfspaces: readonly Affine[], limit: number): boolean =>
      halfspaces.map(this.projected).some((row) => !varies(row) && constantOf(row) > limit);
    if (exceeds(rows, tolerance.onPlane) || exceeds(strict, -tolerance.onPlane)) return undefined;
    const dimension = this.planes[0].length - 1;
    return {
      ...localLaw,
      rows: this.crossing(rows),
      strict: this.crossing(strict),
      cost: cost.map((term) => term.map(this.projected)),
      form: form && substituted(form, identityOn(dimension).map(this.projected), dimension),
    };
  }

  /**
   * Few half-spaces that leave only the flat of a cell. The cell's sides that hold the flat cannot be
   * crossed, so their sum tests for all of them at once.
   */
  testsWithin(cell: readonly Affine[]): Affine[] {
    const normals: Affine[] = [];
    const holding = cell.filter((side) => this.liesOn(side));
    const supporting = independentAmong(holding, normals).map(negated);
    const tests = independentAmong(this.given, normals).flatMap((plane) => [plane, negated(plane)]);
    if (supporting.length === 0) return tests;
    return [...tests, normalised(supporting.reduce((sum, side) => added(sum, side)))];
  }
}

/** The planes whose normals add to the span of some unit `normals` at right angles. That list grows with each. */
export function independentAmong(planes: readonly Affine[], normals: Affine[]): Affine[] {
  return planes.filter((plane) => {
    const rest = acrossAll(normals, plane.with(-1, 0));
    if (varies(rest)) normals.push(normalised(rest));
    return varies(rest);
  });
}

function varies(affine: Affine): boolean {
  return slopeOf(affine) > tolerance.interior;
}
