// The plans that the controller of some closed loops has made, for the page to draw over what then happened.
import { basename } from "node:path";
import type { Controller } from "../../runtime/controller.js";
import { radiusOf, type Signal } from "../automaton/signal.js";
import { hasLookup } from "../forms/index.js";
import { OnlineController } from "../online/online-controller.js";
import { activeText } from "../plan/active-constraints.js";
import { type Plan, Planner } from "../plan/planner.js";
import type { Loop } from "../simulation/simulate.js";
import type { LoggedStep } from "../simulation/step-log.js";
import { formatPlace } from "../support/diagnostics.js";
import { indicesWhere, sortedBy } from "../support/lists.js";
import type { Curve, LoopPart, Panel, PlanPart, RunPart } from "./data.js";
import { thinned } from "./loop-part.js";
import { labelled } from "./style.js";

/** The plans of one run have at most so many points in all, so that the page stays small. */
const MOST_POINTS = 30_000;
const DIGITS = 6;
/** A signal of the lookup is the plant's own if they differ by less than this share of half its range. */
const SAME_SHARE = 1e-4;

type Plans = Pick<RunPart, "plans" | "hasFewerPlans" | "planPanels" | "panels">;

/** It makes as many plans as it can in some seconds, and at least one. */
export function plansOf(
  part: LoopPart,
  loops: readonly Loop[],
  period: number,
  seconds: number,
): Plans {
  const [{ log }] = loops;
  if (!log || log.controller instanceof OnlineController || !hasLookup(log.controller))
    return { panels: part.panels, plans: [], hasFewerPlans: false, planPanels: [] };
  const deadline = performance.now() + 1000 * seconds;
  const planner = new Planner(log.automaton, log.controller);
  const signals = planner.signals();
  const waiting = sortedBy(
    loops.flatMap((loop, index) =>
      loop.log?.controller === log.controller
        ? inOrderOfInterest(loop.log, log.table).map((sample, rank) => ({ index, sample, rank }))
        : [],
    ),
    ({ rank }) => rank,
  ).filter(
    ({ sample }) =>
      sample * period >= part.time.window[0] && sample * period <= part.time.window[1],
  );
  const pointsPerPlan = (planner.horizon + 1) * (signals.inputs.length + signals.states.length);
  const clock = clockOf(log, period);
  const plans: PlanPart[] = [];
  let tried = 0;
  for (const { index, sample } of waiting.slice(0, Math.ceil(MOST_POINTS / pointsPerPlan))) {
    if (tried > 0 && performance.now() > deadline) break;
    tried++;
    const plan = planner.planAt(loops[index].log?.calls[sample].parameters ?? []);
    if (plan)
      plans.push({
        loop: index,
        sample,
        time: sample * period,
        ...partOf(plan, signals, sample, clock),
      });
  }
  planner.dispose();
  return {
    plans: sortedBy(plans, ({ sample }) => sample),
    hasFewerPlans: tried < waiting.length,
    ...panelsFor(part, loops, log, signals, clock),
  };
}

type Signals = ReturnType<Planner["signals"]>;
/** The time of a step of the plan that was made at a sample. */
type Clock = (kind: keyof Signals, sample: number, step: number) => number;

/** Commands are drawn when they are given, and the states that follow from them come a delay later. */
function clockOf({ automaton, calls }: LoggedStep, period: number): Clock {
  const [first = 0, second = first + 1] = indicesWhere(
    calls,
    ({ parameters }) => parameters !== undefined,
  );
  return (kind, sample, step) =>
    period * (sample + (second - first) * step + (kind === "states" ? (automaton.delay ?? 0) : 0));
}

