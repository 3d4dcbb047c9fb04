import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadModelAndSources } from "../../compiler/frontend/load-model.js";
import { scratch } from "../support/tools.js";

/** Loads a model outside any install, whose one state ranges up to `top`. */
async function load(imports, top, files = {}) {
  const folder = join(scratch(), "my plant #1");
  const model = `import { defineModel } from "mpc-compile";
${imports}
export default defineModel((m) => {
  m.state("x", { range: [0, ${top}] });
  m.next\`x = x\`;
});`;
  for (const [name, text] of Object.entries({ ...files, "models/model.ts": model })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  const { automaton, sources } = await loadModelAndSources(join(folder, "models/model.ts"), {});
  return { top: automaton.states[0].max, names: [...sources.keys()].map((file) => basename(file)) };
}

const tsconfigWith = (paths) => JSON.stringify({ compilerOptions: { paths } });
const INSTALLED = { "node_modules/sizes/index.js": "exports.size = 7;" };

test("a model imports the runtime", async () => {
  const imports = 'import { Status } from "mpc-compile/runtime";';
  expect((await load(imports, "Status.Invalid")).top).toBe(2);
});

test("a model and its imports follow the paths of the nearest tsconfig", async () => {
  const { top, names } = await load("import { size } from '@parts/tank.js';", "size", {
    "tsconfig.json": '{ /* shared */ "extends": "./settings/base.json", }',
    "settings/base.json": tsconfigWith({
      "@parts/*": ["../absent/*", "../parts/*"],
      data: ["../parts/data.json"],
    }),
    "parts/tank.ts": 'import data from "data"; export const size: number = 2 * data.half;',
    "parts/data.json": '{ "half": 3 }',
  });
  expect(top).toBe(6);
  // A sweep does its points again when one of these changes.
  expect(names.sort()).toEqual(["data.json", "model.ts", "tank.ts"]);
});

test.each(["[2, 3]", "[2, 3, /* four */]"])("the JSON %s is imported as a list", async (text) => {
  const top = 'Array.isArray(sizes) && JSON.stringify(sizes) === "[2,3]" ? Math.max(...sizes) : 1';
  const files = { "sizes.json": text };
  expect((await load('import sizes from "../sizes.json";', top, files)).top).toBe(3);
});

test("paths to declarations and to another copy of the package are left to the editor", async () => {
  const imports = `import { size } from "sizes";
import { sampledMotor } from "mpc-compile/models/induction";`;
  const { top } = await load(imports, "sampledMotor && size", {
    ...INSTALLED,
    "tsconfig.json": tsconfigWith({ sizes: ["./sizes.d.ts"], "mpc-compile/models/*": ["./old/*"] }),
    "sizes.d.ts": "export declare const size: number;",
    "old/induction.ts": 'throw new Error("stale");',
  });
  expect(top).toBe(7);
});

test("a faulty tsconfig gets a warning, and stops no model that does without it", async () => {
  const warnings = [];
  const listener = (warning) => warnings.push(warning);
  subscribe("mpc-compile:warning", listener);
  onTestFinished(() => void unsubscribe("mpc-compile:warning", listener));
  const files = { ...INSTALLED, "tsconfig.json": '{ "extends": "./absent.json" }' };
  expect((await load('import { size } from "sizes";', "size", files)).top).toBe(7);
  expect(warnings).toContainEqual(expect.stringMatching(/paths are not used.*absent\.json/));
});

test("a name that leads nowhere is reported as it was written", async () => {
  const files = { "tsconfig.json": tsconfigWith({ "@parts/*": ["./parts/*"] }) };
  await expect(load('import { size } from "@parts/tank";', "size", files)).rejects.toThrow(
    "Cannot find module '@parts/tank'",
  );
});
