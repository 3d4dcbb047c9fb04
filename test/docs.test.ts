import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import ts from "typescript";
import { expect, test } from "vitest";
import { loadJson } from "./support/problems.js";
import { lookupIn, near, root, scratch } from "./support/tools.js";

const examples = [
  "README.md",
  "docs/language.md",
  "docs/step-functions.md",
  "docs/simulation.md",
  "docs/hybrid-models.md",
].flatMap((page) =>
  Array.from(
    readFileSync(join(root, page), "utf8").matchAll(/^```ts\n(.*?)^```/gms),
    ([, code], index) => [page, index, code],
  ),
);

test.each(examples)(
  "%s, example %i, passes the type checker and compiles",
  async (_page, _index, code) => {
    const file = join(scratch({ "example.mts": code }), "example.mts");
    const paths = { "mpc-compile": [join(root, "dist/compiler/index.d.ts")] };
    const options = {
      strict: true,
      module: ts.ModuleKind.NodeNext,
      types: [],
      skipLibCheck: true,
      paths,
    };
    expect(
      ts
        .getPreEmitDiagnostics(ts.createProgram([file], options))
        .map(({ messageText }) => messageText),
    ).toEqual([]);
    const { summary } = await compile(await loadModel(file));
    expect(summary.laws).toBeGreaterThan(1);
  },
);

const matrices = Array.from(
  readFileSync(join(root, "docs/matrices.md"), "utf8").matchAll(/^```json\n(.*?)^```/gms),
  ([, text]) => JSON.parse(text),
);

test.each(matrices)("docs/matrices.md, $name, compiles", async (contents) => {
  expect((await compile(await loadJson(contents))).summary.laws).toBeGreaterThan(1);
});

test("the cart parks", async () => {
  const automaton = await loadModel(join(root, "models/cart.ts"));
  const lookup = lookupIn((await compile(automaton)).controller);
  expect([lookup(0, 0), lookup(4, 0), lookup(5, 2)]).toEqual([near(0), near(-1), undefined]);
});
