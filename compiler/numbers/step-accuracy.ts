import { FIXED_BITS, fromStored } from "../../runtime/arithmetic.js";
import type { StoredSignal } from "../../runtime/controller.js";
import { exactly, reachOf } from "../automaton/intervals.js";
import { type Interval, middleOf, radiusOf } from "../automaton/signal.js";
import type { StepProgram } from "../automaton/step-program.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import { seededRandom } from "../support/random.js";
import { aroundZero, either, shared } from "./enclosure.js";
import type { FixedStep } from "./fixed-step.js";
import { FEWEST_STEPS } from "./fixed-value.js";
import { type Join, larger } from "./operation-error.js";
import { type Given, type Rounding, Survey } from "./step-survey.js";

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
  names: readonly string[],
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
        name: `the table's parameter "${names[index]}"`,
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

  // This first bound holds over all the given ranges.
  let least = excessAmong(errorsOf(program, given, rounding, either));
  if (!least) return;
  let finePoints = 0;
  for (const errors of errorsAtPoints(program, given, rounding)) {
    const excess = excessAmong(errors);
    if (!excess && ++finePoints === FINE_POINTS) return;
    if (excess && excess.error / excess.allowed < least.error / least.allowed) least = excess;
  }
  throw new InputError(
    `In fixed point, rounding can change ${least.name} by ${least.error.toPrecision(2)}, and only ${least.allowed.toPrecision(2)} is allowed. ` +
      `${FIXED_BITS} bits cannot carry this step function. Narrow the ranges of ${program.isGenerated ? "the model's signals" : "its measurements and memories"}, shorten a delay, or use floating point.`,
    place,
  );
}

/** The most by which rounding changes what a step looks up and returns, in the model's units. */
interface StepErrors {
  readonly parameters: readonly number[];
  /** But for the error of the table's outputs, which has a bound of its own. */
  readonly commands: readonly number[];
  /** For each memory that is a first-order filter, how far from its true value it can come to rest. */
  readonly filters: readonly number[];
}

/** Too small to count as an error, so that only its way through the step shows. */
const PROBE = 2 ** -200;
const POINTS = 24;

/**
 * The bound at seeded points, one after the other. Affine operations have the same at each. But it is not
 * swamped by a corner where a divisor or the operand of a root is next to zero.
 */
function* errorsAtPoints(
  program: StepProgram,
  given: Given,
  rounding: Rounding,
): Generator<StepErrors> {
  const random = seededRandom(1);
  const pointIn = (range: Interval): Interval =>
    Number.isFinite(reachOf(range))
      ? exactly(middleOf(range) + (2 * random() - 1) * radiusOf(range))
      : range;
  for (let count = 0; count < POINTS; count++) {
    const point: Given = {
      measurements: given.measurements.map(pointIn),
      outputs: given.outputs.map(pointIn),
      found: exactly(1),
      memories: given.memories.map(pointIn),
    };
    // A clamp or a choice must not hide an error just because this point is far out.
    yield errorsOf(program, point, rounding, larger);
  }
}

/** A memory is the step's own state, so it counts as exact when the call starts. */
function errorsOf(program: StepProgram, given: Given, rounding: Rounding, join: Join): StepErrors {
  const { memory, commands } = program;
  const probes = memory.map(() => shared(aroundZero(PROBE)));
  const symbols = probes.map(({ form }) => [...form.weights.keys()][0]);
  const ofMemories = new Set(symbols);
  const survey = new Survey(program, given, { rounding, errors: probes, join });
  const filters = memory.map(({ variable }, index) => {
    const { error } = survey.tracedOf(variable);
    const { weights } = error.form;
    const pole = Math.abs(weights.get(symbols[index]) ?? 0) / PROBE;
    const sources = [...weights].filter(
      ([symbol, weight]) => weight !== 0 && ofMemories.has(symbol),
    );
    const isFilter = sources.length === 1 && pole > 0 && pole < 1;
    return isFilter ? reachOf(error) / (1 - pole) : 0;
  });
  return {
    parameters: survey.parameterErrors,
    commands: commands.map(({ variable }) => reachOf(survey.tracedOf(variable).error)),
    filters,
  };
}
