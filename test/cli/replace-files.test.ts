import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { basename, join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { replaceFiles } from "../../compiler/cli/files/replace-files.js";
import { runHere } from "../docs/command-line.js";
import { filesIn, run, scratch } from "../support/tools.js";

const OLD = { "a.h": "old header", "a.c": "old source" };
const NEW = { "a.json": "new table", "a.h": "new header", "a.c": "new source" };

/** Makes a rename fail with the code that `faultOf` gives for its source, and the pauses take no time. */
function holdOpen(faultOf) {
  const { renameSync } = fs;
  vi.spyOn(Atomics, "wait").mockReturnValue("timed-out");
  vi.spyOn(fs, "renameSync").mockImplementation((path, dest) => {
    const code = faultOf(basename(path));
    if (code) throw Object.assign(new Error(code), { code, syscall: "rename", path, dest });
    renameSync(path, dest);
  });
  syncBuiltinESMExports();
}

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

test("a file that is held open for a moment is replaced", () => {
  const [folder, faults] = [scratch(OLD), ["EPERM", "EBUSY", "EACCES"]];
  holdOpen((name) => name === "a.c" && faults.pop());
  replaceFiles(folder, NEW);
  expect(filesIn(folder)).toEqual(NEW);
});

test.each([
  ["EBUSY", /a\.c: Cannot replace it: it is in use.*as they were/],
  ["EIO", /EIO/],
])("after a lasting %s, the earlier files are back", (code, message) => {
  const folder = scratch(OLD);
  holdOpen((name) => name === "a.c" && code);
  expect(() => replaceFiles(folder, NEW)).toThrow(message);
  expect(filesIn(folder)).toEqual(OLD);
});

test("a file that cannot be put back is kept, and named", () => {
  const folder = scratch(OLD);
  holdOpen((name) => ["a.c", "a.h.old"].includes(name) && "EPERM");
  expect(() => replaceFiles(folder, NEW)).toThrow(/Nor could a\.h be put back.*\.mpc-compile-/);
  const staging = fs.readdirSync(folder).find((name) => name.startsWith("."));
  expect(filesIn(join(folder, staging))["a.h.old"]).toBe("old header");
});

test("a stale file goes only if the others are replaced", () => {
  const folder = scratch({ ...OLD, "a.v": "old circuit" });
  const faults = ["EIO"];
  holdOpen((name) => name === "a.c" && faults.pop());
  expect(() => replaceFiles(folder, NEW, ["a.v"])).toThrow("EIO");
  expect(filesIn(folder)).toEqual({ ...OLD, "a.v": "old circuit" });
  replaceFiles(folder, NEW, ["a.v"]);
  expect(filesIn(folder)).toEqual(NEW);
});

test("a compile removes the step function that its model has lost, but no file of the user's", async () => {
  const modelWith = (step) => `import { defineModel } from "mpc-compile";
    export default defineModel((m) => {
      m.state("x", { range: [-1, 1] });
      m.input("u", { range: [-1, 1] });
      m.next\`x = x + u\`;
      m.horizon(1);
      m.minimize\`next(x)^2\`;
      ${step}
    });`;
  const step =
    'm.step((s) => { s.measure("y"); s.command("v", { range: [-1, 1] }); s.set`v = table(y)`; });';
  const folder = scratch({ "a.ts": modelWith(step) });
  await runHere(folder, "a.ts", "--out", "out", "--emit", "matlab");
  expect(filesIn(join(folder, "out"))).toHaveProperty(["a_step.m"]);
  fs.writeFileSync(join(folder, "out/a_init.m"), "mine");
  fs.writeFileSync(join(folder, "a.ts"), modelWith(""));
  expect(run(folder, "a.ts", "--out", "out").stderr).toContain("Removed a_step.m, which");
  const files = filesIn(join(folder, "out"));
  expect([files["a_step.m"], files["a_init.m"]]).toEqual([undefined, "mine"]);
});
