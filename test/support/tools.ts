import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildAutomaton, compile, defineModel, verify } from "mpc-compile";
import { expect, onTestFinished } from "vitest";
import { createEvaluator, Status } from "../../runtime/index.js";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const buckFile = join(root, "models/buck-converter.ts");

export const shared = join(root, "../shared");
/** Tests skip where the shared cases are absent, unless MPC_COMPILE_NEEDS_SHARED makes that a failure. */
export const lacksShared = !existsSync(shared) && !process.env.MPC_COMPILE_NEEDS_SHARED;
/** The same for programs beside Node. */
export const needsPrograms = Boolean(process.env.MPC_COMPILE_NEEDS_PROGRAMS);
export function lacks(...programs) {
  return !needsPrograms && programs.some((program) => spawnSync(program, ["--version"]).error);
}
export const lacksC = lacks("cc");
export const lacksCheckers = lacks("cc", "clang", "cppcheck");
export const lacksEmulator = lacks("arm-none-eabi-gcc", "qemu-system-arm");

export function sharedCase(name) {
  return readFileSync(join(shared, "cases", name), "utf8");
}

export function rowsOf(csv) {
  const [header, ...rows] = csv
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(header.map((name, column) => [name, row[column]])));
}

/** A folder with the given files, outside the project, that goes when the test ends. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "mpc-compile-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** But for the report, which has timings. */
export function filesIn(folder) {
  return Object.fromEntries(
    readdirSync(folder)
      .filter((name) => name !== "report.html" && name.includes("."))
      .map((name) => [name, readFileSync(join(folder, name), "utf8")]),
  );
}

export const bin = join(
  root,
  JSON.parse(readFileSync(join(root, "package.json"), "utf8")).bin["mpc-compile"],
);

/** Runs the built command line. */
export function run(folder, ...args) {
  return spawnSync(process.execPath, [bin, ...args], { cwd: folder, encoding: "utf8" });
}

export function automatonOf(describe, settings) {
  return buildAutomaton(defineModel(describe, { name: "example" }), settings);
}

/** A table as a function that returns its outputs, or undefined outside the feasible set. */
export function lookupIn(controller) {
  const evaluate = createEvaluator(controller);
  return (...parameters) => {
    const outputs = [];
    return evaluate(parameters, outputs) === Status.Ok ? outputs : undefined;
  };
}

export async function compiled(describe) {
  return lookupIn((await compile(automatonOf(describe))).controller);
}

/** x⁺ = x + u on [-2, 2], with a problem to be added. */
export function integrator(horizon, addProblem, range = [-1, 1]) {
  return compiled((m) => {
    m.state("x", { range: [-2, 2] });
    const u = m.input("u", { range });
    m.next`x = x + u`;
    m.horizon(horizon);
    addProblem(m, u);
  });
}

export async function expectVerified(automaton, controller, points) {
  const { mismatches } = await verify(automaton, controller, { points, seed: 2 });
  expect(mismatches).toEqual([]);
}

export function near(...values) {
  return values.map((value) => expect.closeTo(value, 8));
}
