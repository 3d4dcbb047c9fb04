import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { integratorProblem, signals } from "../support/problems.js";
import { LARGE, testEach } from "../support/sizes.js";
import { bin, filesIn, root, run, scratch } from "../support/tools.js";

const STARTER = readFileSync(join(root, "models/starter.ts"), "utf8");
const withCode = (code) => STARTER.replace("  m.minimize", `  ${code};\n  m.minimize`);
const identity = (size) =>
  Array.from({ length: size }, (_, row) =>
    Array.from({ length: size }, (_, column) => Number(row === column)),
  );
const wide = integratorProblem({
  states: signals("x", ...new Array(13).fill(1)),
  modes: [{ A: identity(13), B: new Array(13).fill(1) }],
  Q: identity(13),
});

testEach({
  quick: [
    [
      "model.ts",
      STARTER,
      ["--max-regions", "3"],
      /more than 3 regions. Shorten the horizon.*--max-regions/,
    ],
    [
      "deep.json",
      `${"[".repeat(1e5)}${"]".repeat(1e5)}`,
      [],
      /nested more than 500 deep.*--max-nesting/,
    ],
    [
      "wide.json",
      JSON.stringify(wide),
      ["--max-dimensions", "12"],
      /13 real parameters.*--max-dimensions/,
    ],
  ],
  large: [
    [
      "model.ts",
      STARTER,
      ["--set", "horizon=1001"],
      /model.ts:\d+: The horizon is 1001.*Shorten it.*--max-horizon/,
    ],
    [
      "model.ts",
      withCode(`m.minimize\`${"(".repeat(5000)}power${")".repeat(5000)}\``),
      [],
      /model.ts:\d+: This is nested more than 500 deep/,
    ],
    [
      "model.ts",
      withCode("const more = () => more(); more()"),
      [],
      /model.ts:\d+: Maximum call stack/,
    ],
    [
      "model.ts",
      withCode("for (const all = []; ; ) all.push(new Array(1e5).fill(0.5))"),
      ["--max-memory", "400"],
      /more than 400 MB.*--max-memory/,
    ],
    ["model.ts", withCode("process.exit(0)"), [], /ended the run/],
    [
      "model.ts",
      `${STARTER}//${"x".repeat(2e6)}`,
      ["--max-file-size", "1"],
      /has 3 MB.*--max-file-size/,
    ],
    [
      "flat.json",
      JSON.stringify({ ...wide, Q: identity(13).flat() }),
      [],
      /"Q" is 1×169.*flattened/,
    ],
  ],
})("refusal %# names its cause, and shows no trace", (name, text, options, message) => {
  const folder = scratch({ [name]: text });
  const { status, stdout, stderr } = run(folder, name, ...options);
  expect([status, stdout, stderr]).toEqual([2, "", expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at .*:\d+/m);
  expect(readdirSync(folder)).toEqual([name]);
});

test("HiGHS running out of memory is no fault of the model or of the compiler", () => {
  // With 400 pages of 64 KiB, the memory is full long before it would be at 2 GiB.
  const model = join(root, "models/voltage-control.ts");
  const args = [
    "--wasm-max-mem-pages=400",
    bin,
    "simulate",
    model,
    "--online",
    "--set=horizon=200",
  ];
  expect(spawnSync(process.execPath, args, { cwd: scratch(), encoding: "utf8" })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^error: The solver HiGHS has run out of memory.*2 GiB/m),
  });
});

test("a flag raises a limit", LARGE, () => {
  const folder = scratch({
    "model.ts": withCode(`m.minimize\`${"(".repeat(600)}power${")".repeat(600)}\``),
  });
  expect(run(folder, "model.ts", "--max-nesting", "700").status).toBe(0);
});

test("Ctrl-C and a full disk leave the earlier files whole, and nothing else", LARGE, async () => {
  const folder = scratch({ "model.ts": STARTER });
  const out = join(folder, "generated/model");
  run(folder, "model.ts");
  const before = [readdirSync(out), filesIn(out)];

  // No file may grow past 100 blocks, which only the last one, the report, does.
  const full = spawnSync(
    "sh",
    ["-c", 'ulimit -f 100; exec "$@"', "sh", process.execPath, bin, "model.ts", "--number", "f32"],
    { cwd: folder, encoding: "utf8" },
  );
  expect([full.status, full.stderr]).toEqual([2, expect.stringContaining("Cannot write there")]);

  const child = spawn(process.execPath, [bin, join(root, "models/dtc-priority.ts"), "--out", out]);
  await once(child.stderr, "data");
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
  expect([readdirSync(out), filesIn(out)]).toEqual(before);
});

test("a model saved as Windows does it compiles", LARGE, () => {
  const text = `\uFEFF${STARTER.replaceAll("\n", "\r\n")}`;
  const folder = scratch({ "MODEL.TS": Buffer.from(text, "utf16le") });
  expect(run(folder, "MODEL.TS", "--out", "out").status).toBe(0);
  expect(filesIn(join(folder, "out"))["controller.json"]).toContain("°C");
});

describe.skipIf(process.platform !== "linux")("under ulimit -v", () => {
  const shellArguments = (gibibytes, line) => [
    "-c",
    `ulimit -v ${gibibytes * 2 ** 20}; exec "$0" "$1" ${line}`,
    process.execPath,
    bin,
  ];
  const runWithin = (gibibytes, cwd, line) =>
    spawnSync("bash", shellArguments(gibibytes, line), { cwd, encoding: "utf8" });

  test("commands run, on threads and from a shell's pipe too", LARGE, () => {
    const folder = scratch({ "case.json": JSON.stringify(integratorProblem()) });
    expect(runWithin(2, folder, "case.json --jobs 2 --out out").status).toBe(0);
    expect(runWithin(4, folder, "sweep case.json --set horizon=1,2 --jobs 2").status).toBe(0);
    expect(runWithin(2, folder, "eval out/controller.json <(echo x1; echo 9)")).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^status,u1\noutside,-[\d.]+\n$/),
    });
  });

  test("a run that does not fit names the limit", LARGE, () => {
    const greedy = withCode("for (const all = []; ; ) all.push(new Array(1e5).fill(0.5))");
    expect(runWithin(2, scratch({ "model.ts": greedy }), "model.ts")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("limited to 2048 MiB"),
    });
  });

  testEach({ quick: ["SIGINT"], large: ["SIGKILL"] })(
    "%s leaves no process behind",
    async (signal) => {
      const cwd = scratch({ "model.ts": withCode('console.log("started"); for (;;)') });
      const child = spawn("bash", shellArguments(4, "model.ts"), { cwd });
      await once(child.stderr, "data");
      child.kill(signal);
      // The streams close only once the second process has ended too.
      expect(await once(child, "close")).toEqual([null, signal]);
    },
  );
});
