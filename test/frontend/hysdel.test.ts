import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, InputError, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { DirectEvaluator } from "../../compiler/oracle/direct-evaluation.js";
import { flawsOf } from "../../compiler/hybrid/well-posed.js";
import { readHysdel } from "../../compiler/frontend/hysdel/reader.js";
import { Settings } from "../../compiler/frontend/settings.js";
import { forAllDice } from "../support/property.js";
import { plantModes, stepsAt } from "../support/pwa.js";
import { LARGE, testAtTwoSizes, testEach } from "../support/sizes.js";
import { lacksShared, lookupIn, near, root, rowsOf, run, scratch } from "../support/tools.js";

const HEATER = `SYSTEM heater { /* 20 °C */
  INTERFACE {
    PARAMETER { REAL loss = 1E-1, top = 2^3^2 / 16; BOOL vented = TRUE; }
    STATE { BOOL warm; REAL t [0, top]; }
    INPUT { BOOL on; REAL power [0, 1]; }
    OUTPUT { BOOL alarm; REAL y; }
  }
  IMPLEMENTATION {
    AUX { REAL heat, net; BOOL hot; }
    LINEAR { net = heat - loss * t; }
    DA { heat = { IF on & ~(hot & vented) THEN power [0, 1, 0] }; }
    AD { hot = t >= 3; }
    CONTINUOUS { t = t + net; }
    AUTOMATA { warm = hot | warm && on; }
    OUTPUT { y = t + (REAL warm); alarm = hot -> on; }
    MUST { power + (REAL on) <= 1.9; }
  }
}`;

const read = (source, settings = {}) => readHysdel(source, "m.hys", new Settings(settings));
const system = (aux, items, inputs = "REAL u [-1, 1];") =>
  `SYSTEM s { INTERFACE { INPUT { ${inputs} } OUTPUT { REAL y; } } IMPLEMENTATION { AUX { ${aux} } ${items} } }`;
const outputAt = (automaton, ...input) =>
  new DirectEvaluator(automaton, 1e-12).advance(0, [], input)?.outputs[0];

test.each([
  ["UTF-8 with a mark", Buffer.from(`\ufeff${HEATER}`)],
  ["UTF-16", Buffer.from(`\ufeff${HEATER}`, "utf16le")],
  ["Latin-1 with CRLF", Buffer.from(HEATER.replaceAll("\n", "\r\n"), "latin1")],
  ["CR alone", Buffer.from(HEATER.replaceAll("\n", "\r"))],
])("step runs a file in %s", (_, bytes) => {
  const folder = scratch({
    "h.hys": bytes,
    "p.csv": "on,power,t,warm\n1,0.5,2,1\n1,0.5,3,0\n0,1,3,0\n1,1,2,0\n",
  });
  const { status, stdout } = run(folder, "step", "h.hys", "p.csv", "--set", "loss=0.25");
  expect([status, stdout]).toEqual([
    0,
    "status,next.t,next.warm,y,alarm\nok,2,1,3,1\nok,2.25,1,3,1\nok,2.25,1,3,0\ninadmissible,,,,\n",
  ]);
});

test("names that HYSDEL 3 reserves, and a π that is replaced further down, keep their meaning", () => {
  const automaton = read(`SYSTEM s {
    INTERFACE { INPUT { REAL INDEX [0, pi], sum; } PARAMETER { REAL pi = 3; } OUTPUT { REAL y; } }
    IMPLEMENTATION { AUX { REAL FOR; } LINEAR { FOR = pi * INDEX + sum; } OUTPUT { y = FOR + -2^2; } } }`);
  expect([automaton.inputs[0].max, outputAt(automaton, 2, 1)]).toEqual([Math.PI, 11]);
});

test("or is looser than the arrows, which group leftwards", () => {
  const truthOf = (formula, ...values) =>
    outputAt(
      read(
        system("BOOL d;", `LOGIC { d = ${formula}; } OUTPUT { y = (REAL d); }`, "BOOL a, b, c;"),
      ),
      ...values,
    );
  expect([
    truthOf("a | b -> c", 1, 1, 0),
    truthOf("a -> b -> c", 0, 0, 0),
    truthOf("a <- b", 0, 1, 0),
    truthOf("!a <-> b & c", 1, 1, 0),
  ]).toEqual([1, 0, 0, 1]);
});

test("an event is true at an equality that rounding spoils", () => {
  const items = "AD { d = 0.1 * (REAL a) + 0.2 * (REAL b) <= 0.3; } OUTPUT { y = (REAL d); }";
  expect(outputAt(read(system("BOOL d;", items, "BOOL a, b;")), 1, 1)).toBe(1);
});

