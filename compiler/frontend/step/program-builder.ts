import { type Expression, indicator, isNonzero, number } from "../../automaton/expression.js";
import { fallbackOf, type Signal } from "../../automaton/signal.js";
import {
  type Command,
  type Instruction,
  type Measurement,
  type Memory,
  type StepProgram,
  withoutDeadCode,
} from "../../automaton/step-program.js";
import type { Place } from "../../support/diagnostics.js";

export type Variable = Extract<Expression, { kind: "variable" }>;

/** Picks one of some numbers by a position that is known only at run time. */
export type Chooser = (values: readonly number[]) => Expression;

/** The outputs of the table, and 1 or 0 for whether it had an answer. */
export interface Answer {
  readonly found: Expression;
  readonly outputs: readonly Expression[];
}

/** What the table with its estimator, delay and timers gives. */
export interface ControlAnswer extends Answer {
  /** 2 for a bad sample, and 1 for a load beyond the table. */
  readonly status: Expression;
  /** The memories of the last inputs, and of whether the caller has said what those were. */
  readonly last: readonly Variable[];
  readonly isTold: Variable;
  /** What the estimator takes each of its states and loads to be at this sample, by its name. */
  readonly estimates: ReadonlyMap<string, Variable>;
}

/** A value that may only be read where a condition holds. */
export interface Sample {
  readonly value: Expression;
  readonly isGood: Expression;
}

/** Gathers the variables and instructions of a step function. It knows no names of the user's. */
export class ProgramBuilder {
  protected readonly measurements: Measurement[] = [];
  protected readonly commands: Command[] = [];
  protected readonly memory: Memory[] = [];
  readonly variables: string[] = [];
  protected readonly tables: (readonly number[])[] = [];
  protected readonly outermost: Instruction[] = [];
  protected body = this.outermost;
  /** The first value of each variable that has a definition. */
  readonly definitions = new Map<number, Expression>();
  /** The variables that have been given a second value. */
  readonly changed = new Set<number>();
  private status: number | undefined;

  sampled(measurement: Measurement): Sample {
    const index = this.measurements.push(measurement) - 1;
    return { value: { kind: "measurement", index }, isGood: isNonzero({ kind: "good", index }) };
  }

  /** A condition that is worked out once. */
  decided(name: string, condition: Expression): Expression {
    return isNonzero(this.stored(name, indicator(condition)));
  }

  /** Writes a block that only runs if the condition holds. Returns its body, which `writeInto` can add to later. */
  block(condition: Expression, write: () => void): Instruction[] {
    const body: Instruction[] = [];
    this.body.push({ kind: "when", condition, body });
    this.writeInto(body, write);
    return body;
  }

  /** Writes a block that runs so many times. */
  repeated(count: number, write: () => void): void {
    const body: Instruction[] = [];
    this.body.push({ kind: "repeat", counter: this.variables.push("pass") - 1, count, body });
    this.writeInto(body, write);
  }

  writeInto(body: Instruction[], write: () => void): void {
    const outer = this.body;
    this.body = body;
    write();
    this.body = outer;
  }

  /** The step carries on through bad measurements, and reports at least this status. */
  reportsStatus(value: Expression): void {
    this.status = this.stored("own_status", value).index;
  }

  /** A variable that lasts from one call to the next. */
  kept(name: string, memory: Omit<Memory, "variable">): Variable {
    const variable = this.variables.push(name) - 1;
    this.memory.push({ variable, ...memory });
    return { kind: "variable", index: variable };
  }

  assign({ index: variable }: Variable, value: Expression): void {
    this.changed.add(variable);
    this.body.push({ kind: "set", variable, value });
  }

  lookedUp(parameters: readonly Expression[], inputs: readonly Signal[]): Answer {
    this.body.push({ kind: "lookup", parameters });
    const found = this.stored("found", { kind: "found" });
    return {
      found,
      outputs: inputs.map(({ name }, index) =>
        this.stored(`table_${name}`, { kind: "output", index }),
      ),
    };
  }

  /** Returns a value as the next command. */
  returned(signal: Signal, value: Expression): void {
    const variable = this.stored(signal.name, value).index;
    this.commands.push({ ...signal, variable, fallback: fallbackOf(signal) });
  }

  program(place: Place): StepProgram {
    const { measurements, commands, memory, variables, tables, body, status } = this;
    const program = { place, measurements, commands, memory, variables, tables, body };
    return withoutDeadCode(status === undefined ? program : { ...program, status });
  }

  tableOf(entries: readonly number[]): number {
    const known = this.tables.findIndex((table) => table.join() === entries.join());
    return known >= 0 ? known : this.tables.push(entries) - 1;
  }

  chooser(position: Expression): Chooser {
    return (values) =>
      values.every((value) => value === values[0])
        ? number(values[0])
        : { kind: "entry", table: this.tableOf(values), position };
  }

  /** Computes a value once, into a new variable. */
  stored(name: string, value: Expression): Variable {
    const variable = this.variables.push(name) - 1;
    this.body.push({ kind: "define", variable, value });
    this.definitions.set(variable, value);
    return { kind: "variable", index: variable };
  }
}
