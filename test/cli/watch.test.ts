import { spawn } from "node:child_process";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { root, run, scratch } from "../support/tools.js";

const modelWith = (start: string) => `import { defineModel } from "mpc-compile";
${start}
export default defineModel((m) => {
  m.horizon(horizon);
  m.state("x", { range: [-4, 4] });
  m.state("v", { range: [-4, 4] });
  m.input("u", { range: [-1, 1] });
  m.next\`x = x + v\`;
  m.next\`v = v + u\`;
  m.minimize\`next(x)^2 + u^2\`;
});`;

/** Starts a watch. `until` gives what it has said up to a line. */
function watching(files: Record<string, string>) {
  const folder = scratch(files);
  const child = spawn(
    process.execPath,
    [join(root, "dist/compiler/cli/main.js"), "model.ts", "--watch"],
    { cwd: folder },
  );
  onTestFinished(() => void child.kill());
  child.stdout.resume();
  const lines = createInterface(child.stderr)[Symbol.asyncIterator]();
  const until = async (pattern = /^Watching/) => {
    let said = "";
    for (let line = ""; !pattern.test(line); said += `${line}\n`) {
      const { value, done } = await lines.next();
      if (done) throw new Error(`The watch has ended after: ${said}`);
      line = value;
    }
    return said;
  };
  // As many editors do.
  const save = (name: string, text: string) => {
    writeFileSync(join(folder, "saving"), text);
    renameSync(join(folder, "saving"), join(folder, name));
  };
  const table = (out = "generated/model") =>
    readFileSync(join(folder, out, "controller.json"), "utf8");
  return { folder, until, save, table };
}

test("a watch says what has moved, outlasts an error, and writes what a fresh compile does", async () => {
  const { folder, until, save, table } = watching({
    "model.ts": modelWith('import { horizon } from "./tuning";'),
  });
  expect(await until()).toContain("error: model.ts:2: Cannot find module");
  save("tuning.ts", "export const horizon = 1;");
  await until();
  const first = table();
  save("tuning.ts", "export const horizon = ;");
  expect(await until()).toMatch(/tuning.ts has changed.\nerror: tuning.ts:1: Syntax error/);
  expect(table()).toBe(first);
  save("tuning.ts", "export const horizon = 3;");
  expect(await until()).toMatch(/^changed {2}regions 1 → \d+, laws 1 → /m);
  expect(run(folder, "model.ts", "--out", "fresh").status).toBe(0);
  expect(table()).toBe(table("fresh"));
});

test("a watch abandons a compile that never ends, and reads a JavaScript import anew", async () => {
  const { until, save } = watching({
    "model.ts": modelWith('console.log("spinning"); while (true);'),
    "tuning.mjs": "export const horizon = 1;",
  });
  await until(/^spinning/);
  save("model.ts", modelWith('import { horizon } from "./tuning.mjs";'));
  expect(await until()).not.toContain("error");
  save("tuning.mjs", "export const horizon = 3;");
  expect(await until()).toMatch(/^changed {2}regions 1 → /m);
});
