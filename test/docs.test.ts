import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, emitFiles, loadModel } from "mpc-compile";
import ts from "typescript";
import { expect, test } from "vitest";
import { importChecked, runInC } from "./support/emitted.js";
import { loadJson } from "./support/problems.js";
import { filesIn, lacksC, lookupIn, near, root, run, scratch } from "./support/tools.js";

const examples = [
  "README.md",
  "docs/tutorial.md",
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

test("the tutorial's commands all work, and its firmware runs", () => {
  const page = readFileSync(join(root, "docs/tutorial.md"), "utf8");
  const codeIn = (language) => new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "ms").exec(page)[1];
  const folder = scratch({ "turntable.ts": codeIn("ts") });
  const outputs = Array.from(page.matchAll(/^npx mpc-compile (.*)$/gm), ([, line]) => {
    const { status, stdout } = run(folder, ...line.split(" "));
    expect([line, status]).toEqual([line, 0]);
    return stdout;
  });
  expect(outputs.join()).toContain("exponentially stable on the whole invariant set");
  if (lacksC) return;
  const main = "int main(void) { return control_start() || control_step(0, 6, 0) != 1.5f; }\n";
  runInC(filesIn(join(folder, "generated/turntable")), codeIn("c") + main, []);
});

test("the package exports what its manual lists, each with a comment", async () => {
  const manual = readFileSync(join(root, "docs/output.md"), "utf8");
  const names = Object.keys(await import("mpc-compile"));
  expect(names.filter((name) => !new RegExp(`\\b${name}\\b`).test(manual))).toEqual([]);
  const entries = ["compiler", "runtime"].map((entry) => join(root, `dist/${entry}/index.d.ts`));
  const program = ts.createProgram(entries, {
    module: ts.ModuleKind.NodeNext,
    types: [],
    noLib: true,
  });
  const checker = program.getTypeChecker();
  const bare = entries
    .flatMap((entry) =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry))),
    )
    .filter(
      (symbol) => checker.getAliasedSymbol(symbol).getDocumentationComment(checker).length === 0,
    );
  expect(bare.map(({ name }) => name)).toEqual([]);
});

test("the manual's own switched system keeps its band, and its slips are explained", async () => {
  const [, code] = /^```ts\n(.*?)^```/ms.exec(
    readFileSync(join(root, "docs/drive-controllers.md"), "utf8"),
  );
  const load = (text, settings) => loadModel(join(scratch({ "own.ts": text }), "own.ts"), settings);
  const automaton = await load(code);
  const files = emitFiles((await compile(automaton)).controller, automaton);
  const { init, step } = await importChecked(files, "own");
  const [state, commands, path] = [init(), [], [1.5]];
  for (let count = 0; count < 1000; count++) {
    step(state, path.slice(-1), commands);
    path.push(0.99 * path.at(-1) + 0.01 * commands[0]);
  }
  expect(path.filter((x) => Math.abs(x - 1.5) > 0.11)).toEqual([]);

  await expect(load(code, { horizon: 1.5 })).rejects.toThrow("whole horizon");
  const flat = code.replace(
    "transitions: (from, to) => Math.abs(from - to)",
    "transitions: (from, to) => Number(from !== to)",
  );
  await expect(load(flat, { horizon: 1 })).rejects.toThrow("No allowed path from mode 0 to mode 2");
});
