import type { PwaSystem } from "../hybrid/pwa-system.js";
import { type Report, runHere, type Work } from "../support/threads/job.js";
import type { ControlLaw } from "./control-law.js";
import { dynamicProgramming } from "./dp/dynamic-programming.js";
import { feasibilityScheme } from "./feasibility/feasibility.js";
import { outputReachOf } from "./output-reach.js";

/** Solves the control problem for every state. */
export function synthesize(system: PwaSystem, onProgress?: Report): ControlLaw {
  return runHere(synthesis(system, onProgress));
}

export function* synthesis(system: PwaSystem, onProgress?: Report): Work<ControlLaw> {
  if (system.heldInputs) return yield* feasibilityScheme(system, system.heldInputs, onProgress);
  return { ...(yield* dynamicProgramming(system, onProgress)), outputReach: outputReachOf(system) };
}
