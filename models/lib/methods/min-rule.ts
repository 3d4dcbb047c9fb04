import type { Real, StepBuilder } from "mpc-compile";

/** A min-type switching rule: the position of the least of some scores, and of equals the first. */
export function argMin(s: StepBuilder, scores: readonly (Real | number)[]): Real {
  const [least, position] = s.vector`least = [${scores[0]}, 0]`;
  scores.slice(1).forEach((score, index) =>
    s.when(s.condition`isLess = ${score} < ${least}`, () => {
      s.set`${position} = ${index + 1}`;
      if (index + 2 < scores.length) s.set`${least} = ${score}`;
    }),
  );
  return position;
}
