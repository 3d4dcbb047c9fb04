// Every feature of the loop with every other, through the emitted C.
import { InfeasibleError } from "mpc-compile";
import { expect, test } from "vitest";
import { diagonal, FORMATS, regulatedPlant } from "../support/loops.js";
import { forAllDice } from "../support/property.js";
import { brokenLimitsOf, rigOf } from "../support/rig.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { lacksC } from "../support/tools.js";

const STABLE = ["lag", "oscillator", "tanks"];
const SLACK = { f64: 1e-8, f32: 1e-3, fixed: 1e-3 };
const [ROUGH_SAMPLES, CALM_SAMPLES] = [120, 1500];

function randomDesign(random) {
  const plant = regulatedPlant(random, [...STABLE, "lag", "servo"]);
  const problem = { ...plant, P: plant.Q, horizon: Math.min(plant.horizon, 3) };
  const isSwitched = plant.name === "lag" && random.chance(0.5);
  const isRobust = !isSwitched && random.chance(0.25);
  if (isSwitched) {
    const [{ name, min, max }] = plant.inputs;
    // Both values are exact in every format.
    const size = 2 ** Math.round(Math.log2(max - min) - 1);
    const times = { minOn: random.integer(1, 3), minOff: random.integer(1, 3) };
    problem.inputs = [{ name, values: [-size, size], ...times }];
    problem.states = plant.states.map((state) => ({
      ...state,
      min: 3 * state.min,
      max: 3 * state.max,
    }));
    problem.horizon = 2;
  } else if (random.chance(0.6))
    problem.inputs = plant.inputs.map((input) => {
      const rate = input.max * random.real(0.1, 0.8);
      return { ...input, deltaMin: -rate, deltaMax: rate };
    });
  if (isRobust) problem.uncertainty = plant.states.map(({ max }) => max * random.real(0, 0.004));
  else if (random.chance(0.5)) {
    const measured = problem.states.slice(0, problem.inputs.length);
    problem.outputs = measured.map((_, at) => ({ name: `y${at}` }));
    problem.C = diagonal(problem.states.map(() => 1)).slice(0, measured.length);
    problem.estimator = { offsetFree: !isSwitched && measured.length === 1 && random.chance(0.4) };
  }
  if (random.chance(0.5)) problem.delay = random.integer(1, 4);
  if (random.chance(0.2)) problem.badSamples = random.integer(0, 5);
  if (random.chance(0.15)) problem.recover = false;
  else if (plant.states.length === 1 && random.chance(0.2)) problem.recover = { horizon: 2 };
  const form = !isSwitched && random.chance(0.35) ? "solver" : "table";
  const number = random.pick(form === "solver" ? ["f64", "f32"] : FORMATS);
  return { problem, options: { form, number }, isStable: STABLE.includes(plant.name) };
}

/** Bursts of bad samples, and pushes to states out of range. */
function roughTimes(random, { states }) {
  const wild = () =>
    random.pick([NaN, NaN, Infinity, -1e30, 65535 * states[0].max, -50 * states[0].max]);
  let burst = 0;
  return (sample) => {
    if (sample >= ROUGH_SAMPLES) return {};
    if (burst === 0 && random.chance(0.1)) burst = random.pick([1, 1, 2, 8]);
    const push = states.map(({ max }) => (random.chance(0.05) ? random.real(-2, 2) * max : 0));
    return burst > 0 && burst-- ? { push, fault: wild() } : { push };
  };
}

testAtTwoSizes(
  "no command breaks an input's limit, a bad sample gives status 2, and stable plants return",
  { quick: 8, large: 100 },
  (count) =>
    forAllDice(count, async (random) => {
      const { problem, options, isStable } = randomDesign(random);
      const rig = await rigOf(problem, options).catch((error) => {
        if (!(error instanceof InfeasibleError && problem.uncertainty)) throw error;
      });
      if (!rig) return;
      const input = problem.inputs.map(({ max, values }) => values?.[0] ?? max * random.real());
      const script = random.list(ROUGH_SAMPLES + CALM_SAMPLES, roughTimes(random, problem));
      const samples = rig.run({
        state: problem.states.map(({ max }) => max * random.real(-1.5, 1.5)),
        input,
        steps: script.length,
        at: (sample) => script[sample],
      });
      const design = JSON.stringify([problem, options]);
      expect(brokenLimitsOf(problem, input, samples, SLACK[options.number]), design).toEqual([]);
      const ofBad = samples.filter((_, sample) => "fault" in script[sample]);
      expect(
        ofBad.filter(({ status }) => status !== 2),
        design,
      ).toEqual([]);
      if (isStable && problem.recover !== false)
        expect(
          samples
            .slice(-100)
            .filter(({ status }) => status !== 0)
            .slice(0, 3),
          design,
        ).toEqual([]);
    }),
  test.skipIf(lacksC),
);
