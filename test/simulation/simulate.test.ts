import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runClosedLoop, traceOf } from "../../compiler/simulation/closed-loop.js";
import { LARGE, testEach } from "../support/sizes.js";
import { rowsOf, run, scratch } from "../support/tools.js";

function loopOf(plant, commands, more) {
  const scenario = { plant: { observe: ([x]) => ({ x }), ...plant }, period: 2, steps: 3, ...more };
  const recording = runClosedLoop(scenario, () => commands, plant.modulate);
  return { ...recording, ...traceOf(recording, scenario.period) };
}

test("a fast oscillator is followed whatever the period is", () => {
  const { signals } = loopOf({ initial: [1e-6, 0], derivative: ([x, v]) => [v, -2500 * x] }, {});
  expect(signals.x.at(-1) * 1e6).toBeCloseTo(Math.cos(300), 5);
});

test("a pulse has its exact width, and the means weigh it by that", () => {
  const modulate = ({ d }) => [{ inputs: { on: 1 }, until: d }, { inputs: { on: 0 } }];
  const plant = { initial: [0], derivative: (_, { on }) => [on], modulate };
  const { samples, means } = loopOf(plant, { d: 0.3 }, { resolution: 4 });
  expect(samples.x).toEqual([0, 0.6, 1.2].map((x) => expect.closeTo(x, 12)));
  expect([means.x[0], means.d[2]]).toEqual([expect.closeTo(0.51, 12), expect.closeTo(0.3, 12)]);
  expect(loopOf(plant, { d: 0 }).samples.x).toEqual([0, 0, 0]);
  expect(loopOf(plant, { d: 1 }).samples.x).toEqual([0, 2, 4].map((x) => expect.closeTo(x, 12)));
});

test("a comparator ends a phase at the crossing", () => {
  const modulate = () => [{ inputs: { u: 1 }, endsWhen: ([x]) => x - 0.5 }, { inputs: { u: 0 } }];
  const { time } = loopOf({ initial: [0], derivative: ([x], { u }) => [u - x], modulate }, {});
  expect(time[1]).toBeCloseTo(Math.LN2, 7);
});

test.each([
  ["a ringing plant", ([x]) => x - 0.5, 500, Math.PI / 6 / 500],
  ["a carrier", (_, share) => 0.1 - Math.abs(share - 0.5), 0, 0.8],
])(
  "the first crossing of %s is found between the recorded points",
  (_, endsWhen, rate, instant) => {
    const modulate = () => [{ inputs: { rate }, endsWhen }, { inputs: { rate: 0 } }];
    const derivative = ([x, y], inputs) => [inputs.rate * y, -inputs.rate * x];
    const { time } = loopOf({ initial: [0, 1], derivative, modulate }, {}, { steps: 1 });
    expect(time[1]).toBeCloseTo(instant, 7);
  },
);

test("a comparator that has tripped already skips its phase", () => {
  const modulate = () => [{ inputs: { u: 1 }, endsWhen: ([x]) => x - 1 }, { inputs: { u: -1 } }];
  const { samples } = loopOf({ initial: [2], derivative: (_, { u }) => [u], modulate }, {});
  expect(samples.x).toEqual([2, 0, 0].map((x) => expect.closeTo(x, 6)));
});

test("a diode stops its current at zero, and is refused if it is written otherwise", () => {
  const currentsWith = (endsWhen) => {
    const modulate = () => [
      { inputs: { slope: 1 }, until: 0.25 },
      { inputs: { slope: -1 }, endsWhen },
      { inputs: { slope: 0 } },
    ];
    return loopOf({ initial: [0], derivative: (_, { slope }) => [slope], modulate }, {}).means.x;
  };
  expect(currentsWith(([i]) => -i)).toEqual(new Array(3).fill(expect.closeTo(0.125, 6)));
  expect(() => currentsWith(([i]) => i)).toThrow(/never rose from below zero.*change the sign/);
  expect(() => currentsWith(([i]) => i <= 0)).toThrow("returned false. It must return a number");
});

test("a plant that blows up ends the run", () => {
  const { stoppedAt, time } = loopOf({ initial: [1 / 3], derivative: ([x]) => [x * x] }, {});
  expect([stoppedAt, time]).toEqual([2, [0, 2]]);
});

const NAME = '=a<b & "c"';

