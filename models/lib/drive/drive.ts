import type { ModelBuilder } from "mpc-compile";
import type { Machine } from "./machine.js";
import { operatingPointOf } from "./operating-point.js";
import { addPredictionModel } from "./prediction.js";
import { addDriveScenarios } from "./scenarios.js";
import { addDriveStep } from "./step.js";

export interface DriveOptions {
  /** By default, the case study that the setting `machine` names. */
  readonly machine?: Machine;
  /** The length of each step of the horizon in sampling intervals; 1 by default, and at step 0. */
  readonly samplesAt?: (step: number) => number;
}

/**
 * Describes a drive to a model that has its horizon: the settings, the prediction model with the
 * inputs `ua`, `ub`, `uc` and the outputs `torque` and `flux2`, the step function and the scenarios.
 */
export function describeDrive(m: ModelBuilder, { machine, samplesAt }: DriveOptions = {}): void {
  const point = operatingPointOf(m, machine);
  const ranges = addPredictionModel(m, point, (step) =>
    step > 0 && samplesAt ? samplesAt(step) : 1,
  );
  addDriveStep(m, point, ranges);
  addDriveScenarios(m, point);
}
