// A blend from its members, which any other form has compiled. pipeline/schedule/ chooses their grid.
import type {
  Blend,
  BlendController,
  BlendMember,
  ControllerBase,
  RoundedNumbers,
} from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { reachOf } from "../../automaton/intervals.js";
import { isReal } from "../../automaton/signal.js";
import { roundedSignalsOf, roundedUp } from "../../numbers/rounded-table.js";
import { tolerance } from "../../solvers/tolerances.js";
import { blankControllerOf } from "../compilation.js";

export function blendOf(automaton: Automaton, modelHash: string, blend: Blend): BlendController {
  const exact = { ...blankControllerOf(automaton), modelHash, margin: tolerance.edgeMargin };
  const rounded = roundedBlendOf(exact, blend.members);
  return { ...exact, ...(rounded && { rounded }), form: "blend", blend };
}

/** The margins and bounds are the largest of the members', with the rounding of the weights on top. */
export function roundedBlendOf(
  exact: ControllerBase,
  members: readonly BlendMember[],
): RoundedNumbers | undefined {
  const all = members.flatMap(({ controller }) => controller.rounded ?? []);
  if (all.length === 0) return undefined;
  const largest = (sizeOf: (rounded: RoundedNumbers) => number): number =>
    Math.max(...all.map(sizeOf));
  const margins = exact.parameters
    .filter(isReal)
    .map((_, axis) => largest((member) => member.margins?.[axis] ?? member.margin ?? 0));
  const outputs = exact.outputs.map((output, at) =>
    roundedUp(
      largest(({ bound }) => bound.outputs[at]) +
        (isReal(output) ? WEIGHT_ERROR * reachOf(output) : 0),
    ),
  );
  const signals = roundedSignalsOf(exact, all[0].format === "f32" ? "f32" : "fixed", margins);
  return { ...signals, bound: { boundary: largest(({ bound }) => bound.boundary), outputs } };
}

/** The weights of eight corners, each rounded up to three times at 24 bits. */
const WEIGHT_ERROR = 2 ** -20;