test("a TypeScript model adds an objective, and passes settings on", async () => {
  const model = `import { defineModel } from "mpc-compile";
    export default defineModel((m) => { m.compose("h.hys"); m.horizon(1); m.minimize\`abs(next(t) - 2)\`; });`;
  const automaton = await loadModel(join(scratch({ "h.hys": HEATER, "m.ts": model }), "m.ts"), {
    loss: 0.25,
  });
  expect(lookupIn((await compile(automaton)).controller)(2, 0)).toEqual(near(0.5, 1));
});

describe("ranges are constraints", () => {
  const TANK = `SYSTEM tank {
    INTERFACE { STATE { REAL level [0, 4]; } INPUT { REAL valve [0, 2]; } }
    IMPLEMENTATION {
      AUX { REAL flow [0, 3], unused [0, 1]; }
      LINEAR { flow = 2 * valve; }
      CONTINUOUS { level = level - flow; }
    }
  }`;
  const modelWith = (statements) => `import { defineModel } from "mpc-compile";
    export default defineModel((m) => { ${statements}; m.horizon(1); m.minimize\`next(level)\`; });`;
  const drainer = async (plant, statements) => {
    const folder = scratch({ "t.hys": plant, "m.ts": modelWith(statements) });
    return lookupIn((await compile(await loadModel(join(folder, "m.ts")))).controller);
  };

  test("of the last state and of an auxiliary", async () => {
    const lookUp = await drainer(TANK, 'm.compose("t.hys")');
    expect([lookUp(1), lookUp(4)]).toEqual([near(0.5), near(1.5)]);
  });

  test("of an input that another signal feeds", async () => {
    const lookUp = await drainer(
      TANK.replace("valve [0, 2]", "valve [0, 1]"),
      'm.input("u", { range: [0, 8] }); m.define`valve = u / 4`; m.compose("t.hys")',
    );
    expect(lookUp(4)).toEqual(near(4));
  });

  test.each(["t.hys", "m.ts"])("but step runs %s as HYSDEL's simulator does", (file) => {
    const folder = scratch({
      "t.hys": TANK,
      "m.ts": modelWith('m.compose("t.hys")'),
      "p.csv": "level,valve\n1,2\n1,3\n",
    });
    expect(run(folder, "step", file, "p.csv").stdout).toBe(
      "status,next.level\nok,-3\ninadmissible,\n",
    );
  });
});

describe("auxiliaries that only constraints fix", () => {
  test("one of 24 Booleans picks a piece, without 2²⁴ trials", LARGE, () => {
    const pieces = Array.from({ length: 24 }, (_, index) => index);
    const count = pieces.map((piece) => `(REAL d${piece})`).join(" + ");
    const must = pieces.map(
      (piece) => `u >= ${piece} * (REAL d${piece}); u <= ${piece + 1} + 24 * (REAL ~d${piece});`,
    );
    const y = pieces.map((piece) => `${piece ** 2} * (REAL d${piece})`).join(" + ");
    const automaton = read(
      system(
        `BOOL ${pieces.map((piece) => `d${piece}`).join()};`,
        `MUST { ${count} <= 1; ${count} >= 1; ${must.join("")} } OUTPUT { y = ${y}; }`,
        "REAL u [0, 24];",
      ),
    );
    expect([
      outputAt(automaton, 0.5),
      outputAt(automaton, 17.5),
      flawsOf(automaton),
      plantModes(automaton).length,
    ]).toEqual([0, 289, [], 24]);
  });

  test("big-M rows fix a real one", () => {
    const must =
      "z <= 0.3 * u + 9 * (REAL ~d); z >= 0.3 * u - 9 * (REAL ~d); z <= 9 * (REAL d); z >= -9 * (REAL d);";
    const automaton = read(
      system("REAL z; BOOL d;", `AD { d = u >= 0; } MUST { ${must} } OUTPUT { y = z; }`),
    );
    expect([outputAt(automaton, 0.5), outputAt(automaton, -0.5)]).toEqual(near(0.15, 0));
  });

  test("one that they leave open makes the model ill-posed", () => {
    expect(
      flawsOf(read(system("BOOL d;", "MUST { (REAL d) <= u + 1; } OUTPUT { y = (REAL d); }"))),
    ).toMatchObject([{ kind: "overlap" }]);
  });
});

test("the modes of 30 Boolean inputs that exclude each other are found from the logic", () => {
  const names = Array.from({ length: 30 }, (_, index) => `b${index}`);
  const count = names.map((name) => `(REAL ${name})`).join(" + ");
  expect(
    plantModes(
      read(
        system(
          "REAL z;",
          `MUST { ${count} <= 1; } OUTPUT { y = ${count}; }`,
          `BOOL ${names.join()};`,
        ),
      ),
    ),
  ).toHaveLength(31);
});

