import { fallbackOf, type Signal } from "../../automaton/signal.js";
import {
  type Command,
  type Expression,
  type Instruction,
  type Measurement,
  type Memory,
  type StepProgram,
  withoutDeadCode,
} from "../../automaton/step-program.js";
import type { Place } from "../../support/diagnostics.js";

export type Variable = Extract<Expression, { kind: "variable" }>;

/** The outputs of the table, and 1 or 0 for whether it had an answer. */
export interface Answer {
  readonly found: Expression;
  readonly outputs: readonly Expression[];
}

/** Gathers the variables and instructions of a step function. It knows no names of the user's. */
export class ProgramBuilder {
  protected readonly measurements: Measurement[] = [];
  protected readonly commands: Command[] = [];
  protected readonly memory: Memory[] = [];
  protected readonly variables: string[] = [];
  protected readonly tables: (readonly number[])[] = [];
  protected readonly outermost: Instruction[] = [];
  protected body = this.outermost;
  protected readonly definitions = new Map<number, Expression>();
  protected readonly changed = new Set<number>();

  measured(measurement: Measurement): Expression {
    const index = this.measurements.push(measurement) - 1;
    return this.stored(measurement.name, { kind: "measurement", index });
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
    this.commands.push({
      ...signal,
      variable: this.store(signal.name, value),
      fallback: fallbackOf(signal),
    });
  }

  program(place: Place): StepProgram {
    const { measurements, commands, memory, variables, tables, body } = this;
    return withoutDeadCode({ place, measurements, commands, memory, variables, tables, body });
  }

  tableOf(entries: readonly number[]): number {
    const known = this.tables.findIndex((table) => table.join() === entries.join());
    return known >= 0 ? known : this.tables.push(entries) - 1;
  }

  protected store(name: string, value: Expression): number {
    const variable = this.variables.push(name) - 1;
    this.body.push({ kind: "define", variable, value });
    this.definitions.set(variable, value);
    return variable;
  }

  stored(name: string, value: Expression): Expression {
    return { kind: "variable", index: this.store(name, value) };
  }
}
