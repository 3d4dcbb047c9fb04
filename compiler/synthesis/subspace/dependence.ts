// The directions of the state that decide step 0. The inputs depend on the state through the rows, and through
// the terms of the cost that join it with a variable. Which candidate wins also depends on how the rest of their
// costs differ. What all of them share decides nothing.
import type { Product } from "../../hybrid/pwa-system.js";
import {
  added,
  type Affine,
  constantAffine,
  magnitudeOf,
  scaled,
  subtracted,
  truncated,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { Subproblem } from "../subproblem.js";

/** One term of a cost, as its affine functions. */
type Term = readonly Affine[];

/** The same subproblems, less the terms without variables that every one of them has. */
export function withoutSharedTerms(subproblems: readonly Subproblem[]): Subproblem[] {
  if (subproblems.length === 0) return [];
  const [{ stateCount }] = subproblems;
  const keyOf = (term: Term): string | undefined =>
    term.some((affine) => magnitudeOf(affine.subarray(stateCount, -1)) > 0)
      ? undefined
      : term.map((affine) => truncated(affine, stateCount)).join();
  const unshared = <Own extends Term>(lists: readonly (readonly Own[])[]): Own[][] => {
    const rest = lists.map((terms) => terms.map((term) => ({ term, key: keyOf(term) })));
    for (const { key } of rest[0].filter((entry) => entry.key !== undefined)) {
      const positions = rest.map((entries) => entries.findIndex((entry) => entry.key === key));
      if (!positions.includes(-1)) rest.forEach((entries, at) => entries.splice(positions[at], 1));
    }
    return rest.map((entries) => entries.map(({ term }) => term));
  };
  const costs = unshared(subproblems.map(({ cost }) => cost));
  const products = unshared(subproblems.map(({ quadratic }) => quadratic?.products ?? []));
  const hinges = unshared(subproblems.map(({ quadratic }) => quadratic?.hinges ?? []));
  return subproblems.map((subproblem, index) => ({
    ...subproblem,
    // A cost has at least one term.
    cost: [...costs[index], [constantAffine(stateCount + subproblem.variableCount, 0)]],
    quadratic: subproblem.quadratic && { products: products[index], hinges: hinges[index] },
  }));
}

/** Directions that span all that the choice among some subproblems depends on, each relative to its own terms. */
export function directionsOf(subproblems: readonly Subproblem[]): Affine[] {
  const parts = subproblems.map((subproblem) => new Dependence(subproblem));
  return parts.flatMap((part) => [...part.ofVariables(), ...part.differencesFrom(parts[0])]);
}

/** A sum of directions, with the size of its terms, by which its rounding error goes. */
interface Sum {
  readonly direction: Affine;
  readonly size: number;
}

class Dependence {
  private readonly stateCount: number;
  private readonly products: readonly Product[];
  /** For each state and variable, and then for the constant, how the cost's slope along it changes with the state. */
  private readonly slopes: readonly Sum[];

  constructor(private readonly subproblem: Subproblem) {
    const { stateCount, variableCount, cost, quadratic } = subproblem;
    const dimension = stateCount + variableCount;
    this.stateCount = stateCount;
    this.products = quadratic?.products ?? [];
    const one = constantAffine(dimension, 1);
    const pairs = [...this.products, ...cost.map(([first]): Product => [first, one])]
      .flatMap(([left, right]) => [
        [left, right],
        [right, left],
      ])
      .map(([factor, other]) => ({ factor, direction: this.statePartOf(other) }));
    this.slopes = Array.from({ length: dimension + 1 }, (_, axis) => {
      let [sum, size] = [constantAffine(stateCount, 0), 0];
      for (const { factor, direction } of pairs) {
        if (factor[axis] === 0) continue;
        sum = added(sum, direction, factor[axis]);
        size += Math.abs(factor[axis]) * magnitudeOf(direction);
      }
      return { direction: sum, size };
    });
  }

  ofVariables(): Affine[] {
    const { rows, jumps, strict, cost, quadratic } = this.subproblem;
    const kinks = cost.flatMap(([first, ...others]) =>
      others.map((piece) => subtracted(piece, first)),
    );
    const factors = this.hasTermsFarApart() ? [...this.products, ...cost].flat() : [];
    const functions = [...rows, ...jumps, ...strict, ...kinks, ...factors];
    return [
      ...[...functions, ...(quadratic?.hinges.flat() ?? [])].map((affine) =>
        relative(this.statePartOf(affine), magnitudeOf(affine.subarray(0, -1))),
      ),
      ...this.slopes
        .slice(this.stateCount, -1)
        .map(({ direction, size }) => relative(direction, size)),
    ];
  }

  differencesFrom(other: Dependence): Affine[] {
    const theirs = other.slopesOfState();
    return this.slopesOfState().map(({ direction, size }, axis) =>
      relative(subtracted(direction, theirs[axis].direction), size + theirs[axis].size),
    );
  }

  private slopesOfState(): Sum[] {
    return [...this.slopes.slice(0, this.stateCount), ...this.slopes.slice(-1)];
  }

  /** A sum with a heavy term would hide the directions of a light one. */
  private hasTermsFarApart(): boolean {
    const ofVariables = (affine: Affine): number =>
      magnitudeOf(
        this.subproblem.variableCount > 0 ? affine.subarray(this.stateCount, -1) : affine,
      );
    const sizes = this.products
      .map(([left, right]) => ofVariables(left) * ofVariables(right))
      .filter((size) => size > 0);
    return (
      tolerance.sameDirection * Math.max(...sizes) > tolerance.provedOutput * Math.min(...sizes)
    );
  }

  private statePartOf(affine: Affine): Affine {
    return affine.slice(0, this.stateCount + 1).fill(0, this.stateCount);
  }
}

function relative(direction: Affine, size: number): Affine {
  return size > 0 ? scaled(direction, 1 / size) : direction;
}
