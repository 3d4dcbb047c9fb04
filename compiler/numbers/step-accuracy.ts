import { FIXED_BITS, fromStored } from "../../runtime/arithmetic.js";
import type { StoredSignal } from "../../runtime/controller.js";
import { radiusOf } from "../automaton/signal.js";
import type { StepProgram } from "../automaton/step-program.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import type { FixedStep } from "./fixed-step.js";
import { FEWEST_STEPS } from "./fixed-value.js";
import { errorsAtPoints, type StepErrors, worstErrorsOf } from "./step-errors.js";

/** A few points must do, since most of a nonlinear step's box can be states that no plant has, such as a negative supply. */
const FINE_POINTS = 3;

interface Excess {
  readonly name: string;
  readonly error: number;
  readonly allowed: number;
}

/** Refuses a step function whose rounding in fixed point is too coarse, once it is rewritten. */
export function checkAccuracy(
  program: StepProgram,
  { ranges: { given }, rounding }: FixedStep,
  parameters: readonly StoredSignal[],
): void {
  const { commands, memory, variables, place } = program;
  const excessAmong = (errors: StepErrors): Excess | undefined =>
    [
      ...errors.filters.map((error, index) => ({
        name: `the slow filter "${variables[memory[index].variable]}"`,
        error,
        allowed: radiusOf(given.memories[index]) / FEWEST_STEPS,
      })),
      ...errors.parameters.map((error, index) => ({
        name: `parameter ${index + 1} of the table`,
        error,
        allowed:
          tolerance.fixedStepError * fromStored(radiusOf(parameters[index]), parameters[index]),
      })),
      ...errors.commands.map((error, index) => ({
        name: `"${commands[index].name}"`,
        error,
        allowed: tolerance.fixedStepError * radiusOf(commands[index]),
      })),
    ].find(({ error, allowed }) => allowed > 0 && !(error <= allowed));

  let least = excessAmong(worstErrorsOf(program, given, rounding));
  if (!least) return;
  let finePoints = 0;
  for (const errors of errorsAtPoints(program, given, rounding)) {
    const excess = excessAmong(errors);
    if (!excess && ++finePoints === FINE_POINTS) return;
    if (excess && excess.error / excess.allowed < least.error / least.allowed) least = excess;
  }
  throw new InputError(
    `In fixed point, rounding can change ${least.name} by ${least.error.toPrecision(2)}, and only ${least.allowed.toPrecision(2)} is allowed. ` +
      `${FIXED_BITS} bits cannot carry this step function. Narrow the ranges of its measurements and memories, shorten a delay, or use floating point.`,
    place,
  );
}
