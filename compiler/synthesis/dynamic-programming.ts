import type { PwaSystem } from "../hybrid/pwa-system.js";
import { combinationsOf } from "../language/automaton.js";
import { groupBy } from "../solvers/group-by.js";
import type { ControlLaw } from "./control-law.js";
import { canConfineStates, firstStepCandidates } from "./cost-to-go.js";
import { facesOf, hasStrictSideOn } from "./faces.js";
import { FirstStep } from "./first-step.js";
import { LawPool } from "./law-pool.js";

/** Solves the control problem for every state (section 2.4.2). */
export function synthesize(system: PwaSystem, onProgress?: (share: number) => void): ControlLaw {
  const { states, inputs, terminal } = system;
  // Step 0 has the most pieces and removes their overlaps, so it counts as half the work.
  const reportLaterSteps = (share: number): void => onProgress?.(share / 2);
  const isConfined = canConfineStates(system);
  let candidates = firstStepCandidates(system, isConfined, reportLaterSteps);
  let faces = facesOf(candidates.map(({ subproblem }) => subproblem));
  if (faces.length > 0 && !isConfined) {
    // Trajectories that start on a face are confined as well.
    candidates = firstStepCandidates(system, true, reportLaterSteps);
    faces = facesOf(candidates.map(({ subproblem }) => subproblem));
  }

  const dimension = terminal.box.length;
  const pool = new LawPool(inputs, dimension);
  let solvedCount = 0;
  const firstStep = new FirstStep(dimension, pool, () => {
    onProgress?.((1 + Math.min(1, ++solvedCount / candidates.length)) / 2);
  });
  const groups = groupBy(candidates, ({ mode }) => mode.discreteState);
  const selectors = combinationsOf(states).map((_, state) => {
    const group = groups.get(state) ?? [];
    const ownFaces = faces.filter((face) =>
      group.some(({ subproblem }) => hasStrictSideOn(face, subproblem)),
    );
    return firstStep.add(group, ownFaces);
  });
  const { partitions, strictSides } = firstStep;
  return {
    parameters: states,
    outputs: inputs,
    laws: pool.laws,
    partitions,
    selectors,
    strictSides,
  };
}
