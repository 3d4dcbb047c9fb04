import { exactly, hullOf, includes, reachOf, spanOf, UNBOUNDED } from "../automaton/intervals.js";
import type { Interval } from "../automaton/signal.js";
import type { StepProgram } from "../automaton/step-program.js";
import { type Given, Survey } from "./step-survey.js";

/** Once all memories that can have a bound have one, these rounds still narrow it. */
const EXTRA_ROUNDS = 2;

/** Intervals that hold in every call. */
export interface StepRanges {
  readonly given: Given;
  /** For each variable, all through the call. */
  readonly variables: ReadonlyMap<number, Interval>;
}

/** Memory without a declared range starts unbounded, and narrows. One bound can follow from another. */
export function rangesOfStep(program: StepProgram, outputs: readonly Interval[]): StepRanges {
  const { memory, commands } = program;
  const measurements = program.measurements.map(({ range }) => range ?? UNBOUNDED);
  const boundedCountOf = (ranges: readonly Interval[]): number =>
    ranges.filter((range) => Number.isFinite(reachOf(range))).length;
  let memories = memory.map(({ command, range }) =>
    command === undefined ? (range ?? UNBOUNDED) : commands[command],
  );
  for (let idleRounds = 0; ;) {
    const given = { measurements, outputs, found: spanOf([0, 1]), memories };
    const survey = new Survey(program, given);
    const before = memories;
    const after = memory.map(({ variable, initial, command, range }, index) =>
      command !== undefined || range
        ? before[index]
        : hullOf(exactly(initial), survey.tracedOf(variable).value),
    );
    const isSettled = after.every((range, index) => includes(range, before[index]));
    if (isSettled || idleRounds > EXTRA_ROUNDS) return { given, variables: survey.hulls };
    idleRounds = boundedCountOf(after) > boundedCountOf(before) ? 0 : idleRounds + 1;
    memories = after;
  }
}
