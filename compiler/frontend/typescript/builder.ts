import { parse } from "node:path";
import { MOST_ITERATIONS } from "../../../runtime/file/solver.js";
import { MOST_NODES } from "../../../runtime/integer/program.js";
import type { Automaton, NamedScenario } from "../../automaton/automaton.js";
import { ownPlant } from "../../automaton/derived/own-plant.js";
import { heldStepsOf } from "../../automaton/move-blocks.js";
import type { Scenario, Signals } from "../../automaton/scenario.js";
import type { SettingValue } from "../../automaton/signal.js";
import { fitted, type UncheckedFitOptions } from "../../design/fit.js";
import { checkKeys, didYouMean, InputError } from "../../support/diagnostics.js";
import { checkLimit } from "../../support/limits.js";
import { addCircuit } from "../circuit/statement.js";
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
import type { StepBuilder } from "../step/interface.js";
import { checkScenario } from "./check-scenario.js";
import { componentOf, compose, isComponent } from "./composition.js";
import { feasibilitySchemeOf } from "./kept-bounds.js";
import { LoopStatements } from "./loop-statements.js";
import type { Component, Model, ModelBuilder, SolverCaps } from "./model.js";
import { Machine } from "./state-machine.js";
import { Statements } from "./statements.js";
import { Handle, Symbols } from "./symbols.js";

