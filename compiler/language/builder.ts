import { parse } from "node:path";
import type { Automaton, SettingValue } from "./automaton.js";
import { callerOf, didYouMean, InputError, type Place } from "./diagnostics.js";
import { Formula } from "./formula/formula.js";
import type { Syntax } from "./formula/syntax.js";
import {
  asCondition,
  asScalar,
  condition,
  entriesOf,
  scalar,
  type Value,
} from "./formula/values.js";
import type { Model, ModelBuilder } from "./model.js";
import { Handle, readOperand } from "./operands.js";
import { type SettingLimits, Settings } from "./settings.js";
import { readSignal } from "./signals.js";
import { Machine } from "./state-machine.js";
import { Statements } from "./statements.js";
import { type Role, Symbols } from "./symbols.js";

/** Wraps a statement of the language so that it knows the line of the model that calls it. */
function located<Parameters extends unknown[], Result>(
  statement: (place: Place, ...parameters: Parameters) => Result,
): (...parameters: Parameters) => Result {
  const wrapper = (...parameters: Parameters): Result =>
    statement(callerOf(wrapper), ...parameters);
  return wrapper;
}

/** The object `m` that a model describes itself to. */
function createBuilder(symbols: Symbols, settings: Settings, statements: Statements): ModelBuilder {
  const { graph } = symbols;
  const handle = (value: Value): Handle => new Handle(graph, value);

  const tag = (action: (formula: Formula, syntax: Syntax) => unknown): unknown =>
    located((place, strings: unknown, ...operands: unknown[]) => {
      if (!Array.isArray(strings) || !("raw" in strings)) {
        const reason =
          "A formula follows in backticks with no parentheses, as in m.constrain`x <= 1`.";
        throw new InputError(reason, place);
      }
      const formula = new Formula(symbols, strings as string[], operands, place);
      return formula.interpret((syntax) => action(formula, syntax));
    });

  const declare = (role: Role): unknown =>
    located((place, name: string, domain?: { boolean?: boolean }) => {
      const signal = readSignal(role, name, domain, place);
      return handle(symbols.declare(role, signal, Boolean(domain?.boolean), place).value);
    });

  const builder: Record<keyof ModelBuilder, unknown> = {
    setting: located(
      (place, name: string, defaultValue: SettingValue, limits?: SettingLimits | null) => {
        const value = settings.declare(name, defaultValue, limits ?? {}, place);
        symbols.bind(
          name,
          typeof value === "string" ? undefined : readOperand(graph, value, undefined),
          place,
        );
        return value;
      },
    ),
    state: declare("state"),
    parameter: declare("parameter"),
    input: declare("input"),
    previous: located((place, signal: unknown, name?: string) => {
      const input = symbols.inputs.find(
        ({ value }) => signal instanceof Handle && signal.value === value,
      );
      if (!input) throw new InputError("m.previous takes the value that m.input returned.", place);
      return handle(
        symbols.declarePrevious(input, name ?? `${input.signal.name}Prev`, place).value,
      );
    }),
    automaton: located((place, name: string, locations: readonly string[]) => {
      const machine = new Machine(symbols, name, locations, place);
      return {
        is: located((at, location: string) => handle(condition(machine.is(location, at)))),
        transition: located((at, from: string, to: string) => {
          const guardWith = machine.startTransition(from, to, at);
          return tag((formula, syntax) => guardWith(asCondition(formula.evaluate(syntax))));
        }),
      };
    }),

    real: tag((formula, syntax) => handle(scalar(asScalar(graph, formula.evaluate(syntax))))),
    condition: tag((formula, syntax) => handle(condition(asCondition(formula.evaluate(syntax))))),
    vector: tag((formula, syntax) =>
      entriesOf(graph, formula.evaluate(syntax)).map(scalar).map(handle),
    ),
    define: tag((formula, syntax) => void statements.define(formula, syntax)),
    output: tag(statements.output.bind(statements)),
    next: tag(statements.next.bind(statements)),

    horizon: located((place, steps: number) => {
      if (symbols.horizon !== undefined)
        throw new InputError("The horizon is set twice. Keep one.", place);
      if (!Number.isInteger(steps) || steps < 1) {
        throw new InputError(
          `The horizon must be a whole number from 1 up, but is ${steps}.`,
          place,
        );
      }
      symbols.horizon = steps;
    }),
    constrain: tag(statements.constrain.bind(statements)),
    minimize: tag(statements.minimize.bind(statements)),
    terminalSet: tag(statements.constrainTerminal.bind(statements)),
    terminalCost: tag(statements.minimizeTerminal.bind(statements)),
  };
  return withSpellingCheck(builder) as ModelBuilder;
}

/** Models run without a type checker, which would otherwise catch `m.minimise`. */
function withSpellingCheck(builder: object): object {
  const get = (target: object, key: string | symbol): unknown => {
    if (typeof key === "symbol" || key in target) return Reflect.get(target, key);
    const known = Object.keys(target);
    const advice = didYouMean(key, known) || ` The statements are ${known.join(", ")}.`;
    throw new InputError(`There is no statement m.${key}.${advice}`, callerOf(get));
  };
  return new Proxy(builder, { get });
}

/** Runs a model's description with the given settings. */
export function buildAutomaton(
  model: Model,
  overrides: Readonly<Record<string, SettingValue>> = {},
): Automaton {
  const symbols = new Symbols();
  const settings = new Settings(overrides);
  const statements = new Statements(symbols);
  const describe: (m: ModelBuilder) => unknown = model.describe;
  const result = describe(createBuilder(symbols, settings, statements));
  if (result instanceof Promise) {
    result.catch(() => undefined);
    throw new InputError(
      "A model's function cannot be async. Await its data above defineModel.",
      model.place,
    );
  }
  for (const fault of symbols.unfinished) throw fault;
  settings.checkAllUsed(model.place);
  return {
    name: model.name ?? parse(model.place.file).name,
    place: model.place,
    settings: Object.fromEntries(settings.values),
    states: symbols.finishedStates(),
    inputs: symbols.inputs.map(({ signal }) => signal),
    outputs: statements.outputs,
    horizon: symbols.horizon,
    constraints: statements.constraints,
    stageCost: symbols.graph.sum(statements.stageCosts),
    terminalSet: statements.terminalSet,
    terminalCost: symbols.graph.sum(statements.terminalCosts),
    nodes: symbols.graph.nodes,
  };
}
