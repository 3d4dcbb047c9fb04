import { type Interval, middleOf, radiusOf } from "../../automaton/signal.js";
import { combine, type Linear, minus, ofColumn, summed } from "../../solvers/linear.js";
import type { MixedIntegerProgram } from "../../solvers/milp/mixed-integer.js";
import { indicesWhere } from "../../support/lists.js";

/** With more products than this, their prices take more rounds to find than they are worth. */
const MOST_PRODUCTS = 32;

/** All that a state can be at some step. It may reach beyond the state's declared range. */
export interface Domain extends Interval {
  readonly values?: readonly number[];
}

/** The step at which one block ends and the next begins. Each has its own copy of the states there. */
export interface Seam {
  readonly step: number;
  readonly domains: readonly Domain[];
}

/** One block's copy of the states at a seam. */
export interface SeamCopy {
  readonly states: readonly Linear[];
  /** In the order of `featuresOf`. */
  readonly features: readonly Linear[];
}

/**
 * What has a price at a seam: each real state, scaled to [-1, 1], and whether a finite-valued one takes each of its
 * values after the first. One price for all its values would let a block pass off 0 and 2 as 1. Then come the
 * products of the two kinds, since what a real state is worth depends on the finite ones.
 */
export function featuresOf(seam: Seam, state: readonly number[]): number[] {
  const features = seam.domains.flatMap((domain, index) => {
    if (domain.min === domain.max) return [];
    if (!domain.values) return [(state[index] - middleOf(domain)) / radiusOf(domain)];
    const distances = domain.values.map((value) => Math.abs(value - state[index]));
    const taken = distances.indexOf(Math.min(...distances));
    return domain.values.map((_, position) => Number(position === taken)).slice(1);
  });
  const products = pairsOf(seam).map(([real, choice]) => features[real] * features[choice]);
  return [...features, ...products];
}

/** The positions of the features that are multiplied: a real state's, and a finite one's. */
function pairsOf({ domains }: Seam): (readonly [real: number, choice: number])[] {
  const areReal = domains.flatMap(({ values }) => values?.slice(1).map(() => false) ?? [true]);
  const choices = indicesWhere(areReal, (isReal) => !isReal);
  const pairs = indicesWhere(areReal, Boolean).flatMap((real) =>
    choices.map((choice) => [real, choice] as const),
  );
  return pairs.length <= MOST_PRODUCTS ? pairs : [];
}

export function copyOf(seam: Seam, program: MixedIntegerProgram): SeamCopy {
  const features: Linear[] = [];
  const states = seam.domains.map((domain): Linear => {
    if (domain.min === domain.max) return combine([], domain.min);
    if (!domain.values) {
      const state = program.real(domain);
      features.push(ofColumn(state.column));
      return state;
    }
    const [first, ...others] = domain.values;
    const choices = others.map((value) => [value - first, program.binary()] as const);
    const binaries = choices.map(([, isChosen]) => isChosen);
    features.push(...binaries);
    if (choices.length === 1) return combine(choices, first);
    program.requireAtMostZero(summed(binaries, -1));
    // As a variable it has the domain's bounds, which are tighter than those of the sum.
    const state = program.real(domain);
    program.requireZero(minus(state, combine(choices, first)));
    return state;
  });
  const products = pairsOf(seam).map(([real, choice]) =>
    productOf(features[real], features[choice], program),
  );
  return { states, features: [...features, ...products] };
}

/** A number in [-1, 1] times a binary variable. */
function productOf(real: Linear, choice: Linear, program: MixedIntegerProgram): Linear {
  const product = program.real({ min: -1, max: 1 });
  for (const sign of [1, -1]) {
    program.requireAtMostZero(minus(combine([[sign, product]]), choice));
    program.requireAtMostZero(summed([combine([[sign, minus(product, real)]]), choice], -1));
  }
  return product;
}

/** The seam of a state that is known. */
export function seamAt(step: number, state: readonly number[]): Seam {
  return { step, domains: state.map((value) => ({ min: value, max: value, values: [value] })) };
}
