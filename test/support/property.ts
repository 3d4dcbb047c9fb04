import fc from "fast-check";
import { seededRandom } from "../../compiler/support/random.js";

export function runs(count) {
  return { numRuns: Math.ceil(count * Number(process.env.RUNS ?? 1)) };
}

/** Random choices that all follow from one seed. */
export function dice(seed) {
  const next = seededRandom(seed);
  const real = (min = -1, max = 1) => min + (max - min) * next();
  const integer = (min, max) => Math.floor(real(min, max + 1));
  const list = (length, make) => Array.from({ length }, (_, index) => make(index));
  return {
    real,
    integer,
    list,
    chance: (probability) => next() < probability,
    pick: (items) => items[integer(0, items.length - 1)],
    point: (dimension) => Float64Array.from(list(dimension, () => real())),
  };
}

/** Checks a property of something that is built from random choices. A failure prints the seed. */
export function forAllDice(count, check) {
  const seeds = fc.noBias(fc.integer({ min: 0, max: 2 ** 31 - 1 }));
  const property = fc.asyncProperty(fc.noShrink(seeds), async (seed) => {
    await check(dice(seed));
  });
  return fc.assert(property, runs(count));
}
