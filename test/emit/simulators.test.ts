import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, unzipSync } from "fflate";
import { compile, emitFiles } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { emitFurtherFiles } from "../../compiler/emit/further-files.js";
import { stepOf } from "../../compiler/emit/program.js";
import { identifierOf } from "../../compiler/emit/source-text.js";
import { defaultLoopsOf } from "../../compiler/simulation/default-scenario.js";
import { scenarioOf, simulate } from "../../compiler/simulation/simulate.js";
import { expectSilent, lookupsInC, stepsInC } from "../support/emitted.js";
import { pendulum } from "../support/nonlinear.js";
import { doubleIntegratorProblem, loadJson } from "../support/problems.js";
import { CASES } from "../support/target-cases.js";
import {
  automatonOf,
  bin,
  lacks,
  lacksC,
  needsPrograms,
  root,
  run,
  scratch,
} from "../support/tools.js";

const HOSTS = join(root, "test/support/hosts");
const STRICT = ["-std=c99", "-O1", "-Wall", "-Wextra", "-pedantic", "-Wshadow", "-Werror"];
/** A Python that has FMPy. */
const PYTHON = process.env.FMPY_PYTHON ?? "python3";
const lacksFmpy = !needsPrograms && spawnSync(PYTHON, ["-c", "import fmpy"]).status !== 0;

const KINDS = {
  "the converter": CASES["the converter"],
  "a scheduled controller": async () => [automatonOf(pendulum())],
  "a solver": CASES["a solver with prices, recovery and an estimator"],
  "a delay and ranges far from zero": CASES["a rate limit, a delay and ranges far from zero"],
  "a plain table": async () => [await loadJson(doubleIntegratorProblem({ horizon: 2 }))],
};

/** A controller's files, what it is given in a closed loop, and what its C answers there. */
async function inClosedLoop(kind, number) {
  const [automaton, options] = await KINDS[kind]();
  const { controller } = await compile(automaton, { budget: 0.05, ...options, number });
  const [name, code] = [identifierOf(controller.name), emitFiles(controller, automaton)];
  const loop = automaton.scenarios.length
    ? simulate(automaton, controller, scenarioOf(automaton))
    : defaultLoopsOf(automaton, controller).loops[0];
  const hasStep = stepOf(controller, automaton) !== undefined;
  const rows = loop.log.calls.map((call) => (hasStep ? call.measurements : call.parameters));
  const wanted = (hasStep ? stepsInC : lookupsInC)(code, name, rows, ["-O2", "-lm"]);
  expect(new Set(wanted.map(String)).size).toBeGreaterThan(5);
  const filesFor = (target) => emitFurtherFiles([target], code, controller, automaton);
  return { name, rows, wanted, filesFor };
}

function withoutFolder(files) {
  return scratch(
    Object.fromEntries(Object.entries(files).map(([file, text]) => [file.split("/")[1], text])),
  );
}

function answersOfHost(cwd, rows) {
  const { status, stdout } = spawnSync("./host", { cwd, input: Float64Array.from(rows.flat()) });
  expect(status).toBe(0);
  return Array.from(new Float64Array(Uint8Array.from(stdout).buffer), (value) => value + 0);
}

function buildSFunction(files, name, drivingSampleTime) {
  const cwd = withoutFolder(files);
  const macros = ["-DMATLAB_MEX_FILE", `-DDRIVING_SAMPLE_TIME=${drivingSampleTime}`, `-I${HOSTS}`];
  expectSilent(
    cwd,
    "cc",
    ...STRICT,
    ...macros,
    `${name}_sfunction.c`,
    `${name}.c`,
    "-lm",
    "-ohost",
  );
  return cwd;
}

function inFmpy(files, name, rows) {
  const cwd = scratch({ ...files, "rows.json": JSON.stringify(rows) });
  const { stdout, stderr } = spawnSync(PYTHON, [join(HOSTS, "fmu.py"), `${name}.fmu`], {
    cwd,
    encoding: "utf8",
  });
  expect(stderr).toBe("");
  return JSON.parse(stdout, (_, value) => (value === 0 ? 0 : value));
}

