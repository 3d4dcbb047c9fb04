import { parse } from "node:path";
import type { Automaton, NamedScenario } from "../../automaton/automaton.js";
import { ownPlant } from "../../automaton/derived/own-plant.js";
import { heldStepsOf } from "../../automaton/move-blocks.js";
import type { Scenario, Signals } from "../../automaton/scenario.js";
import type { SettingValue } from "../../automaton/signal.js";
import type { StepProgram } from "../../automaton/step-program.js";
import { fitted, type UncheckedFitOptions } from "../../design/fit.js";
import { didYouMean, InputError, type Place } from "../../support/diagnostics.js";
import { checkLimit } from "../../support/limits.js";
import type { Declaration } from "../draft.js";
import { formulaTag, located, withSpellingCheck } from "../formula/statement-tools.js";
import {
  asCondition,
  asScalar,
  condition,
  constant,
  entriesOf,
  scalar,
  type Value,
} from "../formula/values.js";
import { completed } from "../loop/completion.js";
import { failingAt } from "../loop/options.js";
import { type SettingLimits, Settings } from "../settings.js";
import { readSignal } from "../signals.js";
import { buildStepProgram } from "../step/builder.js";
import type { StepBuilder } from "../step/interface.js";
import { checkScenario } from "./check-scenario.js";
import { componentOf, compose, isComponent } from "./composition.js";
import { feasibilitySchemeOf } from "./kept-bounds.js";
import { LoopStatements } from "./loop-statements.js";
import type { Component, Model, ModelBuilder } from "./model.js";
import { Machine } from "./state-machine.js";
import { Statements } from "./statements.js";
import { Handle, Symbols } from "./symbols.js";

/** What a model declares around its control problem. */
interface Extras {
  step?: { readonly describe: (s: StepBuilder) => void; readonly place: Place };
  readonly scenarios: Omit<NamedScenario, "variant">[];
}

/** The object `m` that a model describes itself to. */
function createBuilder(
  symbols: Symbols,
  statements: Statements,
  settings: Settings,
  extras: Extras,
): ModelBuilder {
  const loop = new LoopStatements(symbols);
  const handle = (value: Value): Handle => new Handle(symbols, value);
  const handleOf = ({ signal }: Declaration): Handle => handle(symbols.lookUp(signal.name));
  const tag = formulaTag.bind(undefined, symbols);
  /** What a statement adds to the draft stands where that statement does. */
  const statement = <Given extends unknown[]>(
    state: (place: Place, ...given: Given) => unknown,
  ): unknown =>
    located((place, ...given: Given) => {
      symbols.place = place;
      return state(place, ...given);
    });

  const declare = (role: "state" | "parameter" | "input"): unknown =>
    statement((place, name: string, domain?: { boolean?: boolean }) => {
      const signal = readSignal(role, name, domain, place, role === "parameter");
      return handleOf(
        symbols.declare(role === "state" ? "plant" : role, signal, Boolean(domain?.boolean)),
      );
    });

  const declarationIn = (given: unknown): Declaration | undefined =>
    [...symbols.states, ...symbols.inputs].find(
      (declared) =>
        declared.role !== "uncertainty" &&
        given instanceof Handle &&
        given.value === handleOf(declared).value,
    );
  const handlesOf = (names: readonly string[]): Record<string, Handle> =>
    Object.fromEntries(names.map((name) => [name, handle(symbols.lookUp(name))]));

  const builder: Record<keyof ModelBuilder, unknown> = {
    setting: statement(
      (place, name: string, defaultValue: SettingValue, limits?: SettingLimits | null) => {
        const value = settings.declare(name, defaultValue, limits ?? {}, place);
        symbols.bind(name, typeof value === "string" ? undefined : constant(value));
        return value;
      },
    ),
    state: declare("state"),
    parameter: declare("parameter"),
    input: declare("input"),
    previous: statement((place, signal: unknown, name?: string) => {
      const input = declarationIn(signal);
      if (input?.role !== "input")
        throw new InputError("m.previous takes the value that m.input returned.", place);
      // m.minimumTimes declares it too.
      if (name === undefined && input.previous?.signal.name === `${input.signal.name}Prev`)
        return handleOf(input.previous);
      return handleOf(symbols.declarePrevious(input, name));
    }),
    preview: statement((place, parameter: unknown, samples: unknown) =>
      loop.preview(place, declarationIn(parameter), samples),
    ),
    automaton: statement((place, name: string, locations: readonly string[]) => {
      const machine = new Machine(symbols, name, locations, place);
      return {
        is: statement((at, location: string) =>
          handle(symbols.condition(machine.is(location, at))),
        ),
        transition: statement((at, from: string, to: string) => {
          const guardWith = machine.startTransition(from, to, at);
          return tag((formula, syntax) =>
            guardWith(symbols.conditionNode(formula.evaluate(syntax))),
          );
        }),
      };
    }),
    compose: statement((place, ...given: Component[]) => {
      if (!given.every(isComponent))
        throw new InputError(
          "m.compose takes models, paths of HYSDEL files, or objects like { model, names, settings }.",
          place,
        );
      const components = given.map((component) =>
        componentOf(component, settings, describeWith, place),
      );
      return handlesOf(compose(components, symbols, place));
    }),
    include: statement((_, file: unknown, changes: unknown) =>
      handlesOf(symbols.include(file, changes, settings)),
    ),

    real: tag((formula, syntax) => handle(scalar(asScalar(formula.evaluate(syntax))))),
    condition: tag((formula, syntax) => handle(condition(asCondition(formula.evaluate(syntax))))),
    vector: tag((formula, syntax) => entriesOf(formula.evaluate(syntax)).map(scalar).map(handle)),
    fit: statement((place, target: unknown, argument: unknown, options?: UncheckedFitOptions) => {
      const isOwn = argument instanceof Handle && argument.owner === symbols;
      const node = isOwn ? symbols.realNode(argument.value) : undefined;
      return handle(symbols.real(fitted(symbols.graph, target, node, options ?? {}, place)));
    }),
    define: tag((formula, syntax) => void statements.define(formula, syntax)),
    output: tag(statements.output.bind(statements)),
    next: tag(statements.next.bind(statements)),

    horizon: statement((place, steps: number | "infinite") => {
      if (symbols.horizon !== undefined)
        throw new InputError("The horizon is set twice. Keep one.", place);
      if (steps !== "infinite" && (!Number.isInteger(steps) || steps < 1)) {
        throw new InputError(
          `The horizon must be a whole number from 1 up, or "infinite", but is ${steps}.`,
          place,
        );
      }
      if (steps !== "infinite") checkLimit("horizon", steps, place);
      symbols.horizon = steps === "infinite" ? Infinity : steps;
    }),
    blocks: statement((place, lengths: readonly number[], ...given: unknown[]) => {
      const fail = failingAt("m.blocks", place);
      const held = heldStepsOf(lengths, symbols.horizon, fail);
      if (given.length === 0) symbols.heldSteps = held;
      for (const input of given.map(declarationIn)) {
        if (input?.role === "input") input.heldSteps = held;
        else fail("takes values that m.input returned, after the lengths.");
      }
    }),
    minimumTimes: statement((place, input: unknown, times: unknown) =>
      loop.minimumTimes(place, declarationIn(input), times),
    ),
    constrain: tag(statements.constrain.bind(statements)),
    minimize: tag(statements.minimize.bind(statements)),
    terminalSet: tag(statements.constrainTerminal.bind(statements)),
    terminalCost: tag(statements.minimizeTerminal.bind(statements)),

    keep: tag(statements.keep.bind(statements)),
    steerBack: tag(statements.steerBack.bind(statements)),
    tableForm: statement((place, form: unknown) => {
      if (form !== "explicit" && form !== "semi-explicit")
        throw new InputError('The form of a table is "explicit" or "semi-explicit".', place);
      statements.form = { isSemiExplicit: form === "semi-explicit", place };
    }),

    recover: statement(loop.recover.bind(loop)),
    badSamples: statement(loop.badSamples.bind(loop)),
    estimator: statement(loop.estimate.bind(loop)),
    delay: statement(loop.delay.bind(loop)),
    uncertainty: statement(loop.uncertainty.bind(loop)),

    step: statement((place, describe: (s: StepBuilder) => void) => {
      if (typeof describe !== "function")
        throw new InputError("m.step takes a function, as in m.step((s) => { … }).", place);
      if (extras.step) throw new InputError("The model has two step functions. Keep one.", place);
      extras.step = { describe, place };
    }),
    plant: statement((place, initial: Signals | undefined = {}) => {
      const names = symbols.states.map(({ signal }) => signal.name);
      const unknown = Object.keys(initial).find((name) => !names.includes(name));
      if (unknown !== undefined)
        throw new InputError(
          `m.plant: "${unknown}" is no state above this line.${didYouMean(unknown, names)}`,
          place,
        );
      return ownPlant({ ...symbols.dynamics(), sensors: symbols.facts.sensors }, initial);
    }),
    simulation: statement(loop.simulation.bind(loop)),
    scenario: statement((place, name: string, scenario: Scenario) => {
      checkScenario(name, scenario, place);
      if (extras.scenarios.some((other) => other.name === name))
        throw new InputError(`There are two scenarios "${name}". Rename one.`, place);
      extras.scenarios.push({ ...scenario, name, place });
    }),
  };
  return withSpellingCheck(builder, "m") as ModelBuilder;
}

