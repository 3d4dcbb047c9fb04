// Distortion and switching frequency, against waveforms for which they are known.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { spectrumOf } from "../../compiler/simulation/harmonics.js";
import { scenarioOf, simulateBaseline } from "../../compiler/simulation/simulate.js";
import { doubleIntegratorProblem } from "../support/problems.js";
import { LARGE } from "../support/sizes.js";
import { automatonOf, root, run, scratch } from "../support/tools.js";

test("a square wave into an inductor has the distortion and the spectrum of a triangle", () => {
  const baseline = {
    controller:
      () =>
      ({ step }) => ({ leg: step % 20 < 10 ? 1 : -1 }),
  };
  const scenario = scenarioOf(
    automatonOf((m) => {
      m.scenario("square", {
        plant: {
          initial: [0],
          derivative: (_, { leg }) => [leg],
          observe: ([current], { step }) => ({ current, step }),
        },
        period: 1e-3,
        steps: 80,
        harmonics: { frequency: 50, signals: ["current"], legs: ["leg"], levels: [-1, 1] },
      });
    }),
  );
  const { metrics, trace } = simulateBaseline("square", baseline, scenario);
  expect(metrics.thd).toBeCloseTo(100 * Math.sqrt(Math.PI ** 4 / 96 - 1), 0);
  expect(metrics.switchingFrequency).toBeCloseTo(50, 9);
  const lines = spectrumOf(scenario, trace).filter(([, share]) => share > 1e-6);
  expect(lines.slice(0, 2)).toEqual(
    [3, 5].map((order) => [expect.closeTo(50 * order, 6), expect.closeTo(100 / order ** 2, 1)]),
  );
});

test(
  "the default scenario follows a sinusoid, and measures what a limit cuts off it",
  LARGE,
  () => {
    const problem = doubleIntegratorProblem({
      references: ["r", "s"].map((name) => ({ name, min: -4, max: 4 })),
      Q: [
        [1, 0],
        [0, 0],
      ],
      P: [
        [1, 0],
        [0, 0],
      ],
      Rdelta: 0.1,
    });
    const folder = scratch({ "case.json": JSON.stringify(problem) });
    const thdFor = (amplitude) => {
      const { stdout, stderr } = run(
        folder,
        "simulate",
        "case.json",
        "--reference",
        `r=0.2+${amplitude}*sin(10:90)`,
        "--steps",
        "100",
        "--start",
        "x1=0",
      );
      return Number(/^thd +(\S+)/m.exec(stdout)?.[1] ?? stderr);
    };
    // Straight lines between ten samples a cycle are 1.5 % off a sinusoid.
    expect(thdFor(0.5)).toBeCloseTo(1.5, 0);
    expect(thdFor(4)).toBeGreaterThan(2);
    expect(run(folder, "simulate", "case.json", "--reference", "r=1*sin(2)").stderr).toContain(
      "needs more than 2",
    );
  },
);

test("a sweep of the inverter draws distortion against switching, below that of PWM", LARGE, () => {
  const folder = scratch({});
  const model = join(root, "models/direct-current-control.ts");
  const { points, baselines } = JSON.parse(
    run(folder, "sweep", model, "--set", "weight=0.012,0.02", "--out", "swept", "--json").stdout,
  );
  const productOf = ({ metrics }) => metrics.thd * metrics.switchingFrequency;
  expect(Math.max(...points.map(productOf))).toBeLessThan(productOf(baselines[1]));
  // Two carriers in phase switch each device at about half their frequency.
  expect(baselines[2].metrics.switchingFrequency / 1050).toBeCloseTo(0.5, 1);
  expect(readFileSync(join(folder, "swept/sweep.svg"), "utf8")).toMatch(
    /switchingFrequency[^]*PWM 750 Hz/,
  );
});