/** The object `m` that a model describes itself to. */
function createBuilder(
  symbols: Symbols,
  statements: Statements,
  settings: Settings,
  scenarios: Omit<NamedScenario, "variant">[],
): ModelBuilder {
  const loop = new LoopStatements(symbols);
  const handle = (value: Value): Handle => new Handle(symbols, value);
  const handleOf = ({ signal }: Declaration): Handle => handle(symbols.lookUp(signal.name));
  const tag = formulaTag.bind(undefined, symbols);
  /** A statement gives its place to what it adds to the draft, and to its faults. */
  const statement = (state: (...given: never[]) => unknown): unknown =>
    located((place, ...given: never[]) => {
      symbols.place = place;
      return state(...given);
    });

  const declare = (role: "state" | "parameter" | "input"): unknown =>
    statement((name: string, domain?: { boolean?: boolean }) => {
      const signal = readSignal(role, name, domain, symbols.place, role === "parameter");
      const isBoolean = Boolean(domain?.boolean);
      return handleOf(symbols.declare(role === "state" ? "plant" : role, signal, isBoolean));
    });

  const handlesOf = (names: readonly string[]): Record<string, Handle> =>
    Object.fromEntries(names.map((name) => [name, handle(symbols.lookUp(name))]));

  const builder: Record<keyof ModelBuilder, unknown> = {
    setting: statement(
      (name: string, defaultValue: SettingValue, limits?: SettingLimits | null) => {
        const value = settings.declare(name, defaultValue, limits ?? {}, symbols.place);
        symbols.bind(name, typeof value === "string" ? undefined : constant(value));
        return value;
      },
    ),
    state: declare("state"),
    parameter: declare("parameter"),
    input: declare("input"),
    previous: statement((signal: unknown, name?: string) => {
      const input = symbols.declarationIn(signal);
      if (input?.role !== "input")
        symbols.fail("m.previous takes the value that m.input returned.");
      // m.minimumTimes declares it too.
      if (name === undefined && input.previous?.signal.name === `${input.signal.name}Prev`)
        return handleOf(input.previous);
      return handleOf(symbols.declarePrevious(input, name));
    }),
    preview: statement(loop.preview.bind(loop)),
    automaton: statement((name: string, locations: readonly string[]) => {
      const machine = new Machine(symbols, name, locations);
      return {
        is: statement((location: string) => handle(symbols.condition(machine.is(location)))),
        transition: statement((from: string, to: string) => {
          const guardWith = machine.startTransition(from, to);
          return tag((formula) => guardWith(statements.conditionIn(formula)));
        }),
      };
    }),
    compose: statement((...given: Component[]) => {
      if (!given.every(isComponent))
        symbols.fail(
          "m.compose takes models, paths of HYSDEL files, or objects like { model, names, settings }.",
        );
      const components = given.map((component) =>
        componentOf(component, settings, describeWith, symbols.place),
      );
      return handlesOf(compose(components, symbols));
    }),
    include: statement((file: unknown, changes: unknown) =>
      handlesOf(symbols.include(file, changes, settings)),
    ),

    circuit: statement((file: unknown, options: unknown) => addCircuit(symbols, file, options)),

    real: tag((formula) => handle(scalar(asScalar(formula.evaluate())))),
    condition: tag((formula) => handle(condition(asCondition(formula.evaluate())))),
    vector: tag((formula) => entriesOf(formula.evaluate()).map(scalar).map(handle)),
    fit: statement((target: unknown, argument: unknown, options?: UncheckedFitOptions) => {
      const isOwn = argument instanceof Handle && argument.owner === symbols;
      const node = isOwn ? symbols.realNode(argument.value) : undefined;
      const fit = fitted(symbols.graph, target, node, options ?? {}, symbols.place);
      return handle(symbols.real(fit));
    }),
    define: tag((formula) => void statements.define(formula)),
    output: tag(statements.output.bind(statements)),
    next: tag(statements.update.bind(statements, "next")),
    derivative: tag(statements.update.bind(statements, "derivative")),
    period: statement(loop.period.bind(loop)),
    schedule: statement(statements.schedule.bind(statements)),

    horizon: statement((steps: number | "infinite") => {
      if (symbols.horizon !== undefined) symbols.fail("The horizon is set twice. Keep one.");
      if (steps !== "infinite" && (!Number.isInteger(steps) || steps < 1)) {
        symbols.fail(
          `The horizon must be a whole number from 1 up, or "infinite", but is ${steps}.`,
        );
      }
      if (steps !== "infinite") checkLimit("horizon", steps, symbols.place);
      symbols.horizon = steps === "infinite" ? Infinity : steps;
    }),
    blocks: statement((lengths: readonly number[], ...given: unknown[]) => {
      const fail = failingAt("m.blocks", symbols.place);
      const held = heldStepsOf(lengths, symbols.horizon, fail);
      if (given.length === 0) symbols.heldSteps = held;
      for (const input of given.map((input) => symbols.declarationIn(input))) {
        if (input?.role === "input") input.heldSteps = held;
        else fail("takes values that m.input returned, after the lengths.");
      }
    }),
    minimumTimes: statement(loop.minimumTimes.bind(loop)),
    constrain: tag(statements.constrain.bind(statements)),
    minimize: tag(statements.minimize.bind(statements)),
    terminalSet: tag(statements.constrainTerminal.bind(statements)),
    terminalCost: tag(statements.minimizeTerminal.bind(statements)),

    keep: tag(statements.keep.bind(statements)),
    steerBack: tag(statements.steerBack.bind(statements)),
    tableForm: statement((form: unknown) => {
      if (form !== "explicit" && form !== "semi-explicit")
        symbols.fail('The form of a table is "explicit" or "semi-explicit".');
      statements.form = { isSemiExplicit: form === "semi-explicit", place: symbols.place };
    }),

    blend: statement((blends: unknown) => {
      if (typeof blends !== "boolean") return symbols.fail("m.blend takes true or false.");
      symbols.facts.blends = blends;
    }),
    form: statement((form: unknown, caps: SolverCaps = {}) => {
      if (form !== "table" && form !== "solver")
        return symbols.fail('m.form takes "table" or "solver".');
      checkKeys(caps, ["nodes", "iterations"], "m.form", symbols.place);
      const capOf = (key: keyof SolverCaps, most: number): number | undefined => {
        const cap = caps[key];
        if (cap !== undefined && !(Number.isInteger(cap) && cap >= 1 && cap <= most))
          symbols.fail(`The ${key} of m.form are a whole number from 1 to ${most}.`);
        return cap;
      };
      symbols.facts.form = form;
      symbols.facts.mostNodes = capOf("nodes", MOST_NODES);
      symbols.facts.mostIterations = capOf("iterations", MOST_ITERATIONS);
    }),
    recover: statement(loop.recover.bind(loop)),
    badSamples: statement(loop.sampleCount.bind(loop, "badSamples")),
    estimator: statement(loop.estimate.bind(loop)),
    delay: statement(loop.sampleCount.bind(loop, "delay")),
    uncertainty: statement(loop.uncertainty.bind(loop)),

    step: statement((describe: (s: StepBuilder) => void) => {
      if (typeof describe !== "function")
        symbols.fail("m.step takes a function, as in m.step((s) => { … }).");
      if (symbols.step) symbols.fail("The model has two step functions. Keep one.");
      symbols.step = { describe, place: symbols.place };
    }),
    plant: statement((initial: Signals | undefined = {}) => {
      const names = symbols.states.map(({ signal }) => signal.name);
      const unknown = Object.keys(initial).find((name) => !names.includes(name));
      if (unknown !== undefined)
        symbols.fail(
          `m.plant: "${unknown}" is no state above this line.${didYouMean(unknown, names)}`,
        );
      return ownPlant({ ...symbols.dynamics(), sensors: symbols.facts.sensors }, initial);
    }),
    simulation: statement(loop.simulation.bind(loop)),
    scenario: statement((name: string, scenario: Scenario) => {
      checkScenario(name, scenario, symbols.place);
      if (scenarios.some((other) => other.name === name))
        symbols.fail(`There are two scenarios "${name}". Rename one.`);
      scenarios.push({ ...scenario, name, place: symbols.place });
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
  const scenarios: Omit<NamedScenario, "variant">[] = [];
  const describe: (m: ModelBuilder) => unknown = model.describe;
  const result = describe(createBuilder(symbols, statements, settings, scenarios));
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
    scenarios: variant ? scenarios.map((scenario) => ({ ...scenario, variant })) : [],
  };
  return completed(symbols, automaton);
}
