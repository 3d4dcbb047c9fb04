// Tracking with the fewest switches: B. Tavassoli's Algorithm 15, for any switched system.
import {
  InfeasibleError,
  InputError,
  instantiateStep,
  type Real,
  type StepBuilder,
} from "mpc-compile";
import { errorGainOf } from "./modified-output.js";
import { modesOf } from "./switching-rules.js";

export interface Output {
  readonly name: string;
  readonly of: (s: StepBuilder, state: readonly Real[]) => Real;
  /** The most by which it may be off. */
  readonly tolerance: number;
  /** To track it through the modified output Σ aᵢ z⁽ⁱ⁾ (16), these are a₀, a₁, … */
  readonly coefficients?: readonly number[];
}

/** A continuous-time system whose only input is its mode, which counts from 0. */
export interface SwitchedSystem {
  readonly modes: number;
  readonly states: readonly string[];
  readonly flow: (s: StepBuilder, state: readonly Real[], mode: Real | number) => Real[];
  readonly outputs: readonly Output[];
}

const UNBOUNDED = { range: [-1e300, 1e300] } as const;
/** An output that would take longer to cross its band, in seconds, counts as standing still. */
const LONGEST_DWELL = 1e6;

/** The outputs that are controlled. No mode may act on them directly, so any one gives their derivatives. */
function controlledOutputs(
  s: StepBuilder,
  system: SwitchedSystem,
  state: readonly Real[],
  mode = 0,
): Real[] {
  return system.outputs.map(({ of, coefficients = [1] }) => {
    const derivatives = [of(s, state)];
    while (derivatives.length < coefficients.length)
      derivatives.push(...s.rate(derivatives.slice(-1), state, system.flow(s, state, mode)));
    return s.real`output = dot(${coefficients}, ${derivatives})`;
  });
}

/** Adds the choice of the next mode. `isSolved` is false where no mode meets (1), and the least bad is taken. */
export function addMinimalSwitching(
  s: StepBuilder,
  system: SwitchedSystem,
  {
    state,
    previous,
    references,
  }: {
    readonly state: readonly Real[];
    readonly previous: Real;
    readonly references: readonly Real[];
  },
): { mode: Real; isSolved: Real } {
  if (references.length !== system.outputs.length)
    throw new InputError(
      `Minimal switching needs one reference for each of the ${system.outputs.length} outputs, but has ${references.length}.`,
    );
  const errors = controlledOutputs(s, system, state).map((output, index) => {
    const { name, tolerance, coefficients = [1] } = system.outputs[index];
    if (!(tolerance > 0))
      throw new InputError(`The tolerance of "${name}" must be above 0, but is ${tolerance}.`);
    // (18): the band of a modified output is such that the output itself keeps its tolerance.
    const perBand = errorGainOf(coefficients) / tolerance;
    return s.real`error = (${output} - ${coefficients[0]} * ${references[index]}) * ${perBand}`;
  });
  const outwards = errors.map((error) => s.real`outwards = if ${error} > 0 then 1 else -1`);

  /** The mode is in the set of (4) if no error beyond its band grows: then this is negative. */
  const judged = (mode: Real): { slopes: Real[]; growth: Real } => {
    const slopes = s.rate(errors, state, system.flow(s, state, mode));
    const growths = errors.map(
      (error, index) =>
        s.real`growth = if abs(${error}) < 1 then -1 else ${outwards[index]} * ${slopes[index]}`,
    );
    return { slopes, growth: s.real`growth = max(${growths})` };
  };
  const best = s.real`best = ${previous}`;
  const { growth: own } = judged(previous);
  // A mode of the set scores its dwell time, and any other less than zero.
  const bestScore = s.real`bestScore = -${own}`;
  s.when(s.condition`mustSwitch = ${own} >= 0`, () =>
    s.repeat("candidate", modesOf(system).length, (mode) => {
      const { slopes, growth } = judged(mode);
      // (31).
      const times = errors.map(
        (error, index) =>
          s.real`time = (1 - (if ${slopes[index]} > 0 then ${error} else -${error})) / max(abs(${slopes[index]}), ${1 / LONGEST_DWELL})`,
      );
      const score = s.real`score = if ${growth} < 0 then min(${times}) else -${growth}`;
      s.when(
        s.condition`wins = ${score} > ${bestScore}`,
        () => s.set`${[best, bestScore]} = [${mode}, ${score}]`,
      );
    }),
  );
  return { mode: best, isSolved: s.real`isSolved = ${bestScore} > 0` };
}

/** Condition (14), at some states: for every choice of directions, a mode moves all the outputs that way. */
export function checkSolvable(
  system: SwitchedSystem,
  points: readonly (readonly number[])[],
  advice: string,
): void {
  const { states, outputs } = system;
  const modes = modesOf(system);
  const valuesAt = instantiateStep((s) => {
    const state = states.map((name) => s.measure(name));
    const values = modes.flatMap((mode) => {
      const controlled = controlledOutputs(s, system, state, mode);
      return [...controlled, ...s.rate(controlled, state, system.flow(s, state, mode))];
    });
    s.set`${values.map((_, index) => s.command(`value${index}`, UNBOUNDED))} = ${values}`;
  });

  for (const point of points) {
    const place = states
      .map((name, index) => `${name} = ${Number(point[index].toPrecision(4))}`)
      .join(", ");
    const values = valuesAt(point);
    if (!values) throw new InputError(`The outputs or their rates are not finite at ${place}.`);
    const entry = (mode: number, index: number): number =>
      values[2 * outputs.length * mode + index];
    const direct = outputs.find((_, index) =>
      modes.some((mode) => entry(mode, index) !== entry(0, index)),
    );
    if (direct)
      throw new InputError(
        `The mode acts directly on the modified output of "${direct.name}". Use fewer derivatives.`,
      );
    for (let pattern = 0; pattern < 2 ** outputs.length; pattern++) {
      const signs = outputs.map((_, index) => ((pattern >> index) & 1 ? -1 : 1));
      if (
        modes.some((mode) =>
          signs.every((sign, index) => sign * entry(mode, outputs.length + index) > 0),
        )
      )
        continue;
      const wanted = outputs
        .map(({ name }, index) => `${signs[index] > 0 ? "raises" : "lowers"} ${name}`)
        .join(" and ");
      throw new InfeasibleError(
        `The tracking problem may have no solution: at ${place}, no mode ${wanted}. ${advice}`,
      );
    }
  }
}
