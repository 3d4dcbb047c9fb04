import type { StagedController } from "../../../runtime/controller.js";
import type { FormCheck } from "../form.js";
import { sampledCheckOf } from "../solving/check.js";
import { costMismatchesOf } from "../solving/rounded-cost.js";

/** The check knows no stages, so a point of it takes time by the cube of all variables. */
const POINTS = { least: 20, most: 300, work: 5e5 };

export function checkOfStages(controller: StagedController): FormCheck {
  const { stages, inputCount, worstCase } = controller.stages;
  return {
    ...sampledCheckOf(controller, worstCase),
    pointCount: () =>
      Math.max(
        POINTS.least,
        Math.min(POINTS.most, POINTS.work / (inputCount * stages.length) ** 3),
      ),
    roundingMismatches: (points) => costMismatchesOf(controller, points),
  };
}
