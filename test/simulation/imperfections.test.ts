import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scenarioOf, simulateBaseline } from "../../compiler/simulation/simulate.js";
import { automatonOf, near, run, scratch } from "../support/tools.js";

const integrator = {
  initial: [0],
  derivative: (_, { u }) => [u],
  observe: ([x]) => ({ x }),
};

/** The loop of some commands in turn, and what the controller was given. */
function loopWith(keys, commands, changes) {
  const automaton = automatonOf((m) => {
    m.step((s) => (s.command("u", { range: [-9, 9], fallback: 0.5 }), s.set`u = 0`));
    m.scenario("rig", { plant: integrator, period: 2, steps: commands.length, ...keys });
  });
  const seen = [];
  const controller = () => (observed) => ({ u: commands[seen.push(observed) - 1] });
  const { trace } = simulateBaseline(
    "open loop",
    { controller },
    scenarioOf(automaton, "rig", changes),
  );
  return { seen, samples: trace.samples.x, end: trace.signals.x.at(-1) };
}

test("any scenario can delay the commands, and a flag overrides it", () => {
  expect(loopWith({ delay: 2 }, [1, 3, 0, 0, 0]).samples).toEqual(near(0, 1, 2, 4, 10));
  expect(loopWith({ delay: 2 }, [1, 3, 0], { delay: 0 }).samples).toEqual(near(0, 2, 8));
});

test("a converter rounds and saturates, and the record keeps the true signal", () => {
  const { seen, samples } = loopWith(
    { quantization: { x: { bits: 3, range: [-4, 4] } } },
    [0.3, 0.4, 3, -9, 0],
  );
  expect([seen.map(({ x }) => x), samples]).toEqual([
    [0, 1, 1, 3, -4],
    near(0, 0.6, 1.4, 7.4, -10.6),
  ]);
  expect(loopWith({ quantization: { x: 0.25 } }, [0.3, 0]).seen[1].x).toBe(0.5);
});

test("noise has its deviation, repeats from run to run, and reaches what is derived from it", () => {
  const plant = { ...integrator, sense: ({ x }) => ({ x, twice: 2 * x }) };
  const [first, second] = [0, 1].map(
    () => loopWith({ plant, noise: { x: 0.1 } }, new Array(4000).fill(0)).seen,
  );
  expect(first).toEqual(second);
  expect(Math.hypot(...first.map(({ twice }) => twice)) / Math.sqrt(4000)).toBeCloseTo(0.2, 1.5);
});

test("in a dead time the old inputs last, or what the plant's diodes give", () => {
  expect(loopWith({ deadTime: 0.5 }, [1, 1, -1]).end).toBeCloseTo(4 + 0.5 - 1.5, 9);
  // A half bridge with a positive current: each pulse loses one dead time, and one that is shorter is lost whole.
  const plant = {
    ...integrator,
    freewheel: () => ({ u: 0 }),
    modulate: ({ u }) => [{ inputs: { u: 1 }, until: u }, { inputs: { u: 0 } }],
  };
  expect(loopWith({ plant, deadTime: 0.2 }, [0, 0.5, 0.05, 0.95, 1, 1]).end).toBeCloseTo(
    0.8 + 0 + 1.7 + 1.8 + 2,
    9,
  );
});

test.each([
  [{ noise: { X: 1 } }, /no signal "X"\. Did you mean "x"/],
  [{ noise: { x: -1 } }, /standard deviation/],
  [{ quantization: { x: { bits: 12 } } }, /bits, range/],
  [{ deadTime: 2 }, /below its period/],
  [{ delay: 0.5 }, /whole number/],
])("%j is refused", (keys, message) => {
  expect(() => loopWith(keys, [0])).toThrow(message);
});

const MODEL = `import { defineModel } from "mpc-compile";
export default defineModel((m) => {
  const [a, b] = [m.setting("a", 1), m.setting("b", 1)];
  m.step((s) => { s.command("u", { range: [0, 1] }); s.set\`u = 1\`; });
  m.scenario("rig", {
    plant: { initial: [0], derivative: (_, { u }) => [a * b * u], observe: ([x]) => ({ x }) },
    period: 1,
    steps: 4,
    metrics: ({ signals }) => ({ end: signals.x.at(-1) }),
    verdict: ({ end }) => (end < 3.5 ? "It does not get there." : undefined),
  });
});`;

test("simulate prints the scenario's verdict, and sweep draws a map", () => {
  const folder = scratch({ "model.ts": MODEL });
  expect(run(folder, "simulate", "model.ts", "--delay", "1").stdout).toMatch(
    /end +3\n[^]*verdict +It does not get there/,
  );
  const swept = run(
    folder,
    "sweep",
    "model.ts",
    "--set",
    "a=1,2",
    "--set",
    "b=3,5,7",
    "--map",
    "--out",
    "out",
    "--jobs",
    "1",
  );
  expect(swept.status).toBe(0);
  const image = readFileSync(join(folder, "out/sweep.svg"), "utf8");
  for (const figure of [12, 20, 28, 24, 40, 56]) expect(image).toContain(`>${figure}</text>`);
});
