// Short runs of the undisturbed loop, which find starts and reference steps that the table can answer, and
// how long the loop takes to settle.
import { Status } from "../../../runtime/status.js";
import type { Goals } from "../../automaton/automaton.js";
import {
  lastChangeOf,
  parametersOf,
  plantStatesOf,
  restingValueOf,
  valueAt,
} from "../../automaton/derived/roles.js";
import type { Profile, Signals } from "../../automaton/scenario.js";
import {
  isReal,
  middleOf,
  nearestAllowed,
  radiusOf,
  restOf,
  type Signal,
} from "../../automaton/signal.js";
import { seededRandom } from "../../support/random.js";
import { delayLine, delayOf } from "../delay.js";
import { controlOf } from "../emitted-controller.js";
import type { LoggedStep } from "../step-log.js";
import { settlingOf } from "./metrics.js";
import { defaultPlant, withBypass } from "./plant.js";
import type { Schedule, Setup } from "./setup.js";

type Levels = ReadonlyMap<string, number>;

interface Trial {
  /** For how many samples the table had an answer, if it then had none. */
  readonly failsAt?: number;
  readonly settling: number;
  readonly isSettled: boolean;
  /** What the plant showed last. */
  readonly last: Signals;
}

const MOST_STARTS = 3;
/** How far from the middle of the ranges a start or a reference is tried, as a share of the way to their ends. */
const START_SHARES = [0.8, 0.5, 0.25, 0.1];
const LEVEL_SHARES = [0.5, 0.25, 0.1];
const RANDOM_STARTS = 60;
/** A trial is judged at these lengths, and ends at the first of which it took at most half to settle. */
const LENGTHS = [30, 60, 120, 240];
/** A reference counts as reached within this share of its step. */
const REACHED_SHARE = 0.1;
/** A phase is so many times as long as the loop takes to settle, in whole tens of samples. */
const PHASE = { margin: 1.6, least: 20, multiple: 10 };

export function scheduleOf(setup: Setup, goals: Goals, emitted: LoggedStep): Schedule {
  const { model, steps } = setup;
  const parameters = parametersOf(model);
  const references = parameters
    .filter(({ isReference }) => isReference)
    .map(({ signal }) => signal);
  const stepped = references.some(({ name }) => setup.references.has(name)) ? [] : references;
  const givenStart = setup.start && Object.fromEntries(setup.start);
  if (givenStart && stepped.length === 0 && steps !== undefined)
    return { starts: [givenStart], references: setup.references, steps };

  const levelsAt = (sample: number): Levels =>
    new Map(
      parameters.map(({ signal }) => [
        signal.name,
        valueAt(setup.references.get(signal.name), sample, restingValueOf(signal)),
      ]),
    );
  const trials = new Trials(setup, goals, emitted);
  const resting = levelsAt(0);
  const starts = givenStart
    ? new Map([[givenStart, trials.run(givenStart, resting, true)]])
    : trials.starts(resting, references.length > 0 || setup.load.size > 0);
  const [{ last }] = starts.values();
  const lastChange = lastChangeOf([...setup.references.values(), ...setup.load.values()]);
  const changes = trials.steps(stepped, last, resting);
  const settlings = [...starts.values(), ...changes.values()].map(({ settling }) => settling);
  if (lastChange > 0) settlings.push(trials.run(last, levelsAt(lastChange), true).settling);

  const { margin, least, multiple } = PHASE;
  const needed = Math.max(
    least,
    multiple * Math.ceil((margin * Math.max(...settlings)) / multiple),
  );
  const phases = 1 + changes.size;
  const phase = steps === undefined ? needed : Math.ceil(steps / phases);
  const profileOf = (name: string): Profile =>
    [resting, ...changes.keys()].map((levels, index) => [index * phase, levels.get(name) ?? 0]);
  return {
    starts: [...starts.keys()],
    references: new Map([
      ...setup.references,
      ...stepped.map(({ name }) => [name, profileOf(name)] as const),
    ]),
    steps: steps ?? Math.max(phases * phase, lastChange + phase),
  };
}

/** A round number that lies a share of the way from the middle of a range to its upper end. */
function levelOf(signal: Signal, share: number): number {
  const radius = radiusOf(signal);
  if (signal.values || radius === 0) return share > 0 ? signal.max : signal.min;
  const decimals = 1 - Math.floor(Math.log10(radius));
  const value = middleOf(signal) + share * radius;
  const round = Number(`${(value * 10 ** decimals).toFixed(0)}e${-decimals}`);
  return nearestAllowed(signal, Number.isFinite(round) ? round : value);
}

class Trials {
  private readonly states: readonly Signal[];

  constructor(
    private readonly setup: Setup,
    private readonly goals: Goals,
    private readonly emitted: LoggedStep,
  ) {
    this.states = plantStatesOf(setup.model);
  }

