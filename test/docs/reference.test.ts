import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, emitFiles, loadModel } from "mpc-compile";
import ts from "typescript";
import { expect, test } from "vitest";
import { createEvaluator } from "../runtime/index.js";
import { importChecked, runInC } from "./support/emitted.js";
import { loadJson } from "./support/problems.js";
import { dice } from "./support/property.js";
import {
  automatonOf,
  filesIn,
  lacksC,
  lookupIn,
  near,
  root,
  run,
  scratch,
} from "./support/tools.js";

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

const tutorial = readFileSync(join(root, "docs/tutorial.md"), "utf8");
const codeIn = (language) =>
  new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "ms").exec(tutorial)[1];

test("the tutorial's commands all work", () => {
  const folder = scratch({ "turntable.ts": codeIn("ts") });
  const outputs = Array.from(tutorial.matchAll(/^npx mpc-compile (.*)$/gm), ([, line]) => {
    const { status, stdout } = run(folder, ...line.split(" "));
    expect([line, status]).toEqual([line, 0]);
    return stdout;
  });
  expect(outputs.join()).toContain("exponentially stable on the whole invariant set");
});

test.skipIf(lacksC)("the tutorial's firmware gives the same current in each format", async () => {
  const folder = scratch({ "turntable.ts": codeIn("ts") });
  const lookup = lookupIn(
    (await compile(await loadModel(join(folder, "turntable.ts")))).controller,
  );
  const sound = [
    [0, 6, 0],
    [6, 0, 0],
    [5.95, 6, 0.3],
    [-20.01, -20, 0.5],
    [0, 6, 9.5],
  ];
  const currents = sound.map(
    ([angle, target, speed]) => lookup(Math.max(-4, Math.min(4, angle - target)), speed)[0],
  );
  const broken = [NaN, Infinity, -Infinity].map((angle) => [angle, 6, 0]);
  const main = `#include <stdio.h>
int main(void) {
  double row[3];
  if (control_start() != 0) return 1;
  while (fread(row, sizeof row, 1, stdin) == 1) {
    const double current = (double)control_step((float)row[0], (float)row[1], (float)row[2]);
    fwrite(&current, sizeof current, 1, stdout);
  }
  return 0;
}
`;
  for (const format of ["f64", "f32", "fixed"]) {
    run(folder, "turntable.ts", "--number", format, "--self-test", "--out", format);
    const files = filesIn(join(folder, format));
    expect(runInC(files, codeIn("c") + main, [...sound, ...broken].flat()), format).toEqual([
      ...currents.map((current) => expect.closeTo(current, 3)),
      ...broken.map(() => 0),
    ]);
  }
});

test("the recipe for controller.json gives the runtime's answers", async () => {
  const manual = readFileSync(join(root, "docs/output.md"), "utf8");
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
    expect(lookUp(controller, point)).toEqual({ status, outputs });
    return status;
  });
  expect(new Set(statuses)).toEqual(new Set([0, 1, 2]));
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
