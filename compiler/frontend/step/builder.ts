import type { Automaton } from "../../automaton/automaton.js";
import type { Interval } from "../../automaton/signal.js";
import type { Memory, StepProgram } from "../../automaton/step-program.js";
import type { Fail } from "../../design/arguments.js";
import { checkKeys, FormulaError, InputError, type Place } from "../../support/diagnostics.js";
import { Formula, readOperand } from "../formula/formula.js";
import { formulaTag, located, withSpellingCheck } from "../formula/statement-tools.js";
import type { Syntax } from "../formula/syntax.js";
import {
  asCondition,
  asScalar,
  condition,
  describe,
  entriesOf,
  scalar,
  type Value,
} from "../formula/values.js";
import type { Estimator } from "../loop/estimator.js";
import { failingAt } from "../loop/options.js";
import { readLabels, readRange, readSignal } from "../signals.js";
import type { StepBuilder } from "./interface.js";
import { ratesOf } from "./rate.js";
import { Recorder, StepHandle } from "./recorder.js";

type Options = Record<string, unknown>;

/** What `m.step` was given, and where. */
export interface StepDescription {
  readonly describe: (s: StepBuilder) => void;
  readonly place: Place;
}

export function buildStepProgram(
  { describe, place }: StepDescription,
  automaton: Automaton,
  estimator: Estimator | undefined,
): StepProgram {
  const recorder = new Recorder(automaton, estimator);
  describe(createBuilder(recorder));
  return recorder.finish(place);
}

function createBuilder(recorder: Recorder): StepBuilder {
  const handle = (name: string): StepHandle => new StepHandle(recorder, name);
  const unnamed = (hold: (value: Value, held: (part: Value) => StepHandle) => unknown): unknown =>
    formulaTag(recorder, (formula) => {
      const { syntax } = formula;
      const isLabelled = syntax.kind === "binary" && syntax.operator === "=";
      const label = isLabelled ? namesIn(formula, syntax.left)[0] : "value";
      const value = formula.evaluate(isLabelled ? syntax.right : syntax);
      return hold(value, (part) => handle(recorder.hold(label, part, formula.place)));
    });
  /** Reads arguments as a formula reads what is inserted into it. */
  const withOperands = <Result>(
    place: Place,
    given: unknown[],
    use: (values: Value[]) => Result,
  ): Result =>
    new Formula(recorder, ["", ""], [], place).interpret(() =>
      use(given.map((operand) => readOperand(recorder, operand))),
    );

  const builder: Record<keyof StepBuilder, unknown> = {
    measure: located((place, name: string, options?: Options) => {
      const owner = `The measurement "${name}"`;
      checkKeys(options ?? {}, ["unit", "description", "range"], owner, place);
      const fail = failingAt(owner, place);
      const labels = readLabels(options ?? {}, fail);
      recorder.measure({ name, ...labels, ...rangeOf(options?.range, fail) }, place);
      return handle(name);
    }),
    command: located((place, name: string, domain?: Options) => {
      recorder.command(readSignal("command", name, domain, place), Boolean(domain?.boolean), place);
      return handle(name);
    }),
    previous: located((place, command: unknown, name?: string) => {
      const commandName = command instanceof StepHandle ? command.name : undefined;
      const ownName = name ?? `${commandName ?? ""}Prev`;
      recorder.rememberCommand(commandName, ownName, place);
      return handle(ownName);
    }),
    memory: located((place, name: string, initial: number | number[], options?: Options) => {
      const entries = memoryEntriesOf(initial, options, `The memory "${name}"`, place);
      if (Array.isArray(initial)) return recorder.rememberVector(name, entries, place).map(handle);
      recorder.remember(name, entries[0], place);
      return handle(name);
    }),
    define: formulaTag(recorder, (formula) => {
      const [target, source] = formula.sides("name = formula");
      const names = namesIn(formula, target);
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
    set: formulaTag(recorder, (formula) => {
      const [target, source] = formula.sides("name = formula");
      recorder.set(namesIn(formula, target), formula.evaluate(source));
    }),
    real: unnamed((value, held) => held(scalar(asScalar(value)))),
    condition: unnamed((value, held) => held(condition(asCondition(value)))),
    vector: unnamed((value, held) => entriesOf(value).map(scalar).map(held)),
    rate: located((place, ...given: unknown[]) =>
      withOperands(place, given, (operands) =>
        ratesOf(recorder, ...operands.map(entriesOf)).map((rate) =>
          handle(recorder.hold("rate", scalar(rate), place)),
        ),
      ),
    ),
    when: located((place, test: unknown, body: () => void) => {
      if (typeof body !== "function")
        throw new InputError(
          "s.when takes a condition and a function, as in s.when(s.condition`x > 0`, () => { … }).",
          place,
        );
      recorder.when(
        withOperands(place, [test], ([value]) => asCondition(value)),
        body,
      );
    }),
    repeat: located(
      (place, counter: string, count: number, body: (counter: StepHandle) => void) => {
        if (!Number.isInteger(count) || count < 1 || typeof body !== "function") {
          throw new InputError(
            'A loop needs a name, a whole number from 1 up and a function, as in s.repeat("i", 4, () => { … }).',
            place,
          );
        }
        recorder.repeat(counter, count, () => body(handle(counter)), place);
      },
    ),
  };
  return withSpellingCheck(builder, "s") as StepBuilder;
}

/** The names to the left of "=". An inserted value stands for its own. */
function namesIn({ inserted }: Formula, target: Syntax): string[] {
  return (target.kind === "list" ? target.items : [target]).flatMap((item) => {
    if (item.kind === "name") return item.name;
    const handles = item.kind === "inserted" ? [inserted[item.index]].flat() : [undefined];
    if (handles.every((handle) => handle instanceof StepHandle))
      return handles.map(({ name }) => name);
    throw new FormulaError('Write a name, or names in brackets, to the left of "=".');
  });
}

function rangeOf(range: unknown, fail: Fail): { range?: Interval } {
  return range === undefined ? {} : { range: readRange(range, fail) };
}

/** A vector's range is that of each entry, or a list with one for each. */
function memoryEntriesOf(
  initial: number | number[],
  options: Options | undefined,
  owner: string,
  place: Place,
): Pick<Memory, "initial" | "range">[] {
  const fail = failingAt(owner, place);
  const values = [initial].flat();
  if (values.length === 0 || !values.every(Number.isFinite))
    fail("needs a finite number to start from, or a list of them.");
  checkKeys(options ?? {}, ["range"], owner, place);
  const given = options?.range;
  const ranges: unknown[] =
    Array.isArray(given) && Array.isArray(given[0]) ? given : values.map(() => given);
  if (ranges.length !== values.length)
    fail(`has ${values.length} entries, but ${ranges.length} ranges.`);
  return values.map((value, index) => {
    const { range } = rangeOf(ranges[index], fail);
    if (range && (value < range.min || value > range.max))
      fail(`starts at ${value}, which is outside its range.`);
    return { initial: value, ...(range && { range }) };
  });
}
