import { fromStored } from "../../runtime/arithmetic.js";
import type { Controller } from "../../runtime/controller.js";
import { Status } from "../../runtime/index.js";
import type { Automaton } from "../automaton/automaton.js";
import { OnlineController } from "../online/online-controller.js";
import { type EmittedStep, emittedStepOf, type StepState } from "./emitted-controller.js";

/** One call of a step function. Its numbers are in the model's units, whatever the format. */
export interface StepCall {
  readonly status: number;
  readonly measurements: readonly number[];
  /** The table's arguments, if it was looked up. Of several lookups, the first with the worst status, or else the last. */
  readonly parameters?: readonly number[];
  /** What that lookup gave. */
  readonly outputs?: readonly number[];
  /** As the call left them. */
  readonly memories: readonly number[];
}

/** A step function, with the calls that it has had. */
export interface LoggedStep extends EmittedStep {
  readonly calls: StepCall[];
}

export function loggedStepOf(
  automaton: Automaton,
  controller: Controller | OnlineController,
): LoggedStep {
  const calls: StepCall[] = [];
  let lookups: { status: number; parameters: number[]; outputs: number[] }[] = [];
  const emitted = emittedStepOf(
    automaton,
    controller,
    (lookup) =>
      (given, outputs, guess): number => {
        const status = lookup(given, outputs, guess);
        lookups.push({ status, parameters: Array.from(given), outputs: Array.from(outputs) });
        return status;
      },
  );
  const step: EmittedStep["step"] = (state, measurements, commands) => {
    lookups = [];
    const status = emitted.step(state, measurements, commands);
    const worst = Math.max(...lookups.map((lookup) => lookup.status));
    const noted =
      worst === Status.Ok ? lookups.at(-1) : lookups.find((lookup) => lookup.status === worst);
    const memories = memoriesOf(emitted, state);
    calls.push({
      status,
      measurements,
      parameters: noted?.parameters,
      outputs: noted?.outputs,
      memories,
    });
    return status;
  };
  return { ...emitted, step, calls };
}

/** A step function's state, in the model's units. */
export function memoriesOf(
  { stored: { memories, program } }: EmittedStep,
  state: StepState,
): number[] {
  return Object.values(state)
    .slice(0, program.memory.length)
    .map((value, index) => (memories ? fromStored(value, memories[index]) : value));
}
