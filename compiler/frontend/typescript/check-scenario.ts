import type { Plant, Plot, Scenario } from "../../automaton/scenario.js";
import { tolerance } from "../../solvers/tolerances.js";
import { checkKeys, InputError, type Place } from "../../support/diagnostics.js";

const KEYS: (keyof Scenario)[] = [
  "description",
  "online",
  "plant",
  "period",
  "timeUnit",
  "steps",
  "resolution",
  "baselines",
  "harmonics",
  "metrics",
  "mainMetric",
  "verdict",
  "delay",
  "noise",
  "quantization",
  "deadTime",
  "plots",
  "plotWindow",
];

/** Checks a declaration, which need not have passed a type checker. */
export function checkScenario(
  name: unknown,
  scenario: Partial<Scenario> | undefined,
  place: Place,
): void {
  if (typeof name !== "string" || name === "" || !scenario)
    throw new InputError(
      'A scenario needs a name and an object, as in m.scenario("start-up", { … }).',
      place,
    );
  const owner = `The scenario "${name}"`;
  const demand = (holds: boolean, requirement: string): void => {
    if (!holds) throw new InputError(`${owner} needs ${requirement}.`, place);
  };
  const isCount = (value: number): boolean => Number.isInteger(value) && value >= 1;
  checkKeys(scenario, KEYS, owner, place);
  const { period = NaN, steps = NaN, resolution = 1, baselines = {}, plots = [] } = scenario;
  const plant: Partial<Plant> = scenario.plant ?? {};
  demand(
    Array.isArray(plant.initial) && plant.initial.every(Number.isFinite),
    'a "plant" whose "initial" state is an array of finite numbers',
  );
  for (const key of ["derivative", "observe"] as const)
    demand(typeof plant[key] === "function", `a function as its plant's "${key}"`);
  demand(Number.isFinite(period) && period > 0, 'a "period" above zero');
  demand(isCount(steps), 'a whole number of "steps", from 1 up');
  demand(isCount(resolution), 'a whole number as its "resolution", from 1 up');
  demand(
    Array.isArray(plots) && plots.every((plot: Partial<Plot>) => typeof plot.signal === "string"),
    'a list like [{ signal: "x" }] as its "plots"',
  );
  if (scenario.harmonics !== undefined) {
    checkKeys(
      scenario.harmonics,
      ["frequency", "signals", "legs", "levels"],
      `The harmonics of "${name}"`,
      place,
    );
    const { frequency, signals, legs, levels } = scenario.harmonics;
    const isList = (list: unknown, least: number): boolean =>
      Array.isArray(list) && list.length >= least;
    demand(
      frequency > 0 && isList(signals, 1),
      'a "frequency" above zero and a list of "signals" in its harmonics',
    );
    demand(
      !legs || (isList(legs, 1) && isList(levels, 2)),
      'two or more "levels" beside the "legs" of its harmonics',
    );
    demand(
      steps * period * frequency >= 2 - tolerance.eventTime,
      'enough "steps" for two cycles of its harmonics',
    );
  }
  for (const [label, baseline] of Object.entries<Partial<Record<string, unknown>> | null>(
    baselines,
  )) {
    demand(
      typeof baseline?.controller === "function" || typeof baseline?.settings === "object",
      `"settings" or a "controller" function for the baseline "${label}"`,
    );
  }
}
