// A search for the call that takes longest. It starts from closed loops and from points all over the lookup, and then changes
// the measurements of the slowest calls at random, round after round.
import { radiusOf, type Signal } from "../automaton/signal.js";
import type { Call } from "../simulation/reference-vectors.js";
import { groupBy, sortedBy, sumOf } from "../support/lists.js";
import { type Random, seededRandom } from "../support/random.js";
import type { ProgressListener } from "../support/threads/job.js";
import type { Calls } from "./calls.js";
import type { Chip } from "./chip.js";

/** The search ends after so many rounds in a row that find no new count among the largest. */
const ROUNDS = { idle: 3, most: 30 };
/** Each round has so many calls, or as many as the emulator runs in so many seconds. */
const ROUND = { least: 20, most: 3000, seconds: 0.25 };
/** The closed loops may take so many seconds. Beyond that, their later samples are thinned out. */
const LOOP_SECONDS = 3;
const FIRST_CALLS = 20;
/** The next round descends from a few calls for each of the largest counts, since equal counts mostly mean one path. */
const PARENTS = { counts: 24, each: 4 };
/** A measurement moves by between so much of half its range and all of it, and stays within so many half ranges of its range. */
const LEAST_MOVE = 1e-3;
const OVERREACH = 1;
const OTHER_STATE_SHARE = 0.2;

interface Counted extends Call {
  readonly count: number;
}

export interface WorstCall {
  readonly worst: Counted;
  /** How many calls were tried. */
  readonly calls: number;
  readonly closedLoop?: { readonly most: number; readonly mean: number };
}

/** `recorded` has the calls of the closed loops, and `given` any others that are worth a try. */
export function worstCallOf(
  chip: Chip,
  calls: Calls,
  { recorded, given }: Readonly<Record<"recorded" | "given", readonly Call[]>>,
  onProgress?: ProgressListener,
): WorstCall {
  const counted = (some: readonly Call[]): Counted[] =>
    chip.count(some.map((call) => calls.rowOf(call))).map((count, at) => ({ ...some[at], count }));
  const first = counted(calls.aimed(FIRST_CALLS, recorded).slice(0, FIRST_CALLS));
  const perSecond = chip.family.speed / meanOf(first);
  const size = Math.round(Math.min(ROUND.most, Math.max(ROUND.least, ROUND.seconds * perSecond)));
  const stride = Math.ceil(recorded.length / (LOOP_SECONDS * perSecond));
  const inLoop = counted(recorded.filter((_, at) => at < FIRST_CALLS || at % stride === 0));
  let all = [...first, ...inLoop, ...counted([...given, ...calls.aimed(2 * size, recorded)])];
  const [signals, random] = [calls.signalsIn(all), seededRandom(1)];
  let slowest = slowestOf(all);
  for (let round = 0, idle = 0; round < ROUNDS.most && idle < ROUNDS.idle; round++) {
    onProgress?.(round / ROUNDS.most);
    const parents = slowest.flatMap((call) => [call, calls.after(call)]);
    const children = Array.from({ length: size }, (_, at) => {
      const other = all[Math.floor(random() * all.length)];
      return changed(parents[at % parents.length], other, signals, random);
    });
    all = [...counted(children), ...all];
    const before = meanOf(slowest);
    slowest = slowestOf(all);
    idle = meanOf(slowest) > before ? 0 : idle + 1;
  }
  const closedLoop =
    inLoop.length > 0
      ? { most: slowestOf(inLoop)[0].count, mean: Math.round(meanOf(inLoop)) }
      : undefined;
  return { worst: slowest[0], calls: all.length, closedLoop };
}

function meanOf(calls: readonly Counted[]): number {
  return sumOf(calls, ({ count }) => count) / calls.length;
}

function slowestOf(calls: readonly Counted[]): Counted[] {
  const groups = [...groupBy(calls, ({ count }) => count).values()];
  return sortedBy(groups, ([{ count }]) => -count)
    .slice(0, PARENTS.counts)
    .flatMap((group) => group.slice(0, PARENTS.each));
}

/** Some of a call's measurements move, and some become those of another call, as its state may. */
function changed(parent: Call, other: Call, signals: readonly Signal[], random: Random): Call {
  const [share, scale] = [random(), LEAST_MOVE ** random()];
  const measurements = signals.map((signal, at) => {
    if (random() > share) return parent.measurements[at];
    const { min, max, values } = signal;
    if (values) return values[Math.floor(random() * values.length)];
    if (random() < scale / 2) return other.measurements[at];
    const radius = radiusOf(signal);
    const moved = parent.measurements[at] + scale * radius * (2 * random() - 1);
    return Math.min(max + OVERREACH * radius, Math.max(min - OVERREACH * radius, moved));
  });
  return { state: random() < OTHER_STATE_SHARE ? other.state : parent.state, measurements };
}
