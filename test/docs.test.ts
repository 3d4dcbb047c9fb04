import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import ts from "typescript";
import { expect, test } from "vitest";
import { root, scratch } from "./support/tools.js";

const examples = [
  "README.md",
  "docs/language.md",
  "docs/step-functions.md",
  "docs/simulation.md",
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
