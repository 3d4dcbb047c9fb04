import { combinationsOf } from "../../automaton/signal.js";
import { unitBox } from "../../geometry/unit-box.js";
import type { HeldInputs, Mode, PwaSystem } from "../../hybrid/pwa-system.js";
import { constantAffine } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cached, groupBy, sortedBy } from "../../support/lists.js";
import { inParts, type Job, type ProgressListener } from "../../support/threads/job.js";
import {
  type ControlLaw,
  type HeldInputOption,
  OUTSIDE,
  type Region,
  UNUSED,
} from "../control-law.js";
import { finiteEnvelope } from "../envelope/finite-envelope.js";
import type { LocalLaw } from "../local-law.js";
import { HeldInputPredictor, type HeldTrajectory, keyOf } from "./feasible-runs.js";

/** From this many contenders in all, the partitions are worth spreading over threads. */
const MANY_CONTENDERS = 5000;

/** An input that keeps the bounds for at least some steps. */
interface Option {
  readonly input: number;
  readonly steps: number;
}

/**
 * MPC by feasibility and move blocking (section 7.3): of the inputs that, once held, keep the bounds
 * for n ≥ 1 steps, the one with the least price per step. Where none does, the one that steers back.
 */
export function* feasibilityScheme(
  system: PwaSystem,
  { prices, recovery, isSemiExplicit }: HeldInputs,
  onProgress?: ProgressListener,
): Job<ControlLaw> {
  const dimension = system.terminal.box.length;
  const inputs = combinationsOf(system.inputs);
  const finder = new HeldInputPredictor(system);
  const runs = prices.map((_, state) => inputs.map((input) => finder.runOf(state, input)));
  const distinctRuns = [...new Set(runs.flat())];
  const preferences = prices.map((ofState) => preferenceOrder(ofState, system.stages.length));
  const recoveryModes = groupBy(recovery, (mode) => keyOf(mode.discreteState, mode.discreteInputs));

  const competitions = preferences.map((options, state) => {
    const feasible = isSemiExplicit
      ? runs[state].flatMap((run) => contendersFor(run, 1, UNUSED, 0))
      : withoutRepeats(options).flatMap(({ input, steps }, rank) =>
          contendersFor(runs[state][input], steps, input, rank),
        );
    const modesOf = (input: number): Mode[] => recoveryModes.get(keyOf(state, inputs[input])) ?? [];
    return [...feasible, ...steeringBack(prices[state], modesOf, options.length)];
  });
  if (isSemiExplicit) competitions.push(...distinctRuns.map(stepCounts));
  const partitions = yield* inParts({
    module: import.meta.url,
    run: partitionOf,
    inputs: competitions.map((contenders) => ({ dimension, contenders })),
    isLong: competitions.flat().length >= MANY_CONTENDERS,
    onProgress,
  });

  const partitionOfRun = (run: HeldTrajectory): number => prices.length + distinctRuns.indexOf(run);
  return {
    parameters: system.states,
    outputs: system.inputs,
    laws: inputs.map((values) => values.map((value) => constantAffine(dimension, value))),
    selectors: prices.map((_, partition) => ({ partition, faces: [] })),
    partitions,
    // The trees beside a semi-explicit law's runs are never asked where a run holds.
    localLaws: competitions.map((contenders) =>
      contenders.some(({ law }) => law === UNUSED) ? [] : contenders,
    ),
    strictSides: [
      ...distinctRuns.map((run) => run.strictSides),
      ...recovery.map((mode) => mode.strict),
    ].flat(),
    runs: isSemiExplicit
      ? preferences.map((options, state) => rankedRuns(options, runs[state].map(partitionOfRun)))
      : undefined,
  };
}

export function partitionOf(part: { dimension: number; contenders: LocalLaw[] }): Region[] {
  return finiteEnvelope(unitBox(part.dimension), part.contenders);
}

/** By price per step; ties go to the longer run, and then to the input that is listed first. */
function preferenceOrder(prices: readonly number[], horizon: number): Option[] {
  const options = prices.flatMap((_, input) =>
    Array.from({ length: horizon }, (_, index) => ({ input, steps: index + 1 })),
  );
  return options.sort((left, right) => {
    const [first, second] = [prices[left.input] * right.steps, prices[right.input] * left.steps];
    const isTie = Math.abs(first - second) <= tolerance.roundoff * first;
    return isTie ? right.steps - left.steps : first - second;
  });
}

/** An option adds nothing if the next one is the same input for fewer steps. */
function withoutRepeats(options: readonly Option[]): Option[] {
  return options.filter(({ input }, index) => options.at(index + 1)?.input !== input);
}

function contendersFor(run: HeldTrajectory, steps: number, law: number, rank: number): LocalLaw[] {
  return run.sets[steps - 1].map((set) => ({ ...set, law, rank, cost: [] }));
}

/** The contest whose winner tells for how many steps one input keeps the bounds. */
function stepCounts(run: HeldTrajectory): LocalLaw[] {
  return run.sets
    .map((_, index) => contendersFor(run, index + 1, OUTSIDE - (index + 1), -index))
    .reverse()
    .flat();
}

/** The least distance from the bounds wins; ties go to the lower price, and then the first listed. */
function steeringBack(
  prices: readonly number[],
  modesOf: (input: number) => Mode[],
  rank: number,
): LocalLaw[] {
  const cheapestFirst = sortedBy([...prices.keys()], (input) => prices[input]);
  return cheapestFirst.flatMap((law) =>
    modesOf(law).map(({ guard, constraints, strict, cost }) => ({
      law,
      rank,
      rows: [...guard, ...constraints],
      strict,
      cost,
    })),
  );
}

/** The most promising input first, so that a lookup can stop early. */
function rankedRuns(options: readonly Option[], partitions: readonly number[]): HeldInputOption[] {
  const ranks = new Map<number, number[]>();
  for (const [rank, { input, steps }] of options.entries())
    cached(ranks, input, () => [])[steps - 1] = rank;
  return Array.from(ranks, ([law, own]) => ({ law, partition: partitions[law], ranks: own }));
}
