import type { StagedController } from "../../../runtime/controller.js";
import { limitsOf } from "../../../runtime/stages/program.js";
import type { Description } from "../form.js";
import { constantBytesOf } from "../rows.js";
import { solverDescriptionOf } from "../solving/describe.js";
import { StageLayout } from "./layout.js";

export function describeStages(controller: StagedController): Description {
  const { stages: program } = controller;
  const { stages, inputCount, start, gains, worstCase, cap } = program;
  return solverDescriptionOf(controller, {
    bytes: constantBytesOf(controller, new StageLayout(program).arrays(), 2 * gains.length),
    size: `an interior-point method on ${stages.length - 1} stages of ${inputCount + start.length} variables, with ${limitsOf(program).length} limits`,
    unit: "iterations",
    steering: "the plan that breaks the limits least",
    slowness: 10,
    worstCase,
    cap,
  });
}
