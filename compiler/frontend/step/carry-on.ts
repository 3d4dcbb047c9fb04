// A step function of the user's fails at a bad sample, and returns its constant fallbacks. That would break a limit on
// the inputs, and leave `control` a sample behind. So a step with either of those is made to carry on.
import {
  type Expression,
  indicator,
  isNonzero,
  joined,
  nearestOf,
  number,
  operation,
} from "../../automaton/expression.js";
import { fallbackOf, restOf, type Signal } from "../../automaton/signal.js";
import { type ControlAnswer, ProgramBuilder, type Variable } from "./program-builder.js";
import { asScaled } from "./scaled-value.js";

export abstract class CarryingBuilder extends ProgramBuilder {
  private allGood: Variable | undefined;

  /** The condition that all measurements are good. It only has a value once `carryOn` has been called. */
  protected isAllGood(): Expression {
    this.allGood ??= { kind: "variable", index: this.variables.push("all_measured") - 1 };
    return isNonzero(this.allGood);
  }

  /** A bad measurement is replaced by the last good one. `named` are the commands whose fallbacks apply at once. */
  protected carryOn(named: ReadonlySet<string>, status: Expression = number(0)): void {
    const isAllGood = this.isAllGood();
    const isGood = (index: number): Expression => isNonzero({ kind: "good", index });
    const recorded = this.outermost.splice(0);
    const tests = this.measurements.map((_, index) => isGood(index));
    const value = tests.length > 0 ? indicator(joined("and", tests)) : number(1);
    if (this.allGood) this.body.push({ kind: "define", variable: this.allGood.index, value });
    for (const instruction of recorded) {
      if (instruction.kind !== "define" || instruction.value.kind !== "measurement") {
        this.body.push(instruction);
        continue;
      }
      const { name, range } = this.measurements[instruction.value.index];
      const initial = range ? restOf({ name, ...range }) : 0;
      const held = this.kept(`${name}_good`, { initial, ...(range && { range }) });
      const taken = operation("if", isGood(instruction.value.index), instruction.value, held);
      this.body.push({ ...instruction, value: taken });
      this.assign(held, { kind: "variable", index: instruction.variable });
    }
    this.commands.forEach((command, index) => {
      if (named.has(command.name)) this.commands[index] = { ...command, fallsBackAtOnce: true };
    });
    this.reportsStatus(operation("if", isAllGood, status, number(2)));
  }

  /**
   * Where each input is commanded as it is, or scaled, `control` reads it back from the command that the plant got.
   * Otherwise it cannot know that, and is not told when the caller applies other commands.
   */
  protected readBack(inputs: readonly Signal[], { outputs, last, isTold }: ControlAnswer): void {
    const definitions = new Map(
      this.outermost.flatMap((entry) =>
        entry.kind === "define" && !this.changed.has(entry.variable)
          ? [[entry.variable, entry.value]]
          : [],
      ),
    );
    const sources = outputs.map((output) =>
      this.commands
        .map(({ variable }, command) => ({
          command,
          ...asScaled({ kind: "variable", index: variable }, output, definitions),
        }))
        .find(({ slope }) => slope !== undefined && slope !== 0),
    );
    if (!sources.every((source) => source !== undefined)) {
      const at = this.memory.findIndex(({ variable }) => variable === isTold.index);
      this.memory[at] = { ...this.memory[at], applied: undefined };
      return;
    }
    const recorded = this.outermost.splice(0);
    sources.forEach(({ command, slope = 1, offset = 0 }, input) => {
      const { name } = this.commands[command];
      const got = this.kept(`${name}_applied`, {
        initial: fallbackOf(this.commands[command]),
        command,
      });
      const value = operation("*", number(1 / slope), operation("+", got, number(-offset)));
      this.assign(last[input], nearestOf(inputs[input], this.stored("read_back", value)));
    });
    this.outermost.push(...recorded);
  }
}