  /** In each of a few directions, the farthest start from which the table always answers, and the loop settles if it can. */
  starts(levels: Levels, isFromRest: boolean): Map<Signals, Trial> {
    const pointAt = (shareOf: (index: number) => number): Signals =>
      Object.fromEntries(
        this.states.map((state, index) => [state.name, levelOf(state, shareOf(index))]),
      );
    const rest = Object.fromEntries(this.states.map((state) => [state.name, restOf(state)]));
    const directions = [
      (): number => 1,
      (index: number): number => (index % 2 === 0 ? -1 : 1),
      (index: number): number => (index === 0 ? -1 : 0),
      (index: number): number => (index === 0 ? 1 : 0),
    ];
    const groups = directions.map((signOf) =>
      START_SHARES.map((share) => pointAt((index) => share * signOf(index))),
    );
    const tried = new Map<string, [Signals, Trial]>();
    const found = new Map<Signals, Trial>();
    // Once a loop is seen not to settle even from near by, a nearer start is no better.
    let maySettle = true;
    const tryEach = (candidates: readonly Signals[]): void => {
      let chosen: [Signals, Trial] | undefined;
      for (const start of found.size < MOST_STARTS ? candidates : []) {
        const key = JSON.stringify(start);
        const entry = tried.get(key) ?? [start, this.run(start, levels)];
        tried.set(key, entry);
        const { failsAt, isSettled } = entry[1];
        if (failsAt !== undefined) continue;
        if (isSettled || !chosen) chosen = entry;
        if (isSettled || !maySettle) break;
      }
      if (!chosen) return;
      found.set(...chosen);
      maySettle &&= chosen[1].isSettled;
    };
    if (isFromRest) tryEach([rest]);
    groups.forEach(tryEach);
    if (found.size > 0) return found;

    // The feasible set is thin, or lies off the middle.
    const random = seededRandom(1);
    maySettle = false;
    tryEach([
      rest,
      ...Array.from({ length: RANDOM_STARTS }, () => pointAt(() => 2 * random() - 1)),
    ]);
    if (found.size > 0) return found;
    const [longest] = [...tried.values()].reduce((best, other) =>
      (other[1].failsAt ?? 0) > (best[1].failsAt ?? 0) ? other : best,
    );
    return new Map([[longest, this.run(longest, levels, true)]]);
  }

  /** A step up and then one down: the largest that the loop follows, or else the largest that it survives. */
  steps(stepped: readonly Signal[], from: Signals, resting: Levels): Map<Levels, Trial> {
    const steps = new Map<Levels, Trial>();
    let [start, before] = [from, resting];
    for (const sign of stepped.length > 0 ? [1, -1] : []) {
      let chosen: [Levels, Trial] | undefined;
      for (const share of LEVEL_SHARES) {
        const moved = stepped.map(
          (signal) => [signal.name, levelOf(signal, sign * share)] as const,
        );
        const levels = new Map([...resting, ...moved]);
        const trial = this.run(start, levels);
        if (trial.failsAt !== undefined) continue;
        const isReached = this.reaches(trial.last, before, levels);
        if (isReached || !chosen) chosen = [levels, trial];
        if (isReached) break;
      }
      if (!chosen) continue;
      steps.set(...chosen);
      [before, start] = [chosen[0], chosen[1].last];
    }
    return steps;
  }

  /** Unless it `goesOn`, a trial ends where the table first has no answer. */
  run(start: Signals, levels: Levels, goesOn = false): Trial {
    const { model, plant: other } = this.setup;
    const none = new Map<string, number>();
    const calm = { ...this.setup, references: levels, noise: none, gain: none, load: none };
    const plant = defaultPlant(calm, start);
    const control = controlOf(this.emitted, { name: "trial", place: model.place });
    const [sensed, pass] = [withBypass(calm, control), delayLine(delayOf(model))];
    const watched = plantStatesOf(other).filter(isReal);
    const paths = watched.map(() => new Array<number>());
    let state = plant.initial;
    for (let step = 0; ; step++) {
      const now = { step, time: step, endsPeriod: true };
      const last = plant.observe(state, now);
      watched.forEach(({ name }, index) => paths[index].push(last[name]));
      if (LENGTHS.includes(step)) {
        // The last quarter stands for the steady state, which may be a cycle.
        const tail = -Math.floor(step / 4);
        const times = watched.map((signal, index) =>
          settlingOf(paths[index], tail, radiusOf(signal)),
        );
        const settling = Math.max(0, ...times);
        const isSettled = settling <= step / 2;
        if (isSettled || step === LENGTHS.at(-1)) return { settling, isSettled, last };
      }
      const commands = pass(sensed(last));
      const status = this.emitted.calls.pop()?.status;
      if (!goesOn && (status === Status.Outside || status === Status.Invalid))
        return { failsAt: step, settling: 0, isSettled: false, last };
      state = plant.jump(state, commands, now);
    }
  }

  private reaches(last: Signals, before: Levels, after: Levels): boolean {
    return this.goals.trackings.every(({ reference, followed }) => {
      const [from = 0, to = 0] = [before.get(reference), after.get(reference)];
      const error = followed.reduce((sum, { name, weight }) => sum + weight * last[name], -to);
      return !(Math.abs(error) > REACHED_SHARE * Math.abs(to - from));
    });
  }
}
