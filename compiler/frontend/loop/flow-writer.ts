// Differential equations in a step function, by the classical Runge–Kutta method on equal steps.
import type { DifferentialEquations } from "../../automaton/automaton.js";
import { clampedTo, type Expression, weighted } from "../../automaton/expression.js";
import { exactly, includes } from "../../automaton/intervals.js";
import { pointsAcross } from "../../automaton/nonlinear/domain.js";
import { exactFlow, flowInSteps } from "../../automaton/nonlinear/flow.js";
import { isAffineWhileHeld } from "../../automaton/nonlinear/scheduling-signals.js";
import { radiusOf, stretched } from "../../automaton/signal.js";
import { InputError } from "../../support/diagnostics.js";
import { ProgramBuilder } from "../step/program-builder.js";
import { roomFor } from "./measurements.js";

const STEP_COUNTS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128];
/** The steps must keep this share of the trial points within this error, in half ranges. */
const [SERVED_SHARE, ALLOWED_ERROR] = [0.9, 3e-4];
const TRIAL_POINTS = 100;
/** The rates are taken within this many times the ranges, so that a stiff plant cannot make a prediction overflow. */
export const RATE_REACH = 2;

const stepCounts = new WeakMap<DifferentialEquations, number>();

/** Only starts from which the plant stays near its ranges count, since no control is left at the others. */
function stepCountOf(equations: DifferentialEquations): number {
  const known = stepCounts.get(equations);
  if (known) return known;
  const { signals, period } = equations;
  const trials = pointsAcross(signals, TRIAL_POINTS)
    .map((start) => ({ start, end: exactFlow(equations, start) }))
    .filter(({ end }) =>
      end.every((value, at) => includes(stretched(signals[at], RATE_REACH), exactly(value))),
    );
  const isEnough = (count: number): boolean => {
    const widths = new Array<number>(count).fill(period / count);
    const served = trials.filter(({ start, end }) =>
      flowInSteps(equations, start, widths).every(
        (value, at) => Math.abs(value - end[at]) <= ALLOWED_ERROR * radiusOf(signals[at]),
      ),
    );
    return served.length >= SERVED_SHARE * trials.length;
  };
  const count = STEP_COUNTS.find(isEnough);
  if (count === undefined)
    throw new InputError(
      `The equations are too stiff for the step function: ${Math.max(...STEP_COUNTS)} Runge–Kutta steps do not integrate one period. ` +
        "Replace a state that settles within a small part of the period by its steady value, or shorten the period.",
    );
  stepCounts.set(equations, count);
  return count;
}

/** The states a period after their start. `ratesUnder` takes the held operands, and returns what writes the derivatives at some states. */
export function writeFlow(
  builder: ProgramBuilder,
  equations: DifferentialEquations,
  operands: readonly Expression[],
  ratesUnder: (held: readonly Expression[]) => (states: readonly Expression[]) => Expression[],
): Expression[] {
  const { rates, signals, period } = equations;
  const count = stepCountOf(equations);
  const width = period / count;
  // Equations that are linear in the states cannot blow up within a step.
  const heldOperands = [...signals.keys()].slice(rates.length);
  const isLinear = rates.every((rate) => isAffineWhileHeld(equations.nodes, rate, heldOperands));
  const near = (value: Expression, at: number): Expression =>
    isLinear || signals[at].values
      ? value
      : builder.stored("stage", clampedTo(stretched(signals[at], RATE_REACH), value));
  const held = operands.slice(rates.length).map((value, at) => near(value, rates.length + at));
  const ratesAt = ratesUnder(held);
  const stepFrom = (start: readonly Expression[]): Expression[] => {
    const slopesAt = (point: readonly Expression[]): Expression[] =>
      ratesAt(point.map(near)).map((rate) => builder.stored("rate", rate));
    const along = (slopes: readonly Expression[], by: number): Expression[] =>
      start.map((value, at) => weighted([1, by], [value, slopes[at]]));
    const first = slopesAt(start);
    const second = slopesAt(along(first, width / 2));
    const third = slopesAt(along(second, width / 2));
    const fourth = slopesAt(along(third, width));
    const totals = start.map((_, at) =>
      weighted([1, 2, 2, 1], [first[at], second[at], third[at], fourth[at]]),
    );
    return along(totals, width / 6);
  };

  const start = operands.slice(0, rates.length);
  if (count === 1) return stepFrom(start).map((value) => builder.stored("flowed", value));
  const valid = (value: Expression, at: number): Expression =>
    clampedTo(roomFor(signals[at]), value);
  const state = start.map((value, at) => builder.stored("flowed", valid(value, at)));
  builder.repeated(count, () =>
    stepFrom(state).forEach((value, at) => builder.assign(state[at], valid(value, at))),
  );
  return state;
}
