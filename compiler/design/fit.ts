import type { NodeId } from "../automaton/automaton.js";
import type { Graph } from "../automaton/graph.js";
import { type Affine, constantAffine, coordinateAffine } from "../solvers/affine.js";
import { programOnUnitBox } from "../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../solvers/lp/solve.js";
import { checkKeys, InputError, type Place } from "../support/diagnostics.js";

const SAMPLE_COUNT = 1025;
/** Each piece multiplies the modes, so a table with more would be of no use. */
const MOST_PIECES = 32;

export interface UncheckedFitOptions {
  readonly range?: readonly number[];
  readonly pieces?: number;
  readonly tolerance?: number;
}

/** A continuous PWA approximation of a function of one expression. Its outer pieces continue. */
export function fitted(
  graph: Graph,
  target: unknown,
  argument: NodeId | undefined,
  options: UncheckedFitOptions,
  place: Place,
): NodeId {
  const fail = (reason: string): never => {
    throw new InputError(`m.fit ${reason}`, place);
  };
  if (typeof target !== "function" || argument === undefined || graph.isQuadratic(argument))
    return fail(
      "takes a function and a signal, as in m.fit(Math.sin, x, { range: [0, 1], pieces: 3 }).",
    );
  checkKeys(options, ["range", "pieces", "tolerance"], "m.fit", place);
  const { range, pieces, tolerance } = options;
  const [from = NaN, to = NaN] = Array.isArray(range) ? (range as number[]) : [];
  if (!(from < to && Number.isFinite(to - from)))
    fail('needs a "range" of two finite numbers, the smaller first.');
  if ((pieces === undefined) === (tolerance === undefined))
    fail('needs either "pieces" or a "tolerance".');
  if (pieces !== undefined && !(Number.isInteger(pieces) && pieces >= 1 && pieces <= MOST_PIECES))
    fail(`needs a whole number of "pieces" from 1 to ${MOST_PIECES}.`);
  if (tolerance !== undefined && !(tolerance > 0)) fail('needs a "tolerance" above zero.');

  const positionOf = (index: number): number => {
    const share = index / (SAMPLE_COUNT - 1);
    return (1 - share) * from + share * to;
  };
  const samples = Array.from({ length: SAMPLE_COUNT }, (_, index) => {
    const value = (target as (position: number) => number)(positionOf(index));
    return Number.isFinite(value)
      ? value
      : fail(`got ${value} at ${positionOf(index)}. Narrow the range.`);
  });
  const fit = pieces ? fitSamples(samples, pieces) : fewestPieces(samples, tolerance ?? 0);
  if (tolerance !== undefined && fit.error > tolerance) {
    fail(
      `is still off by ${fit.error.toPrecision(2)} with ${MOST_PIECES} pieces. Raise the tolerance, narrow ` +
        "the range, or write a jump with if … then … else.",
    );
  }
  return expressionOf(graph, argument, fit.knots.map(positionOf), fit.values);
}

function fewestPieces(samples: readonly number[], tolerance: number): Fit {
  for (let pieces = 1; ; pieces++) {
    const fit = fitSamples(samples, pieces);
    if (fit.error <= tolerance || pieces === MOST_PIECES) return fit;
  }
}

function expressionOf(
  graph: Graph,
  argument: NodeId,
  knots: number[],
  values: readonly number[],
): NodeId {
  const pieces = knots.slice(1).map((end, index) => {
    const weight = (values[index + 1] - values[index]) / (end - knots[index]);
    return graph.linear([{ weight, node: argument }], values[index] - weight * knots[index]);
  });
  // Bisection keeps the nesting shallow. A long chain of choices defeats the on-line solver's tolerances.
  const between = (from: number, to: number): NodeId => {
    if (to - from === 1) return pieces[from];
    const middle = Math.floor((from + to) / 2);
    return graph.choice(
      graph.atMost(argument, graph.constant(knots[middle])),
      between(from, middle),
      between(middle, to),
    );
  };
  return between(0, pieces.length);
}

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
  const objective = coordinateAffine(knots.length + 1, knots.length);
  const solution = solveLinearProgram(programOnUnitBox(objective, rows));
  if (solution.status !== "optimal") return chords;
  const values = chords.values.map((value, knot) => value + unit * solution.point[knot]);
  return { knots, values, error: unit * solution.value };
}