describe.skipIf(lacksC).each([
  ["the converter", "fixed", []],
  ["a plain table", "f32", []],
  ["the converter", "f32", ["large"]],
  ["a scheduled controller", "f32", ["large"]],
  ["a scheduled controller", "fixed", ["large"]],
  ["a solver", "f32", ["large"]],
  ["a solver", "f64", ["large"]],
  ["a delay and ranges far from zero", "fixed", ["large"]],
])("%s in %s gives its C's commands in closed loop", (kind, number, tags) => {
  let made;
  const loop = () => (made ??= inClosedLoop(kind, number));

  test.skipIf(lacksFmpy)("as an FMU, beside others and from a saved state", { tags }, async () => {
    const { name, rows, wanted, filesFor } = await loop();
    expect(inFmpy(filesFor("fmu"), name, rows)).toMatchObject({
      problems: [],
      answers: wanted,
      inShortSteps: wanted,
      restored: wanted.slice(Math.floor(rows.length / 2)),
    });
  });

  test("as an S-function", { tags }, async () => {
    const { name, rows, wanted, filesFor } = await loop();
    const cwd = buildSFunction(filesFor("simulink"), name, 0.1);
    expect(answersOfHost(cwd, rows)).toEqual(wanted.flat());
  });

  test("as a DLL block", { tags }, async () => {
    const { name, rows, wanted, filesFor } = await loop();
    const cwd = withoutFolder(filesFor("plecs"));
    const sources = [`${name}_plecs.c`, `${name}.c`];
    expectSilent(cwd, "cc", ...STRICT, "-shared", "-fPIC", ...sources, "-lm", "-oblock.so");
    expectSilent(cwd, "cc", join(HOSTS, "plecs.c"), "-ldl", "-ohost");
    expect(answersOfHost(cwd, rows)).toEqual(wanted.flat());
  });
});

const ODD_TEXT = '<a & "b"> */ \u0001 °C';

async function oddFiles(target, period) {
  const automaton = automatonOf((m) => {
    m.state("status", { range: [1, 4], unit: ODD_TEXT, description: ODD_TEXT });
    m.input("period", { range: [-1, 1], unit: "V" });
    m.delay(1);
    m.next`status = status + period`;
    if (period) m.period(period);
    m.horizon(1);
    m.minimize`(next(status) - 2)^2 + period^2`;
  });
  const { controller } = await compile(automaton);
  return emitFurtherFiles([target], emitFiles(controller, automaton), controller, automaton);
}

test.skipIf(lacksC || lacksFmpy)(
  "an FMU has units, ranges, the period and the status",
  async () => {
    const found = inFmpy(await oddFiles("fmu", 0.25), "example", [[3], [1e9]]);
    expect(found).toMatchObject({ problems: [], period: 0.25 });
    expect(found.variables).toEqual([
      ["status", "input", ODD_TEXT.replace("\u0001", " "), "1", "4"],
      ["period", "output", "V", "-1", "1"],
      ["controller.status", "output", null, "0", "3"],
      ["controller.period", "local", null, null, null],
    ]);
    expect(found.answers.map(([status]) => status)).toEqual([0, 2]);
  },
);

test.skipIf(lacksC)("an FMU's sources build with a prefix, as the standard asks", async () => {
  const { "example.fmu": bytes } = await oddFiles("fmu", 0.25);
  const cwd = withoutFolder(
    unzipSync(bytes, { filter: ({ name }) => name.startsWith("sources/") }),
  );
  expectSilent(cwd, "cc", ...STRICT, "-c", "example_fmu.c");
  expect(readFileSync(join(cwd, "example_fmu.o"), "latin1")).toContain("example_fmi2DoStep");
});

test.skipIf(lacksC)(
  "an S-function with a state and no period refuses continuous inputs",
  async () => {
    const cwd = buildSFunction(await oddFiles("simulink"), "example", 0);
    expect(spawnSync("./host", { cwd, encoding: "utf8" }).stderr).toMatch(/Zero-Order Hold/);
  },
);

test.skipIf(lacks("octave-cli"))("the script gives mex both sources", async () => {
  const cwd = withoutFolder(await oddFiles("simulink"));
  writeFileSync(
    join(cwd, "mex.m"),
    "function mex(varargin)\nprintf('%s\\n', varargin{3:end});\nend\n",
  );
  const { stdout } = spawnSync("octave-cli", ["--norc", "example_build.m"], {
    cwd,
    encoding: "utf8",
  });
  expect(stdout.trim().split("\n").map(existsSync)).toEqual([true, true]);
});

test.skipIf(lacksC)("a later compile renews the FMU, and one without a C compiler says so", () => {
  const folder = scratch();
  copyFileSync(join(root, "models/starter.ts"), join(folder, "model.ts"));
  const contents = () => unzipSync(readFileSync(join(folder, "out/model.fmu")));
  expect(run(folder, "model.ts", "--out", "out", "--emit", "fmu,simulink,plecs").status).toBe(0);
  expect(Object.keys(contents()).filter((file) => file.startsWith("binaries/"))).toHaveLength(1);

  const { stderr } = spawnSync(process.execPath, [bin, "model.ts", "--out=out", "--number=f32"], {
    cwd: folder,
    encoding: "utf8",
    env: { PATH: "" },
  });
  expect(stderr).toContain("model.fmu has sources and no binary");
  const source = readFileSync(join(folder, "out/model.c"), "utf8");
  expect(strFromU8(contents()["sources/model.c"])).toBe(source);
  for (const copy of ["simulink", "plecs"])
    expect(readFileSync(join(folder, "out", copy, "model.c"), "utf8")).toBe(source);
});
