import type { Interval } from "../automaton.js";
import { checkKeys, InputError, type Place } from "../diagnostics.js";
import { FormulaError, type Syntax } from "../formula/syntax.js";
import { sidesOf } from "../formula/template.js";
import { readLabels, readRange, readSignal } from "../signals.js";
import { formulaTag, located, withSpellingCheck } from "../statement-tools.js";
import { StepFormula } from "./formula.js";
import type { StepBuilder } from "./interface.js";
import type { StepProgram } from "./program.js";
import { Recorder, type Surroundings } from "./recorder.js";
import { describe, entriesOf, scalar, StepHandle } from "./values.js";

type Options = Record<string, unknown>;

/** Runs the description of a step function. */
export function buildStepProgram(
  describeStep: (s: StepBuilder) => void,
  model: Surroundings,
  place: Place,
): StepProgram {
  const recorder = new Recorder(model);
  describeStep(createBuilder(recorder));
  return recorder.finish(place);
}

function createBuilder(recorder: Recorder): StepBuilder {
  const handle = (name: string): StepHandle => new StepHandle(recorder, name);
  const assignment = (
    record: (target: Syntax, source: Syntax, formula: StepFormula) => void,
  ): unknown =>
    formulaTag((strings, operands, place) => {
      const formula = new StepFormula(recorder, strings, operands, place);
      formula.interpret((syntax) => record(...sidesOf(syntax, "name = formula"), formula));
    });

  const builder: Record<keyof StepBuilder, unknown> = {
    measure: located((place, name: string, options?: Options) => {
      const owner = `The measurement "${name}"`;
      checkKeys(options ?? {}, ["unit", "description", "range"], owner, place);
      const labels = readLabels(options ?? {}, owner, place);
      recorder.measure({ name, ...labels, ...rangeIn(options, owner, place) }, place);
      return handle(name);
    }),
    command: located((place, name: string, domain?: { boolean?: boolean }) => {
      recorder.command(readSignal("command", name, domain, place), Boolean(domain?.boolean), place);
      return handle(name);
    }),
    previous: located((place, command: unknown, name?: string) => {
      const commandName = command instanceof StepHandle ? command.name : undefined;
      const ownName = name ?? `${commandName ?? ""}Prev`;
      recorder.rememberCommand(commandName, ownName, place);
      return handle(ownName);
    }),
    memory: located((place, name: string, initial: number, options?: Options) => {
      const owner = `The memory "${name}"`;
      if (!Number.isFinite(initial))
        throw new InputError(`${owner} needs a finite number to start from.`, place);
      checkKeys(options ?? {}, ["range"], owner, place);
      const { range } = rangeIn(options, owner, place);
      if (range && (initial < range.min || initial > range.max))
        throw new InputError(`${owner} starts at ${initial}, which is outside its range.`, place);
      recorder.remember(name, { initial, ...(range && { range }) }, place);
      return handle(name);
    }),
    define: assignment((target, source, formula) => {
      const names = namesIn(target);
      const value = formula.evaluate(source);
      if (target.kind === "name") {
        recorder.define(target.name, value, formula.place);
        return;
      }
      const entries = entriesOf(value);
      if (entries.length !== names.length)
        throw new FormulaError(`Size mismatch: ${names.length} names for ${describe(value)}.`);
      names.forEach((name, index) => recorder.define(name, scalar(entries[index]), formula.place));
    }),
    set: assignment((target, source, formula) =>
      recorder.set(namesIn(target), formula.evaluate(source)),
    ),
    repeat: located((place, counter: string, count: number, body: () => void) => {
      if (!Number.isInteger(count) || count < 1 || typeof body !== "function") {
        throw new InputError(
          'A loop needs a name, a whole number from 1 up and a function, as in s.repeat("i", 4, () => { … }).',
          place,
        );
      }
      recorder.repeat(counter, count, body, place);
    }),
  };
  return withSpellingCheck(builder, "s") as StepBuilder;
}

function rangeIn(options: Options | undefined, owner: string, place: Place): { range?: Interval } {
  return options?.range === undefined ? {} : { range: readRange(options.range, owner, place) };
}

function namesIn(target: Syntax): string[] {
  return (target.kind === "list" ? target.items : [target]).map((item) => {
    if (item.kind === "name") return item.name;
    throw new FormulaError('Write a name, or names in brackets, to the left of "=".');
  });
}
