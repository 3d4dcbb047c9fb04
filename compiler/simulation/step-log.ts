import { fromStored } from "../../runtime/arithmetic.js";
import { Status } from "../../runtime/index.js";
import {
  type Deployment,
  type EmittedStep,
  loadEmitted,
  type Lookup,
} from "./emitted-controller.js";

/** One call of a step function. Its numbers are in the model's units, whatever the format. */
export interface StepCall {
  readonly status: number;
  readonly measurements: readonly number[];
  /** The table's arguments, if it was looked up. Of several lookups, the first with the worst status, or else the last. */
  readonly parameters?: readonly number[];
  /** As the call left them. */
  readonly memories: readonly number[];
}

export interface StepLog {
  readonly deployment: Deployment;
  readonly calls: readonly StepCall[];
}

/** A step function whose calls are noted. It is loaded once, and serves any number of loops in turn. */
export class LoggedStep {
  private readonly emitted: EmittedStep;
  private lookup: { status: number; parameters: number[] } | undefined;

  constructor(private readonly deployment: Deployment) {
    this.emitted = loadEmitted(deployment, (lookup) => this.watched(lookup));
  }

  withNewLog(): { emitted: EmittedStep; log: StepLog } {
    const { emitted, deployment } = this;
    const { measurementNames, commandNames, init, applied } = emitted;
    const { memories: stored } = deployment.stored;
    const calls: StepCall[] = [];
    const step: EmittedStep["step"] = (state, measurements, commands) => {
      const status = emitted.step(state, measurements, commands);
      const memories = Object.values(state).map((value, index) =>
        stored ? fromStored(value, stored[index]) : value,
      );
      calls.push({ status, measurements, parameters: this.lookup?.parameters, memories });
      this.lookup = undefined;
      return status;
    };
    const start: EmittedStep["start"] = (measurements, commands) => {
      const state = emitted.start(measurements, commands);
      this.lookup = undefined;
      return state;
    };
    return {
      emitted: { measurementNames, commandNames, init, step, start, applied },
      log: { deployment, calls },
    };
  }

  private watched(lookup: Lookup): Lookup {
    return (given, outputs) => {
      const status = lookup(given, outputs);
      const worst = this.lookup?.status ?? Status.Ok;
      if (worst === Status.Ok || status > worst)
        this.lookup = { status, parameters: Array.from(given) };
      return status;
    };
  }
}
