import { join } from "node:path";
import { compile, emitFiles, loadModel } from "mpc-compile";
import ts from "typescript";
import { expect, test } from "vitest";
import { createEvaluator } from "../../runtime/index.js";
import { importChecked } from "../support/emitted.js";
import { loadJson } from "../support/problems.js";
import { dice } from "../support/property.js";
import { automatonOf, lookupIn, near, root, scratch } from "../support/tools.js";
import { codeIn, pages, textOf } from "./pages.js";

/** Its example has no table, and has a test of its own. */
const SWITCHED_SYSTEM = "docs/guides/drives.md";

const examples = pages
  .filter((page) => page !== SWITCHED_SYSTEM && page !== "docs/architecture.md")
  .flatMap((page) => codeIn(page, "ts").map((code, index) => [page, index, code]));

test("every example passes the type checker", () => {
  const files = Object.fromEntries(
    examples.map(([page, index, code]) => [`${page.replaceAll("/", "-")}-${index}.mts`, code]),
  );
  const folder = scratch(files);
  const program = ts.createProgram(
    Object.keys(files).map((name) => join(folder, name)),
    {
      strict: true,
      module: ts.ModuleKind.NodeNext,
      lib: ["lib.es2023.d.ts"],
      types: [],
      skipLibCheck: true,
      paths: { "mpc-compile": [join(root, "dist/compiler/index.d.ts")] },
    },
  );
  expect(
    ts.getPreEmitDiagnostics(program).map(({ file, messageText }) => [file?.fileName, messageText]),
  ).toEqual([]);
});

// The guides' own test compiles their models, and checks the number of laws that they show.
test.each(examples.filter(([page]) => !page.startsWith("docs/guides/")))(
  "%s, example %i, compiles",
  async (_page, _index, code) => {
    const file = join(scratch({ "example.mts": code }), "example.mts");
    const { summary } = await compile(await loadModel(file));
    expect(summary.laws).toBeGreaterThan(1);
  },
);

const matrices = codeIn("docs/reference/matrices.md", "json").map((text) => JSON.parse(text));

test.each(matrices)("docs/reference/matrices.md, $name, compiles", async (contents) => {
  expect((await compile(await loadJson(contents))).summary.laws).toBeGreaterThan(1);
});

test("the cart parks", async () => {
  const automaton = await loadModel(join(root, "models/cart.ts"));
  const lookup = lookupIn((await compile(automaton)).controller);
  expect([lookup(0, 0), lookup(4, 0), lookup(5, 2)]).toEqual([near(0), near(-1), undefined]);
});

test("the recipe for controller.json gives the runtime's answers", async () => {
  const manual = textOf("docs/reference/output.md");
  const [, code] = /^```js\n(function lookUp.*?)^```/ms.exec(manual);
  const lookUp = new Function(`return ${code}`)();
  const { controller } = await compile(
    automatonOf((m) => {
      m.state("x", { range: [-2, 2] });
      m.parameter("gain", { values: [2, 1] });
      m.parameter("goal", { range: [0, 1] });
      m.parameter("bias", { values: [0, 0.5, -1] });
      m.input("u", { range: [-1, 1], fallback: 0.25 });
      m.next`x = (if gain == 2 then 2 * x else x) + u + bias`;
      m.constrain`abs(next(x)) <= 2`;
      m.horizon(1);
      m.minimize`abs(next(x) - goal)`;
    }),
  );
  const table = JSON.parse(JSON.stringify(controller));
  const [evaluate, random] = [createEvaluator(controller), dice(1)];
  const statuses = random.list(2000, () => {
    const point = controller.parameters.map(({ min, max, values }) => {
      const isOdd = random.real(0, 1) < 0.2;
      const beyond = random.pick([0, 1e-10, 1e-8, 0.01]);
      if (isOdd) return random.pick([min - beyond, max + beyond, 0.1, NaN, -Infinity]);
      return values ? random.pick(values) : random.real(min, max);
    });
    const outputs = [];
    const status = evaluate(point, outputs);
    expect(lookUp(table, point)).toEqual({ status, outputs });
    return status;
  });
  expect(new Set(statuses)).toEqual(new Set([0, 1, 2]));
});

test("the package exports what its manual lists, each with a comment", async () => {
  const manual = textOf("docs/reference/output.md");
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
  const [code] = codeIn(SWITCHED_SYSTEM, "ts");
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
