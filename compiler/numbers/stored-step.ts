// In fixed point a step function is rewritten on integers, with an interval for each value. The binary point follows
// from the interval, so nothing can overflow.
import { acceptedParametersOf, toStored } from "../../runtime/arithmetic.js";
import type { NumberFormat, StoredNumbers, StoredSignal } from "../../runtime/controller.js";
import { UNBOUNDED } from "../automaton/intervals.js";
import { VALID_REACH } from "../automaton/signal.js";
import { expressionsIn, flattened, type StepProgram } from "../automaton/step-program.js";
import { InputError } from "../support/diagnostics.js";
import { CentredStep } from "./centred-step.js";
import { FixedStep, type Ports } from "./fixed-step.js";
import { FAR_FROM_ZERO, originOf, withOrigin } from "./origins.js";
import { storedOutput, storedSignal } from "./signals.js";
import { checkAccuracy } from "./step-accuracy.js";

/** A step function in one number format. */
export interface StoredStep extends Pick<Ports, "measurements" | "commands"> {
  readonly format: NumberFormat;
  /** Its signals keep the model's units, but its memory and its body have stored numbers. */
  readonly program: StepProgram;
  /** How many numbers it keeps of one solve for the next. */
  readonly guessLength?: number;
  /** In fixed point, how each memory is stored. */
  readonly memories?: readonly StoredSignal[];
}

/** Throws an `InputError` if the format cannot hold the step function. */
export function storedStepOf(
  given: StepProgram,
  table: Pick<StoredNumbers, "format" | "parameters" | "outputs" | "margin" | "margins">,
  parameterNames: readonly string[],
): StoredStep {
  const { format, outputs, margin } = table;
  const parameters = acceptedParametersOf(table);
  const measured = given.measurements.map(({ name, range }): StoredSignal => {
    if (format !== "fixed") return UNBOUNDED;
    // The range of a generated step's measurement is that of its valid samples.
    const far = given.isGenerated ? FAR_FROM_ZERO / VALID_REACH : FAR_FROM_ZERO;
    if (range) return storedSignal({ name, ...range, origin: originOf(range, far) }, format);
    throw new InputError(
      `In fixed point, the measurement "${name}" needs a range, as in s.measure("${name}", { range: [-10, 10] }).`,
      given.place,
    );
  });
  // A loop may ride the end of a measurement's range just as that of a parameter.
  const measurements =
    format === "fixed" ? acceptedParametersOf({ format, parameters: measured, margin }) : measured;
  const commands = given.commands.map((command) =>
    storedOutput(format === "fixed" ? withOrigin(command) : command, format),
  );
  if (format === "f32") checkSingle(given);
  const ports = { parameters, outputs, measurements, commands };
  const { program, memories } =
    format === "fixed"
      ? onIntegers(given, ports, parameterNames)
      : { program: given, memories: undefined };
  const memory = program.memory.map((entry) => {
    if (entry.command !== undefined) return { ...entry, initial: commands[entry.command].fallback };
    return format === "fixed"
      ? entry
      : { ...entry, initial: toStored(entry.initial, format, UNBOUNDED) };
  });
  return { format, measurements, commands, program: { ...program, memory }, memories };
}

function onIntegers(
  given: StepProgram,
  ports: Ports,
  parameterNames: readonly string[],
): Pick<StoredStep, "program" | "memories"> {
  const { parameters, outputs, measurements, commands } = ports;
  const isFar = [...parameters, ...outputs, ...measurements, ...commands].some(
    ({ origin }) => origin,
  );
  const centred = isFar ? new CentredStep(given, ports) : undefined;
  const source = centred?.rewritten() ?? given;
  const distances = {
    parameters: parameters.map(withoutOrigin),
    outputs: outputs.map(withoutOrigin),
    measurements: measurements.map(withoutOrigin),
    commands: commands.map(withoutOrigin),
  };
  const fixed = new FixedStep(source, distances);
  const rewritten = fixed.rewritten();
  checkAccuracy(source, fixed, distances.parameters, parameterNames);
  const program = {
    ...rewritten,
    measurements: given.measurements,
    commands: given.commands.map((command, at) => ({
      ...command,
      variable: rewritten.commands[at].variable,
    })),
  };
  const memories = fixed.memoryBits().map((fractionBits, at) => ({
    ...UNBOUNDED,
    fractionBits,
    origin: centred?.originOf(given.memory[at].variable),
  }));
  return { program, memories };
}

function withoutOrigin<Stored extends StoredSignal>(signal: Stored): Stored {
  return { ...signal, origin: undefined };
}

function checkSingle({ body, tables, memory, place }: StepProgram): void {
  const constants = flattened(body)
    .flatMap(expressionsIn)
    .flatMap((part) => (part.kind === "number" ? [part.value] : []));
  const unfit = [...constants, ...tables.flat(), ...memory.map(({ initial }) => initial)].find(
    (value) => !Number.isFinite(Math.fround(value)) || (Math.fround(value) === 0 && value !== 0),
  );
  if (unfit === undefined) return;
  throw new InputError(
    `The step function has the constant ${unfit}, which single precision cannot hold. Replace it, or use f64.`,
    place,
  );
}
