import { isDeepStrictEqual } from "node:util";
import type { Place } from "../support/diagnostics.js";
import type { Interval, Signal } from "./signal.js";

/** Functions that C's math library and JavaScript's `Math` both have under this name. */
export const LIBRARY_FUNCTIONS = {
  sqrt: 1,
  floor: 1,
  exp: 1,
  log: 1,
  sin: 1,
  cos: 1,
  atan2: 2,
  pow: 2,
} as const;
export type LibraryFunction = keyof typeof LIBRARY_FUNCTIONS;

/**
 * What only a program in fixed point has. `narrow` drops so many bits and rounds; `quotient` and
 * `root` round towards zero; `wide` makes C compute in 64 bits.
 */
export type IntegerOperator = "narrow" | "quotient" | "root" | "wide";

export type Comparison = "<=" | ">=" | "<" | ">" | "==" | "!=";

/** Comparisons, `and`, `or` and `not` give truth values. Only the last three and `if` take them. */
export type Operator =
  | "+"
  | "-"
  | "*"
  | "/"
  | "negate"
  | "min"
  | "max"
  | "abs"
  | LibraryFunction
  | IntegerOperator
  | Comparison
  | "and"
  | "or"
  | "not"
  | "if";

export type Expression =
  | { readonly kind: "number"; readonly value: number }
  /** A position in `StepProgram.variables`. */
  | { readonly kind: "variable"; readonly index: number }
  | { readonly kind: "measurement"; readonly index: number }
  /** An output of the latest lookup, and 1 or 0 for whether that had an answer. */
  | { readonly kind: "output"; readonly index: number }
  | { readonly kind: "found" }
  | {
      readonly kind: "operation";
      readonly operator: Operator;
      readonly operands: readonly Expression[];
    }
  /** An entry of a constant table. The position is rounded down and kept within the table. */
  | { readonly kind: "entry"; readonly table: number; readonly position: Expression };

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
}

export interface Command extends Signal {
  readonly variable: number;
  /** What is returned when a step fails. */
  readonly fallback: number;
  /** Whether it keeps its last value then. The fallback is only its first. */
  readonly isHeld?: boolean;
}

/** A variable that lasts from one call to the next. */
export interface Memory {
  readonly variable: number;
  readonly initial: number;
  readonly range?: Interval;
  /** The command whose last returned value it holds. */
  readonly command?: number;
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
}

/** An expression and all that it is made of. */
export function partsOf(expression: Expression): Expression[] {
  if (expression.kind === "entry") return [expression, ...partsOf(expression.position)];
  if (expression.kind !== "operation") return [expression];
  return [expression, ...expression.operands.flatMap(partsOf)];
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
  const isLive = (entry: Instruction): boolean =>
    entry.kind === "when"
      ? flattened(entry.body).some((inner) => !("body" in inner) && isLive(inner))
      : !("variable" in entry) || live.has(entry.variable);
  for (let count = -1; count < live.size;) {
    count = live.size;
    for (const part of instructions.filter(isLive).flatMap(expressionsIn)) {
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

export function isSquare({
  operator,
  operands,
}: Extract<Expression, { kind: "operation" }>): boolean {
  return operator === "*" && isDeepStrictEqual(operands[0], operands[1]);
}
