import { join } from "node:path";
import { loadModel } from "mpc-compile";
import { expect, test } from "vitest";
import { readJson } from "../../compiler/frontend/json/syntax.js";
import { scratch } from "../support/tools.js";

const fileWith = (content) => join(scratch({ "case.json": content }), "case.json");

test("JSON may have comments and trailing commas, and its strings keep theirs", () => {
  const text = `// "NaN {
    { "a": [1, /* 2, */ 3, ], /* over
      lines */ "b": "http://c/*,]*/", // "b": 1
    } // the end`;
  expect(readJson(fileWith(text))).toEqual({ a: [1, 3], b: "http://c/*,]*/" });
});

test.each([
  ['/* one\ntwo */ {\n"a": 1 "b": 2 }', ":3: This is cut short"],
  ['{ /*\n*/ "a": 1,\n"a": 2, }', ':3: One object has the key "a" twice, here and on line 2'],
  ["[1] /* open", "not JSON"],
  ["[1/**/2]", "not JSON"],
  ["[ ,]", "not JSON"],
  ["[1,,]", "not JSON"],
])("%j is refused", (text, message) => {
  expect(() => readJson(fileWith(text))).toThrow(message);
});

test("a byte that is not UTF-8, as from Windows-1252, leaves the rest of a file as it is", () => {
  const text = '{ "unit": "°C", "max": 1.5 }';
  expect(readJson(fileWith(Buffer.from(text, "latin1")))).toEqual({ unit: "\uFFFDC", max: 1.5 });
});

test.each(["utf8", "utf16le"])(
  "what a model imports may be in %s with a mark",
  async (encoding) => {
    const files = {
      "model.ts": `import { defineModel } from "mpc-compile";
      import { typed, data } from "./typed.js";
      import { script } from "./script.mjs";
      import common from "./common.cjs";
      import { note } from "./commented.json";
      export default defineModel((m) => {
        m.state("x", { range: [0, 1], unit: ["€", typed, data.unit, script, common.unit, note].join(" ") });
        m.next\`x = x\`;
      });`,
      "typed.ts":
        'export const typed: string = "€1"; export { default as data } from "./data.json";',
      "data.json": '{ "unit": "€2" }',
      "script.mjs": 'export const script = "€3";',
      "common.cjs": 'module.exports = { unit: "€4" };',
    };
    const folder = scratch({
      ...Object.fromEntries(
        Object.entries(files).map(([name, text]) => [name, Buffer.from(`\uFEFF${text}`, encoding)]),
      ),
      "commented.json": '{ "note": "€5", /* in UTF-8 */ }',
    });
    const { states } = await loadModel(join(folder, "model.ts"));
    expect(states[0].unit).toBe("€ €1 €2 €3 €4 €5");
  },
);
