import { type Affine, constantAffine } from "../solvers/affine.js";
import { programOnUnitBox } from "../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../solvers/lp/solve.js";

/** A continuous function that is affine between its knots. Knots are positions in the samples. */
export interface Fit {
  readonly knots: readonly number[];
  readonly values: readonly number[];
  /** The largest error at a sample. */
  readonly error: number;
}

const BISECTIONS = 40;

/**
 * Fits evenly spaced samples with at most so many pieces. The knots make the pieces about equally
 * hard to fit, and for these knots a linear program finds the least largest error.
 */
export function fitSamples(samples: readonly number[], pieces: number): Fit {
  const spread = Math.max(...samples) - Math.min(...samples);
  let [tooTight, enough] = [0, spread];
  for (let round = 0; round < BISECTIONS; round++) {
    const width = (tooTight + enough) / 2;
    if (knotsFor(samples, width, pieces).at(-1) === samples.length - 1) enough = width;
    else tooTight = width;
  }
  const knots = knotsFor(samples, enough, pieces);
  return bestValues(samples, [...knots.slice(0, -1), samples.length - 1]);
}

/** Makes each piece as long as its samples stay in a band of some width along its chord. */
function knotsFor(samples: readonly number[], width: number, pieces: number): number[] {
  const knots = [0];
  for (let start = 0; start < samples.length - 1 && knots.length <= pieces;) {
    let [fits, fails] = [start + 1, samples.length];
    while (fails - fits > 1) {
      const end = Math.floor((fits + fails) / 2);
      if (bandWidth(samples, start, end) <= width) fits = end;
      else fails = end;
    }
    knots.push((start = fits));
  }
  return knots;
}

function bandWidth(samples: readonly number[], start: number, end: number): number {
  const slope = (samples[end] - samples[start]) / (end - start);
  let [lowest, highest] = [0, 0];
  for (let index = start + 1; index < end; index++) {
    const deviation = samples[index] - samples[start] - slope * (index - start);
    lowest = Math.min(lowest, deviation);
    highest = Math.max(highest, deviation);
  }
  return highest - lowest;
}

/** The variables are the correction to the sample at each knot, and the error, in units of the widest band. */
function bestValues(samples: readonly number[], knots: readonly number[]): Fit {
  const unit =
    2 * Math.max(...knots.slice(1).map((end, piece) => bandWidth(samples, knots[piece], end)));
  const chords = { knots, values: knots.map((knot) => samples[knot]), error: unit / 2 };
  if (unit === 0) return chords;
  const rows: Affine[] = [];
  knots.slice(1).forEach((end, piece) => {
    for (let index = knots[piece]; index <= end; index++) {
      const share = (index - knots[piece]) / (end - knots[piece]);
      const onChord = (1 - share) * samples[knots[piece]] + share * samples[end];
      for (const sign of [1, -1]) {
        const row = constantAffine(knots.length + 1, (sign * (onChord - samples[index])) / unit);
        row.set([sign * (1 - share), sign * share], piece);
        row[knots.length] = -1;
        rows.push(row);
      }
    }
  });
  const objective = constantAffine(knots.length + 1, 0);
  objective[knots.length] = 1;
  const solution = solveLinearProgram(programOnUnitBox(objective, rows));
  if (solution.status !== "optimal") return chords;
  const values = chords.values.map((value, knot) => value + unit * solution.point[knot]);
  return { knots, values, error: unit * solution.value };
}
