import { isDeepStrictEqual } from "node:util";
import type { Place } from "../support/diagnostics.js";
import { type Expression, type Operation, partsOf } from "./expression.js";
import type { Interval, Signal } from "./signal.js";

export type Instruction =
  | { readonly kind: "define" | "set"; readonly variable: number; readonly value: Expression }
  | { readonly kind: "lookup"; readonly parameters: readonly Expression[] }
  | { readonly kind: "when"; readonly condition: Expression; readonly body: readonly Instruction[] }
  | {
      readonly kind: "repeat";
      /** Counts from 0. */
      readonly counter: number;
      readonly count: number;
      readonly body: readonly Instruction[];
    };

export interface Measurement extends Pick<Signal, "name" | "unit" | "description"> {
  readonly range?: Interval;
  /** It is good strictly within this, which may be unbounded. By default that follows from the range. */
  readonly valid?: Interval;
}

export interface Command extends Signal {
  readonly variable: number;
  /** What is returned when a step fails. */
  readonly fallback: number;
  /** Whether status 2 brings that even in a program that carries on. */
  readonly fallsBackAtOnce?: boolean;
}

/** A variable that lasts from one call to the next. */
export interface Memory {
  readonly variable: number;
  readonly initial: number;
  readonly range?: Interval;
  /** The command whose last value it holds: what was returned, unless the caller has said what was applied. */
  readonly command?: number;
  /** The value that it gets when the caller says so. */
  readonly applied?: number;
  /** The state of the model that it is the estimate of. */
  readonly estimates?: number;
}

/** The code around a table, as plain data. Its loops are bounded. */
export interface StepProgram {
  readonly place: Place;
  readonly measurements: readonly Measurement[];
  readonly commands: readonly Command[];
  readonly memory: readonly Memory[];
  /** The names that the model gave; they need not be distinct. */
  readonly variables: readonly string[];
  readonly tables: readonly (readonly number[])[];
  readonly body: readonly Instruction[];
  /**
   * A variable with 0, 1 or 2, which counts for the status beside those of the lookups. A program that has one
   * carries on through bad measurements, where any other fails.
   */
  readonly status?: number;
  /** Whether the compiler wrote it, so that its measurements and commands are signals of the model. */
  readonly isGenerated?: boolean;
}

/** Instructions with those inside their bodies. */
export function flattened(body: readonly Instruction[]): Instruction[] {
  return body.flatMap((entry) => ("body" in entry ? [entry, ...flattened(entry.body)] : [entry]));
}

/** All the expressions that an instruction itself evaluates. */
export function expressionsIn(instruction: Instruction): Expression[] {
  if (instruction.kind === "repeat") return [];
  if (instruction.kind === "when") return partsOf(instruction.condition);
  return (instruction.kind === "lookup" ? instruction.parameters : [instruction.value]).flatMap(
    partsOf,
  );
}

/** The same program without the variables that nothing depends on, which compilers warn about. */
export function withoutDeadCode(program: StepProgram): StepProgram {
  const instructions = flattened(program.body);
  const live = new Set([...program.commands, ...program.memory].map(({ variable }) => variable));
  if (program.status !== undefined) live.add(program.status);
  const isLive = (entry: Instruction): boolean =>
    entry.kind === "when"
      ? flattened(entry.body).some((inner) => !("body" in inner) && isLive(inner))
      : !("variable" in entry) || live.has(entry.variable);
  // Backwards, one pass finds all but what a later pass of a loop reads.
  for (let count = -1; count < live.size;) {
    count = live.size;
    for (const instruction of instructions.toReversed()) {
      for (const part of isLive(instruction) ? expressionsIn(instruction) : [])
        if (part.kind === "variable") live.add(part.index);
    }
  }
  const pruned = (body: readonly Instruction[]): Instruction[] =>
    body
      .filter(isLive)
      .map((entry) => ("body" in entry ? { ...entry, body: pruned(entry.body) } : entry))
      .filter((entry) => !("body" in entry) || entry.body.length > 0);
  return { ...program, body: pruned(program.body) };
}

/** The variables that get a new value after their first. */
export function changedVariablesOf({ body }: StepProgram): Set<number> {
  return new Set(
    flattened(body).flatMap((entry) => (entry.kind === "set" ? [entry.variable] : [])),
  );
}

export function isSquare({ operator, operands }: Operation): boolean {
  return operator === "*" && isDeepStrictEqual(operands[0], operands[1]);
}
