import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { root, scratch } from "../support/tools.js";

const printedBy = (code: string) =>
  execFileSync(process.execPath, ["--input-type=module", "--eval", code], {
    encoding: "utf8",
  }).trim();
const urlOf = (file: string) => pathToFileURL(join(root, "dist/compiler", file)).href;

test("V8 accepts the stored bytecode of each bundle", () => {
  const code = `import { loadBundle, loadedScripts } from "${urlOf("cli/bundles.js")}";
    ["launch", "worker", "jiti"].forEach(loadBundle);
    console.log([...loadedScripts.values()].map((script) => script.cachedDataRejected).join());`;
  expect(printedBy(code)).toBe("false,false,false");
});

test("the bundle renames no function that another thread looks up by its name", () => {
  const names = readdirSync(join(root, "compiler"), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"))
    .flatMap((file) => [
      ...readFileSync(join(root, "compiler", file), "utf8").matchAll(
        /(?:\brun: |batchOf\([\w.]+, )(\w+)[, ]/g,
      ),
    ])
    .map(([, name]) => name);
  expect(names).toEqual(expect.arrayContaining(["growSubtree", "solveSequences"]));
  const bundle = readFileSync(join(root, "dist/compiler/cli/bundles/worker.js"), "utf8");
  expect(names.filter((name) => new RegExp(`function ${name}\\d+\\(`).test(bundle))).toEqual([]);
});

test("HiGHS starts only at its first call, and answers that at once", () => {
  const code = `let count = 0;
    WebAssembly.Module = class extends WebAssembly.Module { counted = ++count; };
    const { compile, loadModel } = await import("${urlOf("index.js")}");
    const { FreeProgram } = await import("${urlOf("solvers/lp/free-program.js")}");
    await compile(await loadModel(${JSON.stringify(join(root, "bench/masses.json"))}, { horizon: 1 }));
    const before = count;
    const { value } = FreeProgram.minimise([1], [[-1, 3]], [{ min: -Infinity, max: Infinity }]);
    console.log(before, count, value);`;
  expect(printedBy(code)).toBe("0 1 3");
});

test("a package that has moved since its build still names the place of a model's fault", () => {
  const folder = scratch({ "model.ts": '\nimport "./missing";' });
  for (const part of ["dist/compiler/cli", "models", "package.json"])
    cpSync(join(root, part), join(folder, "moved", part), { recursive: true });
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction");
  const command = "moved/dist/compiler/cli/main.js";
  const { stderr } = spawnSync(process.execPath, [command, "model.ts"], {
    cwd: folder,
    encoding: "utf8",
  });
  expect(stderr).toMatch(/^error: model.ts:2: Cannot find module/);
});
