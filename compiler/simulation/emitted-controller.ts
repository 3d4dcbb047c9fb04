import { createRequire } from "node:module";
import { resolve } from "node:path";
import type * as Jiti from "jiti";
import { storedNumbersOf } from "../../runtime/controller.js";
import { type Controller, Status } from "../../runtime/index.js";
import type { Automaton, NamedScenario } from "../automaton/automaton.js";
import { directStep } from "../automaton/derived/direct-step.js";
import type { Signals } from "../automaton/scenario.js";
import { type StoredStep, storedStepOf } from "../emit/numbers/stored-step.js";
import { blankTable } from "../emit/table.js";
import { typeScriptDialect } from "../emit/typescript/dialect.js";
import { emitTypeScript, moduleOf, tableSections } from "../emit/typescript/module.js";
import { stepSections } from "../emit/typescript/step.js";
import { OnlineController } from "../online/online-controller.js";
import { didYouMean, InputError } from "../support/diagnostics.js";
import { exactTableOf } from "../verify/rounding-check.js";
import type { Control } from "./closed-loop.js";
import type { Delay } from "./delay.js";

export type StepState = Record<string, number>;

/** What an emitted module exports of its step function. */
export interface EmittedStep {
  readonly measurementNames: readonly string[];
  readonly commandNames: readonly string[];
  readonly init: () => StepState;
  readonly step: (state: StepState, measurements: readonly number[], commands: number[]) => number;
  readonly start: (measurements: readonly number[], commands: readonly number[]) => StepState;
  readonly applied: (state: StepState, commands: readonly number[]) => void;
}

export interface EmittedController {
  readonly control: Control;
  /** How often the step has returned each status but ok. */
  readonly failures: { outsideSteps: number; invalidSteps: number; cappedSteps?: number };
}

/** A lookup as a step function calls it: on the stored numbers of that function's format. */
export type Lookup = (parameters: ArrayLike<number>, outputs: number[] | Float64Array) => number;

/** A controller with the step function that is run around it. */
export interface Deployment {
  readonly automaton: Automaton;
  readonly controller: Controller | OnlineController;
  /** On line, it has the signals alone. */
  readonly table: Controller;
  readonly stored: StoredStep;
}

/** Makes a step function callable. Its lookups go through `wrap`, so that they can be watched. */
export type StepLoader = (deployment: Deployment, wrap?: (lookup: Lookup) => Lookup) => EmittedStep;

/** A model without a step function gets one in doubles, which only calls the table. */
export function deploymentOf(
  automaton: Automaton,
  controller: Controller | OnlineController,
): Deployment {
  const { stepFunction } = automaton;
  const table = controller instanceof OnlineController ? blankTable(automaton) : controller;
  const stored = stepFunction
    ? storedStepOf(stepFunction, storedNumbersOf(table))
    : storedStepOf(directStep(automaton), storedNumbersOf(exactTableOf(table)));
  return { automaton, controller, table, stored };
}

export function emittedStepOf(
  automaton: Automaton,
  controller: Controller | OnlineController,
): EmittedStep {
  return loadEmitted(deploymentOf(automaton, controller));
}

/** Loads the TypeScript that a compile writes, so that what is simulated is what ships. */
export const loadEmitted: StepLoader = (deployment, wrap) => {
  const { automaton, controller, table, stored } = deployment;
  const { lookup } = typeScriptDialect(stored.format);
  const hook = `export function replaceLookup(change) { ${lookup} = change(${lookup}); }`;
  const filename = resolve(`${automaton.place.file}.emitted.ts`);
  // It is loaded only here, since a compile of JSON runs its default scenario without it.
  const { createJiti } = createRequire(import.meta.url)("jiti") as typeof Jiti;
  const jiti = createJiti(filename, { fsCache: false, moduleCache: false, interopDefault: false });
  const emitted = jiti.evalModule(sourceOf(deployment) + hook, { filename }) as EmittedStep & {
    readonly replaceLookup: (change: (lookup: Lookup) => Lookup) => void;
  };
  // On line, the same step function calls the solver where it would call the table.
  if (controller instanceof OnlineController) emitted.replaceLookup(() => controller.evaluate);
  if (wrap && table.outputs.length > 0) emitted.replaceLookup(wrap);
  return emitted;
};

function sourceOf({ automaton, controller, table, stored }: Deployment): string {
  if (controller instanceof OnlineController)
    return moduleOf(["let evaluate;", ...stepSections(table, stored)]);
  if (automaton.stepFunction) return emitTypeScript(table, stored);
  return moduleOf([...tableSections(table), ...stepSections(exactTableOf(table), stored)]);
}

/**
 * Starts a step function, which then takes its measurements from what a scenario's plant shows. With a delay it is told
 * what is on its way to the plant, as firmware would tell it.
 */
export function controlOf(
  emitted: EmittedStep,
  scenario: Pick<NamedScenario, "name" | "place">,
  delay?: Delay,
): EmittedController {
  const { measurementNames, commandNames } = emitted;
  const state = emitted.init();
  if (delay)
    emitted.applied(
      state,
      commandNames.map((name) => delay.fallbacks.get(name) ?? 0),
    );
  const failures: EmittedController["failures"] = { outsideSteps: 0, invalidSteps: 0 };
  const control: Control = (observed) => {
    const commands: number[] = [];
    const measurements = measurementNames.map((name) => measured(observed, name, scenario));
    const status = emitted.step(state, measurements, commands);
    if (status === Status.Outside) failures.outsideSteps++;
    if (status === Status.Invalid) failures.invalidSteps++;
    if (status === Status.Capped) failures.cappedSteps = (failures.cappedSteps ?? 0) + 1;
    return Object.fromEntries(commandNames.map((name, index) => [name, commands[index]]));
  };
  return { control, failures };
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
