import { isDeepStrictEqual } from "node:util";
import type { BlendController } from "../../../runtime/controller.js";
import type { FormCheck, Sample } from "../form.js";
import { roundedBlendOf } from "./compile.js";

/** `members` checks each member. Their own points are drawn when they are held against their own problems. */
export function checkOfBlend(
  controller: BlendController,
  members: readonly FormCheck[],
): FormCheck {
  const { length } = controller.parameters;
  return {
    pointCount: () => 0,
    samples(count, seed, given = []): Sample[] {
      const each = Math.ceil((count - given.length) / members.length);
      const ofMembers = members.map((member, at) => member.samples(each, seed + at));
      // Any first few are then spread over all members.
      const points = Array.from({ length: each }, (_, at) =>
        ofMembers.flatMap((samples) => samples.slice(at, at + 1)),
      ).flatMap((samples) => samples.map(({ parameters }) => parameters.slice(0, length)));
      return [...points.slice(0, count - given.length), ...given].map((parameters) => ({
        origin: "range",
        parameters,
      }));
    },
    roundingMismatches: () => [],
    isRoundedRightly: (rounded) =>
      isDeepStrictEqual(rounded, roundedBlendOf(controller, controller.blend.members)),
  };
}
