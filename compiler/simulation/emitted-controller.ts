import { createJiti } from "jiti";
import { type Controller, Status } from "../../runtime/index.js";
import { emitTypeScript } from "../emit/typescript.js";
import type { Automaton } from "../language/automaton.js";
import { didYouMean, InputError } from "../language/diagnostics.js";
import type { NamedScenario, Signals } from "../language/scenario.js";
import { directStep } from "../language/step/direct-step.js";
import type { Control } from "./closed-loop.js";

interface EmittedModule {
  readonly measurementNames: readonly string[];
  readonly commandNames: readonly string[];
  init(): object;
  step(state: object, measurements: readonly number[], commands: number[]): number;
}

export interface EmittedController {
  readonly control: Control;
  /** How often the step has returned each status but ok. */
  readonly failures: { outsideSteps: number; invalidSteps: number };
}

/** Runs the TypeScript that a compile writes, so that what is simulated is what ships. */
export function emittedController(
  automaton: Automaton,
  controller: Controller,
  scenario: NamedScenario,
): EmittedController {
  const source = emitTypeScript(controller, automaton.stepFunction ?? directStep(automaton));
  const filename = `${automaton.place.file}.emitted.ts`;
  const jiti = createJiti(filename, { fsCache: false, moduleCache: false, interopDefault: false });
  const emitted = jiti.evalModule(source, { filename }) as EmittedModule;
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
