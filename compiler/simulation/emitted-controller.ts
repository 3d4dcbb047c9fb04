import { createJiti } from "jiti";
import { storedNumbersOf } from "../../runtime/controller.js";
import { type Controller, Status } from "../../runtime/index.js";
import type { Automaton, NamedScenario } from "../automaton/automaton.js";
import { directStep } from "../automaton/derived/direct-step.js";
import type { Signals } from "../automaton/scenario.js";
import { storedStepOf } from "../emit/numbers/stored-step.js";
import { blankTable } from "../emit/table.js";
import { emitTypeScript, moduleOf, tableSections } from "../emit/typescript/module.js";
import { stepSections } from "../emit/typescript/step.js";
import { OnlineController } from "../online/online-controller.js";
import { didYouMean, InputError } from "../support/diagnostics.js";
import { exactTableOf } from "../verify/rounding-check.js";
import type { Control } from "./closed-loop.js";

export type StepState = Record<string, number>;

/** What an emitted module exports of its step function. */
export interface EmittedStep {
  readonly measurementNames: readonly string[];
  readonly commandNames: readonly string[];
  readonly init: () => StepState;
  readonly step: (state: StepState, measurements: readonly number[], commands: number[]) => number;
}

export interface EmittedController {
  readonly control: Control;
  /** How often the step has returned each status but ok. */
  readonly failures: { outsideSteps: number; invalidSteps: number };
}

/** Loads the TypeScript that a compile writes, so that what is simulated is what ships. */
export function emittedStepOf(
  automaton: Automaton,
  controller: Controller | OnlineController,
): EmittedStep {
  const filename = `${automaton.place.file}.emitted.ts`;
  const jiti = createJiti(filename, { fsCache: false, moduleCache: false, interopDefault: false });
  const emitted = jiti.evalModule(sourceOf(automaton, controller), { filename }) as EmittedStep & {
    readonly solver: { evaluate?: OnlineController["evaluate"] };
  };
  if (controller instanceof OnlineController) emitted.solver.evaluate = controller.evaluate;
  return emitted;
}

function sourceOf(automaton: Automaton, controller: Controller | OnlineController): string {
  const { stepFunction } = automaton;
  const inDoubles = (table: Controller): string[] =>
    stepSections(
      table,
      storedStepOf(stepFunction ?? directStep(automaton), storedNumbersOf(table)),
    );
  // On line, the same step function calls the solver where it would call the table.
  if (controller instanceof OnlineController) {
    const solver =
      "export const solver = {};\nconst evaluate = (...given) => solver.evaluate(...given);";
    return moduleOf([solver, ...inDoubles(blankTable(automaton))]);
  }
  if (stepFunction)
    return emitTypeScript(controller, storedStepOf(stepFunction, storedNumbersOf(controller)));
  return moduleOf([...tableSections(controller), ...inDoubles(exactTableOf(controller))]);
}

/** Starts a step function, which then takes its measurements from what a scenario's plant shows. */
export function controlOf(emitted: EmittedStep, scenario: NamedScenario): EmittedController {
  const { measurementNames, commandNames } = emitted;
  const state = emitted.init();
  const failures = { outsideSteps: 0, invalidSteps: 0 };
  const control: Control = (observed) => {
    const commands: number[] = [];
    const measurements = measurementNames.map((name) => measured(observed, name, scenario));
    const status = emitted.step(state, measurements, commands);
    if (status === Status.Outside) failures.outsideSteps++;
    if (status === Status.Invalid) failures.invalidSteps++;
    return Object.fromEntries(commandNames.map((name, index) => [name, commands[index]]));
  };
  return { control, failures };
}

function measured(observed: Signals | undefined, name: string, scenario: NamedScenario): number {
  const value = observed?.[name];
  if (typeof value === "number") return value;
  throw new InputError(
    `The controller measures "${name}", but the plant of the scenario "${scenario.name}" gives no such ` +
      `number.${didYouMean(name, Object.keys(observed ?? {}))} Return it from the plant's observe.`,
    scenario.place,
  );
}