function heater(changes = "") {
  return `import { defineModel } from "mpc-compile";
export default defineModel((m) => {
  const target = m.setting("target", 1);
  m.state("x", { range: [-1, 3] });
  m.previous(m.input("u", { range: [0, 2] }));
  m.next\`x = \${Math.exp(-1)} * x + \${1 - Math.exp(-1)} * u\`;
  m.horizon(1);
  m.constrain\`abs(delta(u)) <= 0.5\`;
  m.minimize\`abs(next(x) - target)\`;
  m.scenario("warm-up", {
    plant: { initial: [0], derivative: ([x], { u }) => [u - x], observe: ([x]) => ({ x }) },
    period: 1,
    steps: 8,
    resolution: 2,
    baselines: { ${JSON.stringify(NAME)}: { controller: () => () => ({ u: 1 }) }, low: { settings: { target: 0.5 } } },
    metrics: ({ signals }) => ({ final: signals.x.at(-1) }),
    ${changes}
  });
});`;
}

test("a model with no step function runs its table, beside its baselines", LARGE, () => {
  const folder = scratch({ "heater.ts": heater() });
  const { status, stdout } = run(
    folder,
    "simulate",
    "heater.ts",
    "--json",
    "--csv",
    "out/a.csv",
    "--plot",
    "a.svg",
  );
  const final = (value) => expect.objectContaining({ final: expect.closeTo(value, 7) });
  expect([status, JSON.parse(stdout)]).toEqual([
    0,
    {
      scenario: "warm-up",
      metrics: final(1),
      baselines: { [NAME]: final(1 - Math.exp(-8)), low: final(0.5) },
      failures: [],
    },
  ]);
  expect(readdirSync(folder).sort()).toEqual(["a.svg", "heater.ts", "out"]);

  const csv = readFileSync(join(folder, "out/a.csv"), "utf8");
  expect(csv.split("\n")[0]).toBe(
    `time,step,phase,x,u,"'=a<b & ""c"".x","'=a<b & ""c"".u",low.x,low.u,` +
      "status,table.x,table.uPrev,low.status,low.table.x,low.table.uPrev",
  );
  expect(
    rowsOf(csv)
      .slice(0, 4)
      .map(({ u }) => Number(u)),
  ).toEqual([0.5, 0.5, 1, 1].map((u) => expect.closeTo(u, 8)));
  const svg = readFileSync(join(folder, "a.svg"), "utf8");
  expect(svg).toContain("=a&lt;b &amp; ");
  expect(svg.match(/<path d="M[^"]*L/g).length).toBeGreaterThanOrEqual(6);
});

test("--out runs a stored table under the settings that it was compiled with", LARGE, () => {
  const folder = scratch({ "heater.ts": heater("baselines: {},") });
  run(folder, "heater.ts", "--set", "target=1.5", "--out", "table");
  expect(run(folder, "simulate", "heater.ts", "--out", "table").stdout).toMatch(
    /heater\nfinal +1.5\n/,
  );
});

testEach({
  quick: [
    ["", ["--scenario", "warmup"], /no scenario "warmup". Did you mean "warm-up"/],
    ["steps: 0.5,", [], /heater.ts:10: The scenario "warm-up" needs a whole number of "steps"/],
  ],
  large: [
    ["", ["--csv", "heater.ts"], /heater.ts: This result is written as .csv/],
    ["", ["--plot", "a.png"], /written as .svg/],
    ["metric: 1,", [], /Did you mean "metrics"/],
    ['plots: [{ signal: "X" }],', ["--plot", "a.svg"], /plots "X".*Did you mean "x"/],
    ["metrics: (trace) => trace.signal.x,", [], /heater.ts:17: Cannot read/],
    [
      "plant: { initial: [0], derivative: () => [0], observe: () => ({ X: 1 }) },",
      [],
      /measures "x".*Did you mean "X"/,
    ],
    [
      "plant: { initial: [0], derivative: (_, { v }) => [v], observe: () => ({ x: 1 }) },",
      [],
      /inputs are named u/,
    ],
  ],
})("a fault such as %s %j is named", (changes, options, message) => {
  const { status, stderr } = run(
    scratch({ "heater.ts": heater(changes) }),
    "simulate",
    "heater.ts",
    ...options,
  );
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
});
