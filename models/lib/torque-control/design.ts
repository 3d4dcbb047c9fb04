import type { ModelBuilder } from "mpc-compile";
import { baseSpeedOf, caseStudies, circuitOf, type Machine } from "../drive/machine.js";
import { caseStudyOf, machineOf } from "../drive/operating-point.js";
import type { EquivalentCircuit } from "../induction-motor.js";
import { addTable } from "./table.js";

/** What is fixed when the controller is compiled. */
export interface Design {
  /** Only the scenarios use its dc-link voltage. The controller measures that. */
  readonly machine: Machine;
  readonly circuit: EquivalentCircuit;
  /** In seconds. */
  readonly samplingTime: number;
  /** The same in per-unit time. */
  readonly interval: number;
  readonly horizon: number;
  readonly form: "table" | "rule";
  /** The samples from a measurement until its commands act: 0 or 1. */
  readonly delay: number;
}

/** Declares the controller's settings, and its table unless the setting `form` is `rule`. */
export function designOf(m: ModelBuilder, given?: Machine): Design {
  const machine = machineOf(m, given ?? caseStudies[caseStudyOf(m)]);
  const samplingTime = m.setting("samplingTime", 25e-6, { above: 0 });
  const horizon = m.setting("horizon", 7, { integer: true, min: 1, max: 30 });
  const form = m.setting("form", "table", { choices: ["table", "rule"] });
  const delay = m.setting("delay", 1, { integer: true, min: 0, max: 1 });
  if (form === "table") addTable(m, horizon);
  const interval = samplingTime * baseSpeedOf(machine);
  return { machine, circuit: circuitOf(machine), samplingTime, interval, horizon, form, delay };
}
