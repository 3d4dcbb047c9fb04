import type { IntegerController } from "../../../runtime/controller.js";
import type { FormCheck } from "../form.js";
import { sampledCheckOf } from "../solving/check.js";
import { costMismatchesOf } from "../solving/rounded-cost.js";
import { sizesOf } from "./describe.js";

/** A point takes a search, and then a run of each plan beside its own. With real inputs, each such run is a solve. */
const POINTS = { least: 10, most: 200, work: { decoder: 3e4, branching: 2e3 } };

export function checkOfInteger(controller: IntegerController): FormCheck {
  const { integer } = controller;
  const work = POINTS.work["decoder" in integer ? "decoder" : "branching"];
  return {
    ...sampledCheckOf(controller, integer.worstCase),
    pointCount: () =>
      Math.max(POINTS.least, Math.min(POINTS.most, work / sizesOf(integer).variables ** 2)),
    roundingMismatches: (points) => costMismatchesOf(controller, points),
  };
}
