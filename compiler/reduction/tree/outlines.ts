import { outerFacets } from "../../geometry/polytope.js";
import type { Region } from "../../synthesis/control-law.js";
import { type Hyperplanes, type Literal, opposite, planeOf } from "../hyperplanes.js";

/** Stands for a side that needs no test. */
export const NO_PLANE = -1;
const SEVERAL_LAWS = NaN;

// Workspaces, by the planes' own numbers. Between two calls no literal has a use, and no plane a number.
let uses = new Int32Array(0);
let lawsAt = new Float64Array(0);
let numbers = new Int32Array(0);

/** The planes that the regions of one node lie along. */
export class Outlines {
  /** Those with regions on both sides. Those along which many face each other come first, since they cut the fewest. */
  readonly boundaries: number[] = [];
  /** Those with one and the same law on both sides. */
  readonly seams: number[] = [];
  readonly others: number[] = [];
  /** The sides of one region after another. Each is a literal of its place in `boundaries`, so that counting costs little in a small node. */
  readonly literals: Literal[] = [];

  constructor(regions: readonly Region[], planes: Hyperplanes) {
    const { literals, boundaries } = this;
    const met = this.tally(regions, planes);
    const pairsOn = (plane: number): number => Math.min(uses[2 * plane], uses[2 * plane + 1]);
    for (const plane of met) {
      if (pairsOn(plane) === 0) this.others.push(plane);
      else if (lawsAt[2 * plane] === lawsAt[2 * plane + 1]) this.seams.push(plane);
      else boundaries.push(plane);
    }
    boundaries.sort((left, right) => pairsOn(right) - pairsOn(left));

    boundaries.forEach((plane, number) => (numbers[plane] = number));
    for (let entry = 0; entry < literals.length; entry++) {
      const number = literals[entry] === NO_PLANE ? NO_PLANE : numbers[planeOf(literals[entry])];
      literals[entry] = number === NO_PLANE ? NO_PLANE : 2 * number + (literals[entry] % 2);
    }
    for (const plane of met) {
      uses[2 * plane] = uses[2 * plane + 1] = 0;
      numbers[plane] = NO_PLANE;
    }
  }

  /** Lists each side's own literal, notes its uses and its law, and returns the planes that occur. */
  private tally(regions: readonly Region[], planes: Hyperplanes): number[] {
    const { literals } = this;
    const outer = outerFacets(regions[0].polytope.dimension);
    for (const { polytope } of regions) {
      // The ends of the ranges come before all other sides.
      let mayBeOuter = true;
      for (const side of polytope.sides) {
        mayBeOuter &&= outer.includes(side);
        literals.push(mayBeOuter ? NO_PLANE : planes.literalOf(side));
      }
    }
    if (numbers.length < planes.count) {
      uses = new Int32Array(4 * planes.count);
      lawsAt = new Float64Array(4 * planes.count);
      numbers = new Int32Array(2 * planes.count).fill(NO_PLANE);
    }
    const met: number[] = [];
    let entry = 0;
    for (const { polytope, law } of regions) {
      for (let side = 0; side < polytope.sides.length; side++) {
        const literal = literals[entry++];
        if (literal === NO_PLANE) continue;
        if (uses[literal] === 0 && uses[opposite(literal)] === 0) met.push(planeOf(literal));
        lawsAt[literal] = uses[literal]++ === 0 || lawsAt[literal] === law ? law : SEVERAL_LAWS;
      }
    }
    return met;
  }
}
