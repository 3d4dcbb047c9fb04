import type { Automaton } from "../../automaton/automaton.js";
import { rememberedBy } from "../../automaton/derived/linear-plant.js";
import type { Expression } from "../../automaton/expression.js";
import { fallbackOf, radiusOf, type Signal } from "../../automaton/signal.js";
import type { Memory } from "../../automaton/step-program.js";
import type { ProgramBuilder, Variable } from "../step/program-builder.js";
import { roomFor } from "./measurements.js";
import type { SignalValues } from "./node-writer.js";

export function memoryFor(input: Signal): Pick<Memory, "initial" | "range"> {
  return {
    initial: fallbackOf(input),
    range: radiusOf(input) > 0 ? { min: input.min, max: input.max } : roomFor(input),
  };
}

/** For each input, its commands of one, two and more samples ago. A line grows as far as it is read. */
export class CommandHistory {
  private readonly lines: Variable[][];

  constructor(
    private readonly automaton: Automaton,
    private readonly builder: ProgramBuilder,
    last: readonly Variable[],
  ) {
    this.lines = last.map((command) => [command]);
  }

  commandOf(input: number, age: number): Variable {
    const [signal, line] = [this.automaton.inputs[input], this.lines[input]];
    while (line.length < age)
      line.push(this.builder.kept(`${signal.name}_${line.length + 1}_ago`, memoryFor(signal)));
    return line[age - 1];
  }

  /**
   * The signals of a sample in which the plant gets the commands of `age` samples ago. A state that has no value
   * remembers an input, and so is a sample older.
   */
  signalsAt(values: ReadonlyMap<number, Expression>, age: number): SignalValues {
    const { states } = this.automaton;
    const state = (index: number): Expression => {
      const value = values.get(index);
      const input = rememberedBy(this.automaton, index);
      if (value) return value;
      if (input >= 0) return this.commandOf(input, age + 1);
      throw new Error(`The step function has no value for ${states[index].name}`);
    };
    return { state, input: (input) => this.commandOf(input, age) };
  }

  /** Takes all older commands to have been the last. Call this and `shift` once the lines are read. */
  fill(): void {
    for (const [last, ...older] of this.lines)
      for (const command of older) this.builder.assign(command, last);
  }

  shift(): void {
    for (const line of this.lines)
      for (let age = line.length - 1; age > 0; age--) this.builder.assign(line[age], line[age - 1]);
  }
}
