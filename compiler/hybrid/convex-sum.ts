import { largestBall } from "../geometry/ball.js";
import { type Affine, constantAffine, constantOf, normalised, slopeOf } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import type { ConvexCost } from "./pwa-system.js";

export type Weighted = readonly [weight: number, affine: Affine];

/** Up to this many, pieces that are never the largest cost less than finding them would. */
const MOST_UNPRUNED_PIECES = 16;

/** Entries that cancel become exactly zero, so that a constant is recognised as one. */
export function weightedSum(dimension: number, terms: readonly Weighted[]): Affine {
  return constantAffine(dimension, 0).map((_, index) => {
    let sum = 0;
    let size = 0;
    for (const [weight, affine] of terms) {
      sum += weight * affine[index];
      size += Math.abs(weight * affine[index]);
    }
    return Math.abs(sum) <= tolerance.roundoff * size ? 0 : sum;
  });
}

/** left + weight · right, with the same care. */
export function sumOfTwo(left: Affine, weight: number, right: Affine): Affine {
  return weightedSum(left.length - 1, [
    [1, left],
    [weight, right],
  ]);
}

/** The same function, with all its affine terms added up in the first. */
export function gatherAffine(cost: ConvexCost): ConvexCost {
  const affine = cost.filter((term) => term.length === 1).map(([only]): Weighted => [1, only]);
  return [
    [weightedSum(affine[0][1].length - 1, affine)],
    ...cost.filter((term) => term.length > 1),
  ];
}

/** The same function on the unit box, as a single maximum. */
export function affinePiecesOf(cost: ConvexCost): readonly Affine[] {
  return cost.reduce((pieces, term) => {
    const sums = pieces.flatMap((left) => term.map((right) => sumOfTwo(left, 1, right)));
    return sums.length > MOST_UNPRUNED_PIECES
      ? sums.filter((_, index) => isLargestSomewhere(sums, index))
      : sums;
  });
}

/** Of equal pieces, the first counts. */
function isLargestSomewhere(pieces: readonly Affine[], index: number): boolean {
  const leads: Affine[] = [];
  for (const [other, piece] of pieces.entries()) {
    const lead = sumOfTwo(piece, -1, pieces[index]);
    if (slopeOf(lead) > 0) leads.push(normalised(lead));
    else if (constantOf(lead) > 0 || (constantOf(lead) === 0 && other < index)) return false;
  }
  return largestBall(pieces[index].length - 1, leads) !== undefined;
}
