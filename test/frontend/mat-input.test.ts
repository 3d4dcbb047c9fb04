import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { compile, InputError, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { readPartition } from "../../compiler/frontend/json/partition.js";
import { adviceOnObject } from "../../compiler/frontend/mat/advice.js";
import { readMatFile } from "../../compiler/frontend/mat/contents.js";
import { readVariables } from "../../compiler/frontend/mat/variables.js";
import { codeIn } from "../docs/pages.js";
import { matWriter } from "../support/mat-file.js";
import { doubleIntegratorProblem, loadJson, problem, program } from "../support/problems.js";
import { dice } from "../support/property.js";
import { LARGE, testAtTwoSizes } from "../support/sizes.js";
import { lacks, lookupIn, near, root, run, scratch } from "../support/tools.js";

const FIXTURES = join(root, "test/fixtures/mat");
const fixture = (name) => join(FIXTURES, `${name}.mat`);
const fileWith = (bytes) => join(scratch({ "case.mat": bytes }), "case.mat");
const mat = matWriter();
const load = (variables, writer = mat) => loadModel(fileWith(writer.file(variables)));

const PLAIN = doubleIntegratorProblem({ horizon: 3 });
const { Q, P, modes } = PLAIN;
const SHORT = { ...modes[0], Q, R: 1, N: 3, P, xmin: -5, xmax: 5, umin: -1, umax: 1 };
const without = (object, ...keys) =>
  Object.fromEntries(Object.entries(object).filter(([key]) => !keys.includes(key)));

/** All of an automaton but where it comes from, and how its statements are quoted. */
function meaningOf(automaton) {
  const ORIGINS = ["place", "text", "warnings"];
  return JSON.stringify({ ...automaton, name: "" }, (key, value) =>
    ORIGINS.includes(key) ? undefined : value,
  );
}

async function expectSame(loading, json) {
  expect(meaningOf(await loading)).toBe(meaningOf(await loadJson(json)));
}

describe("a file means what its JSON means", () => {
  test.each(["octave-short-v6", "octave-workspace", "scipy-short", "scipy-struct"])(
    "%s",
    async (name) => {
      await expectSame(loadModel(fixture(name)), PLAIN);
      expect((await loadModel(fixture(name))).name).toBe(name);
    },
  );

  test.each(["octave-problem-v6", "octave-problem-v7"])("%s", (name) =>
    expectSame(
      loadModel(fixture(name)),
      problem({
        states: [
          { name: "air", min: -5, max: 5, unit: "°C" },
          { name: "wall", min: -5, max: 5, constrain: false },
        ],
        inputs: [{ name: "heat", values: [0, 1, 2], description: "5 € 𝜋" }],
        modes: [
          { ...modes[0], guard: { H: [[1, 0, 0]], h: [0] } },
          {
            A: [
              [0.5, 0],
              [0.25, 1],
            ],
            B: [1, 0.5],
          },
        ],
        horizon: 2,
        norm: "inf",
        Q: [[1, 2]],
        R: 1,
      }),
    ),
  );

  test("scipy-program", async () => {
    const automaton = await loadModel(fixture("scipy-program"));
    expect(automaton.inputs.map(({ name }) => name)).toEqual(["cheap", "größer", "on"]);
    const lookup = lookupIn((await compile(automaton)).controller);
    // Sharing 2 : 1 costs d²/3 + 3, and the cheap source alone d²/2.
    expect([lookup(3), lookup(9)]).toEqual([near(3, 0), near(6, 3)]);
  });

  test("octave-partition", () => {
    expect(readPartition(fixture("octave-partition"))).toMatchObject({
      outputs: ["u", "größe"],
      regions: [
        {
          rows: [[1, 1]],
          law: [
            [0, -1],
            [0, -2],
          ],
        },
        {
          rows: [
            [1, -1],
            [-1, -1],
          ],
          law: [
            [1, 0],
            [2, 0],
          ],
        },
        {
          rows: [[-1, 1]],
          law: [
            [0, 1],
            [0, 2],
          ],
        },
      ],
    });
  });

  test.each([false, true])("big-endian, compressed: %s", (isCompressed) =>
    expectSame(load(PLAIN, matWriter({ isBigEndian: true, isCompressed })), PLAIN),
  );

  test("the short form with further keys, and options as rows and columns", () => {
    const more = { outputs: [{ name: "y" }], C: [[1, 0]], delay: 1 };
    const simulation = { start: { x1: 1 }, load: { x1: [[5, 0.1]] } };
    return expectSame(
      load({
        ...SHORT,
        ...more,
        simulation,
        estimator: { processNoise: [[1], [2]], measurementNoise: 3 },
      }),
      { ...PLAIN, ...more, simulation, estimator: { processNoise: [1, 2], measurementNoise: 3 } },
    );
  });

  test("one state with two inputs", () =>
    expectSame(load({ ...SHORT, A: 1, B: [[1, 2]], Q: 1, P: [], R: Q, umin: [[-1], [-2]] }), {
      ...without(PLAIN, "P"),
      states: [PLAIN.states[0]],
      inputs: [PLAIN.inputs[0], { name: "u2", min: -2, max: 1 }],
      modes: [{ A: [[1]], B: [[1, 2]] }],
      Q: 1,
      R: Q,
    }));

  test("a struct beside the parts that it was made of", async () => {
    const loading = load({ ...SHORT, N: 1, mpc: PLAIN });
    await expectSame(loading, PLAIN);
    expect((await loading).warnings.join()).toContain('from the struct "mpc" alone');
  });

  test("a model includes it", async () => {
    const model = `import { defineModel } from "mpc-compile";
      export default defineModel((m) => void m.include("plant.mat", { horizon: 2 }));`;
    const folder = scratch({ "model.ts": model, "plant.mat": mat.file(SHORT) });
    expect(await loadModel(join(folder, "model.ts"))).toMatchObject({
      horizon: 2,
      states: [{ name: "x1" }, { name: "x2" }],
    });
  });
});

test.each(["v6", "v7"])("the lengths that Octave's -%s overstates are mended", (version) => {
  expect(readVariables(fixture(`octave-texts-${version}`)).map(({ read }) => read())).toEqual([
    {
      small: [
        ["u1", "u2"],
        ["a", "b", "c"],
      ],
      after: 7,
    },
    8,
  ]);
});

test("other variables are named, and never unpacked", async () => {
  const { warnings } = await loadModel(fixture("octave-workspace"));
  expect(warnings.join()).toMatch(
    /not used: C, Ts, poles, history, terminalset\..* Is "terminalset" meant to be "terminalSet"\?.* needs no "Ts"/,
  );
  const packed = matWriter({ isCompressed: true });
  const others = { sys: packed.object("ss"), log: packed.emptySparse(1e9), "": 1 };
  await expectSame(load({ ...others, ...SHORT }, packed), PLAIN);
});

describe("refusals", () => {
  const RESAVE = /Convert it with: s = load\('.*'\); save\('.*', '-v7', '-struct', 's'\)$/;
  test.each([
    ["octave-v4", "version 4"],
    ["octave-text", "text format"],
    ["octave-binary", "binary format"],
  ])("%s", async (name, format) => {
    await expect(loadModel(fixture(name))).rejects.toThrow(format);
    await expect(loadModel(fixture(name))).rejects.toThrow(RESAVE);
  });

  test.each([
    [`${"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".padEnd(124)}\0\x02IM`, /version 7\.3.*'-v7'/],
    ["", /no MAT-file/],
    [mat.file({}), /holds no variables/],
    [mat.file(SHORT).subarray(0, -3), /damaged \(it ends too early\)/],
    [readFileSync(fixture("scipy-object")), /"sys" is an object of the class ss.*ssdata\(s\.sys\)/],
  ])("file %#", async (bytes, message) => {
    await expect(loadModel(fileWith(bytes))).rejects.toThrow(message);
  });

  const plantless = without(SHORT, "A", "B");
  test.each([
    [{ G: mat.object("ss") }, /\[s\.A, s\.B\] = ssdata\(s\.G\)/],
    [
      { p: { ...plantless, sys: mat.object("ss") } },
      /\[s\.p\.A, s\.p\.B\] = ssdata\(s\.p\.sys\).*rmfield/,
    ],
    [{ K: mat.object("tf"), G: mat.object("ss") }, /any of K, G.*ssdata\(s\.PLANT\)/],
    [{ ...PLAIN, name: mat.object("string") }, /"name" .* single quotes/],
    [{ ...SHORT, terminalSet: mat.object("Polyhedron") }, /struct\('H', \[s\.terminalSet\.A/],
    [{ ...SHORT, R: mat.complex }, /"R" is complex/],
    [{ ...SHORT, A: mat.zeros(2, 2, 3) }, /"A" is 2×2×3/],
    [{ ...SHORT, Q: mat.emptySparse(1e9) }, /"Q" is too large.*--max-file-size/],
    [{ ...SHORT, A: [[1, 2]] }, /"A" is 1×2, but needs 1 rows/],
    [{ ...SHORT, B: [[1], [2], [3]] }, /"B" is 3×1, but needs 2 rows/],
    [{ ...SHORT, norm: 1, Q: [[1], [2]] }, /"Q" is 2×1/],
    [{ ...SHORT, N: 2.5 }, /"N" must be the number of steps/],
    [{ ...SHORT, xmax: [[5, Infinity]] }, /"xmax" is infinite for state 2/],
    [{ ...SHORT, xmin: [[-5], [NaN]] }, /"xmin\(2,1\)" must be .* NaN/],
    [{ ...SHORT, xmin: [[1, 2, 3]] }, /"xmin" has 3 entries, but needs 2/],
    [{ ...without(SHORT, "umax"), uMax: 1 }, /"umax" is missing, but there is "uMax"/],
    [{ p: { ...SHORT, Ts: 0.1 } }, /"Ts" is not a key/],
    [{ p: { ...SHORT, terminalset: "lqr" } }, /Did you mean "terminalSet"/],
    [{ ...PLAIN, states: [PLAIN.states[0], 3] }, /"states\(2\)" must be a struct/],
    [without(PLAIN, "horizon"), /"horizon" .* is missing/],
    [
      { one: SHORT, two: SHORT },
      /more than one problem: in the struct "one" and in the struct "two"/,
    ],
    [{ ...SHORT, mpc: without(PLAIN, "horizon") }, /"horizon" .* is missing/],
    [{ K: 1 }, /no problem, program or partition: it holds K/],
    [program({ parameters: PLAIN.states }), /"variables" is missing/],
  ])("variables %#", async (variables, message) => {
    await expect(load(variables)).rejects.toThrow(message);
  });

  test("cells nested without end", async () => {
    const deep = Array.from({ length: 600 }).reduce((inner) => ({ inner }), 1);
    await expect(load({ ...SHORT, P: deep })).rejects.toThrow("nested more than 500 deep");
  });

  test("what is unpacked counts towards --max-file-size", LARGE, () => {
    const packed = matWriter({ isCompressed: true });
    const folder = scratch({ "case.mat": packed.file({ ...SHORT, A: packed.zeros(1000, 1000) }) });
    expect(run(folder, "case.mat", "--max-file-size=1").stderr).toContain('"A" is too large');
  });
});

describe.skipIf(lacks("octave-cli"))("the advised line, on a struct in the object's place", () => {
  // These stand for the functions of the Control System Toolbox, for the plant dx/dt = A x + B u with A² = 0.
  const TOOLBOX = `Ts = 0.5;
    function answer = isct(G), answer = G.Ts == 0; end
    function [A, B] = ssdata(G), A = G.A; B = G.B; end
    function D = c2d(G, T), D = struct('A', eye(2) + G.A * T, 'B', (eye(2) * T + G.A * T^2 / 2) * G.B); end`;

  function mended(variables, path, className, standIn) {
    const file = fileWith(mat.file(variables));
    const line = /s = load.*/.exec(adviceOnObject(file, path, className))[0];
    const script = `${TOOLBOX}
      ${path} = ${standIn}; save('-v7', '-append', '${file}', '${path}');
      before = fileread('${file}'); ${line}; assert(fileread('${file}'), before);`;
    const { status, stderr } = spawnSync("octave-cli", ["--eval", script]);
    expect(status, String(stderr)).toBe(0);
    return loadModel(join(dirname(file), "case_2.mat"));
  }

  test("keeps a polyhedron's equalities", async () => {
    const set = "struct('A', [1 0], 'b', 4, 'Ae', [0 1], 'be', 0.25)";
    const automaton = await mended({ ...SHORT, N: 1 }, "terminalSet", "Polyhedron", set);
    const lookUp = lookupIn((await compile(automaton)).controller);
    expect(lookUp(0, 0)).toEqual(near(0.25 / SHORT.B[1][0]));
  });

  test("samples a continuous plant once", async () => {
    const plant = "struct('A', [0 1; 0 0], 'B', [0; 1], 'Ts', 0)";
    const variables = { ...without(SHORT, "A", "B"), samplingTime: 0.5 };
    const modes = [
      {
        A: [
          [1, 0.5],
          [0, 1],
        ],
        B: [[0.125], [0.5]],
      },
    ];
    await expectSame(mended(variables, "G", "ss", plant), { ...PLAIN, modes });
  });
});

testAtTwoSizes(
  "a damaged file is read or refused, and nothing else",
  { quick: 200, large: 20_000 },
  (count) => {
    const originals = readdirSync(FIXTURES)
      .filter((name) => name.endsWith(".mat"))
      .map((name) => readFileSync(join(FIXTURES, name)))
      .filter((bytes) => bytes.includes("MATLAB 5.0"));
    originals.push(
      matWriter({ isBigEndian: true }).file(PLAIN),
      mat.file({ ...SHORT, Q: mat.emptySparse(2), G: mat.object("ss") }),
    );
    const file = fileWith("");
    let refusals = 0;
    for (let seed = 1; seed <= count; seed++) {
      const { pick, integer, chance } = dice(seed);
      const bytes = Buffer.from(pick(originals));
      for (let changes = integer(1, 4); changes > 0; changes--) {
        const at = 4 * integer(32, Math.floor(bytes.length / 4) - 1);
        if (chance(0.5)) bytes[at + integer(0, 3)] = integer(0, 255);
        else bytes.writeInt32LE(pick([-1, 2 ** 31 - 1, 2 ** 16, integer(0, 20)]), at);
      }
      writeFileSync(file, chance(0.1) ? bytes.subarray(0, integer(0, bytes.length)) : bytes);
      try {
        readMatFile(file);
      } catch (error) {
        expect(error, `seed ${seed}`).toBeInstanceOf(InputError);
        refusals++;
      }
    }
    expect(refusals).toBeGreaterThan(count / 2);
    expect(refusals).toBeLessThan(count);
  },
);

describe.skipIf(lacks("octave"))("in Octave", () => {
  const octave = (folder, code) =>
    expect(spawnSync("octave", ["--quiet", "--eval", code], { cwd: folder }).status).toBe(0);

  test("the examples of the manual compile", LARGE, async () => {
    const folder = scratch();
    octave(folder, codeIn("docs/reference/matrices.md", "matlab").join("\n"));
    for (const name of ["cart.mat", "named.mat"]) {
      const lookup = lookupIn((await compile(await loadModel(join(folder, name)))).controller);
      expect([lookup(0, 0), lookup(4, 0)]).toEqual([near(0), near(-1)]);
    }
  });

  test("the line that a refusal gives converts the file", LARGE, async () => {
    const file = fileWith(readFileSync(fixture("octave-text")));
    const { message } = await loadModel(file).catch((error) => error);
    octave(root, message.split("Convert it with: ")[1]);
    await expectSame(loadModel(file.replace(".mat", "_2.mat")), PLAIN);
  });
});
