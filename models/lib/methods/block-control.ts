// Discrete-time sliding-mode block control: B. Castillo-Toledo, S. Di Gennaro, A. G. Loukianov and
// J. Rivera, Automatica 44 (2008), section 2.
import { InputError, type Real, type StepBuilder } from "mpc-compile";

/** A sampled system (4) of two blocks. The input drives the inner block, and that drives the outer. */
export interface BlockSystem<Outer> {
  /** The outer block one step later. */
  readonly outerAfter: (outer: Outer, inner: readonly Real[]) => Outer;
  /** κ₂ of (10): the inner state that gives the outer error its dynamics, at a step from now. */
  readonly wantedInner: (outer: Outer, step: number) => Real[];
  /** The inner block one step later with no input, and the inverse of the input's matrix. */
  readonly innerAfter: (outer: Outer, inner: readonly Real[]) => Real[];
  readonly inverseGain: readonly (readonly (Real | number)[])[];
}

/** Keeps the rounding of single precision from taking the input past its limit. */
const ROUNDING_MARGIN = 1e-6;

/** Adds the input that shrinks the inner error by `decay` in each step, shortened to a largest norm (16). */
export function addBlockControl<Outer>(
  s: StepBuilder,
  system: BlockSystem<Outer>,
  {
    outer,
    inner,
    decay,
    limit,
  }: {
    readonly outer: Outer;
    readonly inner: readonly Real[];
    readonly decay: number;
    readonly limit: number;
  },
): { input: Real[]; next: Outer } {
  // The input cannot reach the outer block within a step, so its next state is known.
  const next = system.outerAfter(outer, inner);
  const wantedNext = system.wantedInner(next, 1);
  const error = s.vector`innerError = ${inner} - ${system.wantedInner(outer, 0)}`;
  const equivalent = s.vector`equivalent = ${system.inverseGain} * (${wantedNext} + ${decay} * ${error} - ${system.innerAfter(outer, inner)})`;
  const allowed = limit * (1 - ROUNDING_MARGIN);
  const share = s.real`share = ${allowed} / max(norm2(${equivalent}), ${allowed})`;
  return { input: s.vector`bounded = ${share} * ${equivalent}`, next };
}

/**
 * The observer (24) of a constant disturbance, which adds `effect` times itself to the next measurement.
 * `update` takes the prediction of that measurement, made with the estimate.
 */
export function addDisturbanceObserver(
  s: StepBuilder,
  name: string,
  {
    measured,
    effect,
    gains,
  }: {
    readonly measured: Real;
    readonly effect: number;
    readonly gains: readonly [onState: number, onDisturbance: number];
  },
): { estimate: Real; update: (predicted: Real) => void } {
  const [onState, onDisturbance] = gains;
  // Jury's test of the error dynamics (30).
  const [trace, determinant] = [1 - onState, effect * onDisturbance - onState];
  if (!(Math.abs(determinant) < 1 && Math.abs(trace) < 1 + determinant))
    throw new InputError(
      `With the gains ${onState} and ${onDisturbance}, the observer of "${name}" does not converge.`,
    );
  const [estimate, expected, hasRun] = ["Estimate", "Expected", "HasRun"].map((suffix) =>
    s.memory(name + suffix, 0),
  );
  const update = (predicted: Real): void => {
    const surprise = s.real`surprise = ${hasRun} * (${measured} - ${expected})`;
    s.set`${[expected, estimate, hasRun]} = [
      ${predicted} + ${onState} * ${surprise}, ${estimate} + ${onDisturbance} * ${surprise}, 1]`;
  };
  return { estimate, update };
}
