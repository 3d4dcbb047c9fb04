// `applied` and `start`, by which the caller tells a step function what the plant has really got.
import type { StoredSignal } from "../../runtime/controller.js";
import { LARGEST_INT32 } from "../../runtime/arithmetic.js";
import type { StepProgram } from "../automaton/step-program.js";
import type { Dialect, Lines } from "./dialect.js";
import type { StoredStep } from "./numbers/stored-step.js";

export const START_USAGE = [
  "Initialises the state for a plant that rests at these measurements under these commands.",
];
export const APPLIED_USAGE = [
  "Says that the plant got these commands, and not those that the last step returned.",
  "Each is taken at its nearest allowed value, and one that is NaN is left out.",
];

/** Whether `start` runs one step, in which the program fits its state to the measurements. */
export function settlesAtStart({ memory }: StepProgram): boolean {
  return memory.some(({ applied }) => applied !== undefined);
}

/** The body of `start`, from a language's calls of the three other functions. */
export function startStatements(
  program: StepProgram,
  { init, applied, step }: Readonly<Record<"init" | "applied" | "step", string>>,
): string[] {
  return [init, applied, ...(settlesAtStart(program) ? [step, applied] : [])];
}

/** The body of `applied`. `commandAt` gives a command as a stored number. */
export function appliedStatements(
  { program, format, commands }: StoredStep,
  names: readonly string[],
  dialect: Dialect,
  commandAt = (index: number): string => dialect.element("commands", index),
): string[] {
  const storing = (variable: number, value: string): string =>
    dialect.statement(`${dialect.state}${names[variable]} = ${value}`);
  const marks = program.memory.flatMap(({ variable, applied }) =>
    applied === undefined ? [] : [storing(variable, dialect.literal(applied))],
  );
  return commands.flatMap((signal, index): Lines => {
    const memories = program.memory.filter(({ command }) => command === index);
    if (memories.length === 0) return [];
    const given = `command${index}`;
    // In fixed point, NaN has become the least integer.
    const isNumber =
      format === "fixed"
        ? `${given} >= ${dialect.number(-LARGEST_INT32)}`
        : `${dialect.finiteTest}(${given})`;
    const nearest = nearestOf(signal, given, dialect, format === "fixed");
    return [
      dialect.declaration("real", given, commandAt(index)),
      ...dialect.when(isNumber, [
        ...memories.map(({ variable }) => storing(variable, nearest)),
        ...marks,
      ]),
    ];
  });
}

function nearestOf(
  { min, max, values }: StoredSignal,
  given: string,
  dialect: Dialect,
  isWhole: boolean,
): string {
  const sorted = values?.toSorted((left, right) => left - right);
  if (!sorted)
    return `${dialect.own("clamp")}(${given}, ${dialect.literal(min)}, ${dialect.literal(max)})`;
  return sorted.slice(1).reduce((lower, next, before) => {
    const middle = (sorted[before] + next) / 2;
    const threshold = dialect.number(isWhole ? Math.floor(middle) : middle);
    return `(${dialect.choice(`${given} > ${threshold}`, dialect.literal(next), lower)})`;
  }, dialect.literal(sorted[0]));
}
