import type { NamedScenario } from "../automaton/automaton.js";
import type { CircuitSimulator } from "../automaton/circuit.js";
import type { Phase, Plant, Signals, Trace } from "../automaton/scenario.js";
import { integrate, type Watcher } from "../solvers/runge-kutta.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import type { ProgressListener } from "../support/threads/job.js";
import { type EndTest, PhaseEnds } from "./phase-ends.js";

/** The integrator's steps follow the plant alone, but `endsWhen` may hold a carrier that is faster. */
const WIDEST_UNTESTED_SHARE = 1 / 64;

/** Turns what is observed at a sample into commands. */
export type Control = (observed: Signals) => Signals;

/** A plant's signals and the commands at one instant. */
export interface RecordedPoint {
  readonly step: number;
  /** The share of the period that has passed. The controller runs at 0. */
  readonly share: number;
  readonly values: Signals;
}

export interface Recording {
  readonly points: readonly RecordedPoint[];
  readonly commandNames: readonly string[];
  /** The time beyond which the plant's equations have no finite solution, if there is one. */
  readonly stoppedAt?: number;
}

/** Runs a scenario's plant under a controller, and meets every switching instant exactly. */
export function runClosedLoop(
  scenario: NamedScenario & { readonly simulator?: CircuitSimulator },
  control: Control,
  modulate: Plant["modulate"] = (inputs): Phase[] => [{ inputs }],
  onProgress?: ProgressListener,
): Recording {
  const { plant, steps, period, resolution = 1 } = scenario;
  const points: RecordedPoint[] = [];
  let state = plant.initial;
  let observed = plant.observe(state, { step: 0, time: 0 });
  let commands: Signals = {};
  let commandNames: string[] = [];
  const switches = new DeadTime(scenario);
  const phaseEnds = new PhaseEnds(scenario);
  for (let step = 0; step < steps; step++) {
    onProgress?.(step / steps);
    commands = control(observed);
    if (step === 0) commandNames = Object.keys(commands);
    const phases = modulate(commands);
    if (phases.length === 0)
      throw new InputError(
        `In the scenario "${scenario.name}", modulate returned no phase at step ${step}. It must return at least one.`,
        scenario.place,
      );
    if (step === 0) checkDerivative(scenario, phases[0].inputs);
    let share = 0;
    for (const [index, phase] of phases.entries()) {
      const isLast = index === phases.length - 1;
      const end = isLast ? 1 : Math.min(1, phase.until ?? 1);
      if (share >= end) continue;
      const endsWhen = isLast ? undefined : phase.endsWhen;
      const hasEnded = endsWhen && phaseEnds.testFor(endsWhen, state, share);
      while (share < end && !hasEnded?.(state, share)) {
        points.push({ step, share, values: { ...observed, ...commands } });
        const [start, from] = [state, share];
        const { inputs, until } = switches.conducting(phase.inputs, state, step, share);
        const stateAt: Solution = (to, watcher) =>
          integrate(
            (at, time) => plant.derivative(at, inputs, { step, time }),
            start,
            (step + from) * period,
            (step + to) * period,
            watcher && {
              widest: watcher.widest * period,
              see: (at, time): void => watcher.see(at, time / period - step),
            },
          );
        const nextGridPoint =
          (Math.floor(share * resolution + tolerance.eventTime) + 1) / resolution;
        const reached =
          plant.advance?.(state, inputs, { step, share }, scenario.simulator) ??
          stateAtEnd(stateAt, hasEnded, share, Math.min(end, nextGridPoint, until));
        if (!reached) return { points, commandNames, stoppedAt: (step + share) * period };
        ({ state, share } = reached);
        if (plant.jump && share === nextGridPoint)
          state = plant.jump(state, inputs, {
            step,
            time: (step + share) * period,
            endsPeriod: share === 1,
          });
        observed = plant.observe(state, { step, time: (step + share) * period });
      }
    }
  }
  phaseEnds.checkDirections();
  points.push({ step: steps, share: 0, values: { ...observed, ...commands } });
  return { points, commandNames };
}

/** After each change of a plant's inputs, both switches of a leg are open for a while. */
class DeadTime {
  private commanded: Signals | undefined;
  /** What acts in the latest dead time, and the period and share of it at which that ends. */
  private gap:
    { readonly inputs: Signals; readonly step: number; readonly until: number } | undefined;

