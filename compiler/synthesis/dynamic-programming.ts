import type { PwaSystem, Stage } from "../hybrid/pwa-system.js";
import { combinationsOf } from "../language/automaton.js";
import { groupBy } from "../solvers/group-by.js";
import { inParts, type Report, type Work } from "../threads/work.js";
import { type ControlLaw, joinedLaw, type LawPart } from "./control-law.js";
import {
  canConfineStates,
  type CostToGo,
  solveLaterStep,
  type Step,
  terminalCost,
} from "./cost-to-go.js";
import { solveFirstStep } from "./first-step.js";

/** From this many pairs of a mode and a later piece, a step is worth spreading over threads. */
const MANY_CANDIDATES = 2000;

/** Solves the control problem for every state (section 2.4.2). */
export function* dynamicProgramming(system: PwaSystem, onProgress?: Report): Work<ControlLaw> {
  let parts = yield* backwardPass(system, canConfineStates(system), onProgress);
  if (parts.includes(undefined)) parts = yield* backwardPass(system, true, onProgress);
  return joinedLaw(
    system,
    parts.filter((part) => part !== undefined),
  );
}

/** Goes backwards from the end of the horizon (2.17). The discrete states of a step are independent. */
function* backwardPass(
  system: PwaSystem,
  keepsBoundaries: boolean,
  onProgress?: Report,
): Work<(LawPart | undefined)[]> {
  const { states, inputs, stages, terminal } = system;
  const partsOf = (
    stage: Stage,
    nextBox: Stage["box"],
    costToGo: CostToGo,
    of: number[],
  ): Step[] => {
    const groups = groupBy(stage.modes, ({ discreteState }) => discreteState);
    return of.map((state) => {
      const modes = groups.get(state) ?? [];
      const successors = new Map(
        modes.map(({ nextDiscreteState: next }) => [next, costToGo.get(next) ?? []]),
      );
      return { inputs, modes, successors, nextBox, keepsBoundaries };
    });
  };

  let costToGo = terminalCost(terminal);
  let nextBox = terminal.box;
  const lastStep = stages.length - 1;
  for (let step = lastStep; step > 0; step--) {
    const reached = [...new Set(stages[step].modes.map(({ discreteState }) => discreteState))];
    const parts = partsOf(stages[step], nextBox, costToGo, reached);
    const needed = yield* inParts({
      module: new URL("./cost-to-go.js", import.meta.url).href,
      run: solveLaterStep,
      inputs: parts,
      isLong: isLong(parts),
      // Step 0 has the most pieces and removes their overlaps, so it counts as half the work.
      onProgress: (share) => onProgress?.((lastStep - step + share) / lastStep / 2),
    });
    costToGo = new Map(reached.map((state, index) => [state, needed[index]]));
    nextBox = stages[step].box;
  }
  const parts = partsOf(stages[0], nextBox, costToGo, [...combinationsOf(states).keys()]);
  return yield* inParts({
    module: new URL("./first-step.js", import.meta.url).href,
    run: solveFirstStep,
    inputs: parts,
    isLong: isLong(parts),
    onProgress: (share) => onProgress?.((1 + share) / 2),
  });
}

function isLong(parts: readonly Step[]): boolean {
  let count = 0;
  for (const { modes, successors } of parts) {
    for (const mode of modes) count += successors.get(mode.nextDiscreteState)?.length ?? 0;
  }
  return count >= MANY_CANDIDATES;
}