test("a fault has its line, its column and a mark", () => {
  expect(() => read(HEATER.replace("heat - loss", "heat - los"))).toThrow(
    'm.hys:10:27: "los" is not declared above this line. Did you mean "loss"?\n      LINEAR { net = heat - los * t; }\n                            ^^^',
  );
});

test.each([
  ["t >= 3", "t > 3", /Comparisons are <= and >=/],
  ["loss * t", "power * t", /product of two variables/],
  ["/ 16", "/ 0", /divides by zero/],
  ["t + net", "t + y", /output "y" cannot be read/],
  ["t + net", "t + hot", /Boolean, where a number is needed/],
  ["loss = 1E-1", "loss, gain", /symbolic. Give --set loss=… --set gain=…\n/],
  ["°C */", "", /never ends/],
  ["AD {", "ad {", /upper case/],
  ["hot = t >= 3;", "hot = t >= 3; hot = t <= 1;", /already defined on line 12/],
  ["net = heat - loss * t;", "", /Neither a definition nor.*"net"/],
  ["t >= 3", "t == 3", /HYSDEL 3/],
  ["t + net", "abs(t)", /HYSDEL 3/],
  ["INTERFACE {", "INTERFACE { MODULE { tank a; }", /HYSDEL 3/],
  ["t + net", "(".repeat(5000), /nested/],
])("%s as %.30s is refused", (from, to, message) => {
  expect(() => read(HEATER.replace(from, to))).toThrow(message);
});

testAtTwoSizes(
  "a damaged file is read or refused, and never crashes",
  { quick: 500, large: 3000 },
  (count) =>
    forAllDice(count, (random) => {
      const words = HEATER.split(/(\s+|\b)/);
      for (let edit = random.integer(1, 3); edit > 0; edit--) {
        const inserted = random.pick([
          [],
          [random.pick(words)],
          [random.pick(["1e999", "\0", "/*", "[", "^-", "😀", "constructor", "*1e308"])],
        ]);
        words.splice(random.integer(0, words.length), random.integer(0, 2), ...inserted);
      }
      try {
        expect(read(words.join("")).nodes.length).toBeGreaterThan(0);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }),
);

describe.skipIf(lacksShared)("public models", () => {
  const folder = join(root, "../shared/hysdel");

  // HYSDEL's simulator ignores MUST, and its rows have flows far beyond these limits of the pumps.
  testEach({
    quick: [
      ["mpt2_pwa_car", {}],
      ["mpt2_two_tanks", {}],
    ],
    large: [
      ["mpt2_arno_glpkprob", {}],
      ["mpt2_pwa3d", {}],
      ["mpt2_three_tanks", { Q1max: 1, Q2max: 1 }],
      ["mpt2_turbo_car", {}],
    ],
  })("step, and the modes, reproduce the answers for %s", async (name, settings) => {
    const [file, csv] = [join(folder, `${name}.hys`), `${name}.csv`];
    const automaton = await loadModel(file, settings);
    const modes = plantModes(automaton);
    const expected = rowsOf(readFileSync(join(folder, csv), "utf8"));
    const flags = Object.entries(settings).map((setting) => `--set=${setting.join("=")}`);
    const rows = rowsOf(run(folder, "step", file, csv, ...flags).stdout);
    expect(rows).toHaveLength(expected.length);
    // Only an admissible row has numbers to compare.
    expect(rows.filter(({ status }) => status === "ok").length).toBeGreaterThanOrEqual(10);
    rows.forEach(({ status, ...values }, index) => {
      const point = [...automaton.states, ...automaton.inputs].map(({ name }) =>
        Number(expected[index][name]),
      );
      const steps = stepsAt(automaton, modes, point).map(({ next, outputs }) => [
        ...next,
        ...outputs,
      ]);
      const answers = Object.keys(values).map((name) => Number(expected[index][name]));
      expect(steps).toEqual(status === "ok" ? [near(...answers)] : []);
      if (status === "ok") expect(Object.values(values).map(Number)).toEqual(near(...answers));
    });
  });

  testEach({
    quick: [
      ["mpt2_pwa_car", [], { cells: 4, wellPosed: true }],
      // Each of its modes needs another to be on, and exactly one may be.
      ["mpt2_dcboost", [], { cells: 0, wellPosed: false }],
    ],
    large: [
      ["mpt2_turbo_car", [], { cells: 2, wellPosed: true }],
      // Six states of its automaton, three commands, and three cells.
      [
        "mpt3_data_mldsystem_binary_01",
        ["param1=1", "param2=2", "param3=3", "epsilon=0.1"],
        { cells: 54 },
      ],
    ],
  })("the modes of %s", (name, settings, expected) => {
    const { stdout } = run(
      folder,
      "modes",
      `${name}.hys`,
      "--json",
      ...settings.flatMap((setting) => ["--set", setting]),
    );
    expect(JSON.parse(stdout)).toMatchObject(expected);
  });
});