/** The samples with a lookup. The first few are spread evenly along the way that its parameters go, so that transients get most. */
function inOrderOfInterest({ calls }: LoggedStep, { parameters: signals }: Controller): number[] {
  const samples = indicesWhere(
    calls,
    ({ parameters }) => parameters?.every(Number.isFinite) === true,
  );
  let way = 0;
  const ways = samples.map((sample, at) => {
    const [now = [], before = now] = [sample, samples[at - 1]].map(
      (index) => calls[index]?.parameters,
    );
    const moves = signals.map(
      (signal, axis) => Math.abs(now[axis] - before[axis]) / radiusOf(signal) || 0,
    );
    return (way += Math.min(1, Math.max(0, ...moves)));
  });
  const ordered = new Set<number>();
  for (let parts = 1; parts <= samples.length; parts *= 2) {
    const partAt = (at: number): number => Math.floor((parts * ways[at]) / way);
    samples.forEach(
      (sample, at) => (at === 0 || partAt(at) > partAt(at - 1)) && ordered.add(sample),
    );
  }
  return [...new Set([...ordered, ...samples])];
}

function partOf(
  plan: Plan,
  signals: Signals,
  sample: number,
  clock: Clock,
): Pick<PlanPart, "cost" | "active" | "curves"> {
  const short = (value: number): number => Number(value.toPrecision(DIGITS));
  const curves = (["inputs", "states"] as const).flatMap((kind) => {
    // The last input is held to the end of the horizon.
    const rows = kind === "inputs" ? [...plan.inputs, ...plan.inputs.slice(-1)] : plan.states;
    return signals[kind].map(({ signal, index }): [string, Curve] => [
      signal.name,
      rows.map((row, step) => [
        Number(clock(kind, sample, step).toPrecision(2 * DIGITS)),
        short(row[index]),
      ]),
    ]);
  });
  return {
    cost: short(plan.cost),
    // A report is passed around, so the folders stay out.
    active: plan.active.map((one) =>
      activeText(one, (place) => formatPlace({ ...place, file: basename(place.file) })),
    ),
    curves: Object.fromEntries(curves),
  };
}

/** A model's own step function may scale or rotate a signal and keep its name. Such a signal gets a panel of its own. */
function panelsFor(
  { panels, time: { window } }: LoopPart,
  loops: readonly Loop[],
  log: LoggedStep,
  signals: Signals,
  clock: Clock,
): Pick<Plans, "panels" | "planPanels"> {
  const { stepFunction } = log.automaton;
  const isGenerated = !stepFunction || stepFunction.isGenerated === true;
  const ownPanels = (["inputs", "states"] as const).flatMap((kind) =>
    signals[kind].flatMap(({ signal }): Panel[] => {
      const shown = panels.find((panel) => panel.signal === signal.name);
      const values = seriesOf(log, kind, signal);
      const samples = shown && loops[0].trace.samples[signal.name];
      const isSame =
        samples &&
        values.every(
          (value, at) => !(Math.abs(value - samples[at]) > SAME_SHARE * radiusOf(signal)),
        );
      if (shown && (isGenerated || isSame)) return [];
      const curves = loops.map((loop) => {
        const own = loop.log?.controller === log.controller ? seriesOf(loop.log, kind, signal) : [];
        const points = own
          .map((value, sample) => [clock(kind, sample, 0), value] as const)
          .filter(
            ([time, value]) => Number.isFinite(value) && time >= window[0] && time <= window[1],
          );
        return { points: thinned(points), isHeld: kind === "inputs" };
      });
      const label = labelled(`${signal.name}, as the lookup has it`, signal.unit);
      return [{ label, signal: signal.name, isPlanned: true, bounds: [], curves }];
    }),
  );
  const isApart = ({ signal }: Panel): boolean => ownPanels.some((own) => own.signal === signal);
  return {
    panels: panels.map((panel) => ({ ...panel, isPlanned: !isApart(panel) })),
    planPanels: ownPanels,
  };
}

function seriesOf({ table, calls }: LoggedStep, kind: keyof Signals, { name }: Signal): number[] {
  const key = kind === "inputs" ? "outputs" : "parameters";
  const index = table[key].findIndex((signal) => signal.name === name);
  return calls.map((call) => call[key]?.[index] ?? NaN);
}
