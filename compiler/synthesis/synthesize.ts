import { hasBlocks } from "../automaton/move-blocks.js";
import type { PwaSystem } from "../hybrid/pwa-system.js";
import { type Job, type ProgressListener, runHere } from "../support/threads/job.js";
import type { ControlLaw } from "./control-law.js";
import { dynamicProgramming } from "./dp/dynamic-programming.js";
import { feasibilityScheme } from "./feasibility/feasibility.js";
import { outputReachOf } from "./output-reach.js";
import { wholeHorizon } from "./whole-horizon.js";

/**
 * Measured on linear plants: from three states on, the cost-to-go has so many pieces that one large program
 * is 2 to 4 times faster. Over a longer horizon that program has too many degenerate bases.
 */
const FEWEST_STATES_AT_ONCE = 3;
const MOST_STEPS_AT_ONCE = 10;

/** Solves the control problem for every state. */
export function synthesize(system: PwaSystem, onProgress?: ProgressListener): ControlLaw {
  return runHere(synthesis(system, onProgress));
}

export function* synthesis(system: PwaSystem, onProgress?: ProgressListener): Job<ControlLaw> {
  if (system.heldInputs) return yield* feasibilityScheme(system, system.heldInputs, onProgress);
  const law = yield* methodFor(system)(system, onProgress);
  return { ...law, outputReach: outputReachOf(system) };
}

function methodFor(system: PwaSystem): typeof wholeHorizon {
  const { isQuadratic, isEndless, stages, terminal } = system;
  if (isEndless) return dynamicProgramming;
  // A quadratic cost-to-go is no maximum of affine pieces, and a blocked one depends on the held input.
  if (isQuadratic || hasBlocks(system)) return wholeHorizon;
  const isLinear = [...stages, terminal].every(({ modes }) => modes.length === 1);
  const isFasterAtOnce =
    terminal.box.length >= FEWEST_STATES_AT_ONCE && stages.length <= MOST_STEPS_AT_ONCE;
  return isLinear && isFasterAtOnce ? wholeHorizon : dynamicProgramming;
}