/** Runs a model's description with the given settings. */
export function buildAutomaton(
  model: Model,
  overrides: Readonly<Record<string, SettingValue>> = {},
): Automaton {
  const settings = new Settings(overrides);
  const automaton = describeWith(model, settings, (changes) =>
    buildAutomaton(model, { ...overrides, ...changes }),
  );
  settings.checkAllUsed(model.place);
  return automaton;
}

/** A component has no `variant`, and its scenarios are left out. */
function describeWith(
  model: Model,
  settings: Settings,
  variant?: NamedScenario["variant"],
): Automaton {
  const symbols = new Symbols(model.place);
  const statements = new Statements(symbols);
  const extras: Extras = { scenarios: [] };
  const describe: (m: ModelBuilder) => unknown = model.describe;
  const result = describe(createBuilder(symbols, statements, settings, extras));
  if (result instanceof Promise) {
    result.catch(() => undefined);
    throw new InputError(
      "A model's function cannot be async. Await its data above defineModel.",
      model.place,
    );
  }
  for (const fault of symbols.unfinished) throw fault;
  const needsEnd = [symbols.terminalSet, symbols.terminalCosts, statements.bounds].some(
    ({ length }) => length > 0,
  );
  if (symbols.horizon === Infinity && needsEnd)
    throw new InputError(
      "A terminal set, a terminal cost and m.keep all need a finite horizon. Set one, or remove them.",
      model.place,
    );
  const automaton = {
    ...symbols.automaton(model.name ?? parse(model.place.file).name, model.place),
    settings: Object.fromEntries(settings.values),
    feasibility: feasibilitySchemeOf(symbols, statements),
    scenarios: variant ? extras.scenarios.map((scenario) => ({ ...scenario, variant })) : [],
  };
  const { step } = extras;
  return completed(
    symbols,
    automaton,
    step && ((context): StepProgram => buildStepProgram(step.describe, context, step.place)),
  );
}
