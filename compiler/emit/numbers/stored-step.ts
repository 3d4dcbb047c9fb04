import { acceptedParametersOf, toStored } from "../../../runtime/arithmetic.js";
import type { NumberFormat, StoredNumbers, StoredSignal } from "../../../runtime/controller.js";
import { UNBOUNDED } from "../../automaton/intervals.js";
import { expressionsIn, flattened, type StepProgram } from "../../automaton/step-program.js";
import { InputError } from "../../support/diagnostics.js";
import { FixedStep, type Ports } from "./fixed-step.js";
import { storedOutput, storedSignal } from "./signals.js";
import { checkAccuracy } from "./step-accuracy.js";

/** A step function in one number format. */
export interface StoredStep extends Pick<Ports, "measurements" | "commands"> {
  readonly format: NumberFormat;
  /** Its signals keep the model's units, but its memory and its body have stored numbers. */
  readonly program: StepProgram;
  /** In fixed point, each memory holds its value times two to this power. */
  readonly memoryBits?: readonly number[];
}

/** Throws an `InputError` if the format cannot hold the step function. */
export function storedStepOf(
  given: StepProgram,
  table: Pick<StoredNumbers, "format" | "parameters" | "outputs" | "margin" | "margins">,
): StoredStep {
  const { format, outputs, margin } = table;
  const parameters = acceptedParametersOf(table);
  const measured = given.measurements.map(({ name, range }): StoredSignal => {
    if (format !== "fixed") return UNBOUNDED;
    if (range) return storedSignal({ name, ...range }, format);
    throw new InputError(
      `In fixed point, the measurement "${name}" needs a range, as in s.measure("${name}", { range: [-10, 10] }).`,
      given.place,
    );
  });
  // A loop may ride the end of a measurement's range just as that of a parameter.
  const measurements =
    format === "fixed" ? acceptedParametersOf({ format, parameters: measured, margin }) : measured;
  const commands = given.commands.map((command) => storedOutput(command, format));
  if (format === "f32") checkSingle(given);
  const onIntegers =
    format === "fixed"
      ? new FixedStep(given, { parameters, outputs, measurements, commands })
      : undefined;
  const program = onIntegers?.rewritten() ?? given;
  if (onIntegers) checkAccuracy(given, onIntegers, parameters);
  const memory = program.memory.map((entry) => {
    if (entry.command !== undefined) return { ...entry, initial: commands[entry.command].fallback };
    return format === "fixed"
      ? entry
      : { ...entry, initial: toStored(entry.initial, format, UNBOUNDED) };
  });
  const memoryBits = onIntegers?.memoryBits();
  return { format, measurements, commands, program: { ...program, memory }, memoryBits };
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
