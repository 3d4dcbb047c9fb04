import { createJiti } from "jiti";
import { type Controller, Status } from "../../runtime/index.js";
import { OnlineController } from "../analysis/online-controller.js";
import { emitTypeScriptStep } from "../emit/typescript-step.js";
import { emitTypeScript } from "../emit/typescript.js";
import { type Automaton, tabulated } from "../language/automaton.js";
import { didYouMean, InputError } from "../language/diagnostics.js";
import type { NamedScenario, Signals } from "../language/scenario.js";
import { directStep } from "../language/step/direct-step.js";
import type { Control } from "./closed-loop.js";

interface EmittedModule {
  readonly solver: { evaluate?: OnlineController["evaluate"] };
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
  controller: Controller | OnlineController,
  scenario: NamedScenario,
): EmittedController {
  const stepFunction = automaton.stepFunction ?? directStep(automaton);
  // On line, the same step function calls the solver where it would call the table.
  const source =
    controller instanceof OnlineController
      ? `export const solver = {};\nconst evaluate = (...given) => solver.evaluate(...given);\n${emitTypeScriptStep({ parameters: automaton.states, outputs: tabulated(automaton.inputs, automaton.inputs) }, stepFunction)}`
      : emitTypeScript(controller, stepFunction);
  const filename = `${automaton.place.file}.emitted.ts`;
  const jiti = createJiti(filename, { fsCache: false, moduleCache: false, interopDefault: false });
  const emitted = jiti.evalModule(source, { filename }) as EmittedModule;
  if (controller instanceof OnlineController) emitted.solver.evaluate = controller.evaluate;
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
