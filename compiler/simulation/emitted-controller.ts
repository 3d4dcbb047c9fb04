import { compileFunction } from "node:vm";
import type { Controller } from "../../runtime/index.js";
import type { Automaton, NamedScenario } from "../automaton/automaton.js";
import { directStep } from "../automaton/derived/direct-step.js";
import type { Signals } from "../automaton/scenario.js";
import { Code } from "../code/link.js";
import { moduleOf, separateStepOf, stepOf } from "../emit/program.js";
import { startsWithStep, stateFieldsOf } from "../emit/step.js";
import { TypeScriptPrinter } from "../emit/typescript/printer.js";
import { blankControllerOf } from "../forms/compilation.js";
import { hasLookup } from "../forms/index.js";
import { type StoredStep, storedStepOf } from "../numbers/stored-step.js";
import { OnlineController } from "../online/online-controller.js";
import { didYouMean, InputError } from "../support/diagnostics.js";
import type { Control } from "./closed-loop.js";
import type { Delay } from "./delay.js";

export type StepState = Record<string, number>;

/** A lookup in the model's units. A solver that starts warm also gets its guess. */
export type Lookup = (
  parameters: ArrayLike<number>,
  outputs: number[] | Float64Array,
  guess?: Float64Array,
) => number;

/** What an emitted module exports of its step function, and what that was made from. */
export interface EmittedStep {
  readonly automaton: Automaton;
  readonly controller: Controller | OnlineController;
  /** On line, it has the signals alone. */
  readonly table: Controller;
  readonly stored: StoredStep;
  readonly measurementNames: readonly string[];
  readonly commandNames: readonly string[];
  readonly init: () => StepState;
  readonly step: (state: StepState, measurements: readonly number[], commands: number[]) => number;
  readonly start: (measurements: readonly number[], commands: readonly number[]) => StepState;
  readonly applied: (state: StepState, commands: readonly number[]) => void;
}

/**
 * Runs the code that a compile writes as TypeScript, printed without its types. The step function's lookups go through
 * `wrap`, so that they can be watched. On line, it calls the solver where it would call the table.
 */
export function emittedStepOf(
  automaton: Automaton,
  controller: Controller | OnlineController,
  wrap = (lookup: Lookup): Lookup => lookup,
): EmittedStep {
  const table = controller instanceof OnlineController ? blankControllerOf(automaton) : controller;
  // A model without a step function gets one in doubles, which only calls the table.
  const stored =
    stepOf(table, automaton) ??
    storedStepOf(directStep(automaton), { ...table, format: "f64" }, []);
  const { format, program, guessLength } = stored;
  const [entry, routine] = guessLength
    ? ["look_up_from", "lookUpFromInUnits"]
    : ["look_up", "lookUpInUnits"];
  const evaluate =
    controller instanceof OnlineController
      ? controller.evaluate
      : (loaded(moduleOf(table, guessLength ? stored : undefined, hasLookup(table) ? [entry] : []))[
          routine
        ] as Lookup);
  const entries = ["advance_in_units", "apply_in_units"];
  const code = new Code(format, separateStepOf(table, stored), entries);
  const routines = loaded(code, wrap(evaluate));
  const step = routines.advanceInUnits as EmittedStep["step"];
  const applied = routines.applyInUnits as EmittedStep["applied"];
  const fields = stateFieldsOf(stored);
  const init = (): StepState =>
    Object.fromEntries(fields.map(({ field, initial }) => [field, initial]));
  const start: EmittedStep["start"] = (measurements, commands) => {
    const state = init();
    applied(state, commands);
    if (startsWithStep(program)) {
      step(state, measurements, []);
      applied(state, commands);
    }
    return state;
  };
  const [measurementNames, commandNames] = [program.measurements, program.commands].map((signals) =>
    signals.map(({ name }) => name),
  );
  const exported = { measurementNames, commandNames, init, step, start, applied };
  return { automaton, controller, table, stored, ...exported };
}

function loaded(code: Code, evaluate?: Lookup): Record<string, unknown> {
  const printer = new TypeScriptPrinter(code, false);
  const names = Array.from(code.routines.keys(), (name) => printer.own(name));
  const source = [...printer.arrays(), ...printer.functions(), `return { ${names.join(", ")} };`];
  const load = compileFunction(source.join("\n"), ["evaluate", "evaluateFrom"]) as (
    ...evaluate: (Lookup | undefined)[]
  ) => Record<string, unknown>;
  return load(evaluate, evaluate);
}

/**
 * Starts a step function, which then takes its measurements from what a scenario's plant shows. With a delay it is told
 * what is on its way to the plant, as firmware would tell it.
 */
export function controlOf(
  emitted: EmittedStep,
  scenario: Pick<NamedScenario, "name" | "place">,
  delay?: Delay,
): Control {
  const { measurementNames, commandNames } = emitted;
  const state = emitted.init();
  if (delay) {
    const onTheirWay = commandNames.map((name) => delay.fallbacks.get(name) ?? 0);
    emitted.applied(state, onTheirWay);
  }
  return (observed) => {
    const commands: number[] = [];
    const measurements = measurementNames.map((name) => measured(observed, name, scenario));
    emitted.step(state, measurements, commands);
    return Object.fromEntries(commandNames.map((name, index) => [name, commands[index]]));
  };
}

function measured(
  observed: Signals | undefined,
  name: string,
  scenario: Pick<NamedScenario, "name" | "place">,
): number {
  const value = observed?.[name];
  if (typeof value === "number") return value;
  throw new InputError(
    `The controller measures "${name}", but the plant of the scenario "${scenario.name}" gives no such ` +
      `number.${didYouMean(name, Object.keys(observed ?? {}))} Return it from the plant's observe.`,
    scenario.place,
  );
}
