import { type Fit, fitSamples } from "./piecewise-fit.js";
import type { NodeId } from "../automaton/automaton.js";
import { checkKeys, InputError, type Place } from "../support/diagnostics.js";
import type { Graph } from "../automaton/graph.js";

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
