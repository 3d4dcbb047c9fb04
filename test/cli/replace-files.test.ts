import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { basename, join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { replaceFiles } from "../../compiler/cli/files/replace-files.js";
import { filesIn, scratch } from "../support/tools.js";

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