  constructor(private readonly scenario: NamedScenario) {}

  /** The inputs that act from an instant on, and the share of the period up to which they do. */
  conducting(
    wanted: Signals,
    state: readonly number[],
    step: number,
    share: number,
  ): { inputs: Signals; until: number } {
    const { deadTime = 0, period, plant } = this.scenario;
    if (deadTime === 0) return { inputs: wanted, until: Infinity };
    const before = this.commanded;
    this.commanded = { ...wanted };
    if (before && Object.keys(wanted).some((name) => wanted[name] !== before[name]))
      this.gap = {
        inputs: plant.freewheel?.(state, before, wanted) ?? before,
        step,
        until: share + deadTime / period,
      };
    const until = this.gap ? this.gap.until - (step - this.gap.step) : 0;
    return this.gap && share < until
      ? { inputs: this.gap.inputs, until }
      : { inputs: wanted, until: Infinity };
  }
}

/** The plant's state at a share of the period. Its watcher counts time in such shares too. */
type Solution = (share: number, watcher?: Watcher) => readonly number[] | undefined;

/** The state at the end of an interval, or at the instant within it when its phase ends. */
function stateAtEnd(
  stateAt: Solution,
  hasEnded: EndTest | undefined,
  from: number,
  end: number,
): { state: readonly number[]; share: number } | undefined {
  const to = hasEnded ? firstSeenEnd(stateAt, hasEnded, from, end) : end;
  let [before, share] = [from, to];
  let state = stateAt(to);
  if (state && !hasEnded?.(state, to)) return { state, share };
  while (state && share - before > tolerance.eventTime) {
    const middle = (before + share) / 2;
    const there = stateAt(middle);
    if (there && !hasEnded?.(there, middle)) before = middle;
    else [state, share] = [there, middle];
  }
  return state && { state, share };
}

/** A crossing may come and go within an interval, so the test follows the integrator's own steps. */
function firstSeenEnd(stateAt: Solution, hasEnded: EndTest, from: number, to: number): number {
  let first = to;
  const see = (state: readonly number[], share: number): void => {
    const isWithin = share > from + tolerance.eventTime && share < first - tolerance.eventTime;
    if (isWithin && hasEnded(state, share)) first = share;
  };
  stateAt(to, { widest: WIDEST_UNTESTED_SHARE, see });
  return first;
}

/** A fault at the very start is a slip in the model, not a plant that blows up. */
function checkDerivative({ name, plant, place }: NamedScenario, inputs: Signals): void {
  const slope: unknown = plant.derivative(plant.initial, inputs, { step: 0, time: 0 });
  if (Array.isArray(slope) && slope.length === plant.initial.length && slope.every(Number.isFinite))
    return;
  throw new InputError(
    `In the scenario "${name}", the plant's derivative starts as [${String(slope)}], but must be ` +
      `${plant.initial.length} finite numbers. Its inputs are named ${Object.keys(inputs).join(", ")}.`,
    place,
  );
}

/** A recording by signal. Means follow the trapezoid rule, with the commands held. */
export function traceOf({ points, commandNames }: Recording, period: number): Trace {
  const seriesOf = (values: (name: string) => number[]): Record<string, number[]> =>
    Object.fromEntries(Object.keys(points[0].values).map((name) => [name, values(name)]));
  const intervals = points.slice(0, -1);
  const meansOf = (name: string): number[] => {
    const isHeld = commandNames.includes(name);
    const means: number[] = [];
    intervals.forEach(({ step, share, values }, index) => {
      const next = points[index + 1];
      const height = isHeld ? values[name] : (values[name] + next.values[name]) / 2;
      means[step] = (means.at(step) ?? 0) + height * (next.step - step + next.share - share);
    });
    return means;
  };
  const starts = intervals.filter(({ share }) => share === 0);
  return {
    time: points.map(({ step, share }) => (step + share) * period),
    signals: seriesOf((name) => points.map(({ values }) => values[name])),
    samples: seriesOf((name) => starts.map(({ values }) => values[name])),
    means: seriesOf(meansOf),
  };
}
