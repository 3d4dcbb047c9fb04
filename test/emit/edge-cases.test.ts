import { buildAutomaton, compile, defineModel, emitFiles } from "mpc-compile";
import { expect, test } from "vitest";
import { emitC } from "../../compiler/emit/c/files.js";
import { emitFurtherFiles } from "../../compiler/emit/further-files.js";
import { stepOf } from "../../compiler/emit/program.js";
import { parseController } from "../../runtime/index.js";
import { lookupsInC, stepsInC } from "../support/emitted.js";
import { callsInPython } from "../support/other-targets.js";
import { automatonOf, lacks, lacksC } from "../support/tools.js";

const RANGE = { range: [-100, 100] };
const formula = (text) => Object.assign([text], { raw: [] });
const upTo = (count) => [...Array(count).keys()];

/** The files of a step function from the measurement `a` to the command `c`. */
async function filesOf(describeStep, { number = "f32", name = "example" } = {}) {
  const describe = (m) =>
    m.step((s) => {
      s.measure("a", RANGE);
      s.command("c", RANGE);
      describeStep(s);
    });
  const automaton = buildAutomaton(defineModel(describe, { name }));
  const { controller } = await compile(automaton, { number });
  const code = emitFiles(controller, automaton);
  return { ...code, ...emitFurtherFiles(["python"], code, controller, automaton) };
}

/** The table u = clamp(gain x, −1, 1), in a step function. */
function proportional(gain) {
  return automatonOf((m) => {
    m.parameter("x", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.horizon(1);
    m.minimize`abs(u - ${gain} * x)`;
    m.step((s) => {
      s.measure("a");
      s.command("c", RANGE);
      s.set`c = table(a)`;
    });
  });
}

test("operations on conditions that are used as numbers are counted", async () => {
  const files = await filesOf((s) => s.set`c = (a > 0) * (a < 1) * (a != 0.5)`);
  expect(files["example.h"]).toContain("STEP_MULTIPLICATIONS 2\n");
});

test.skipIf(lacks("python3"))(
  "each of thousands of memories is checked, in Python too",
  async () => {
    const files = await filesOf((s) => {
      for (const at of upTo(4000)) {
        s.memory(`m${at}`, 0);
        s.set(formula(`m${at} = ${at === 3999 ? "1 / a" : "a"}`));
      }
      s.set`c = a`;
    });
    expect(callsInPython(files, "example", [[2], [0]], true)).toEqual([
      [0, 2],
      [2, 0],
    ]);
  },
);

test.skipIf(lacks("python3"))("Python can read a long sum in single precision", async () => {
  const terms = upTo(300).map(() => "a");
  const files = await filesOf((s) => s.set(formula(`c = ${terms.join(" + ")}`)));
  expect(callsInPython(files, "example", [[0.25]], true)).toEqual([[0, 75]]);
});

test.skipIf(lacksC)('the variables of a model called "v" hide none of its own names', async () => {
  const describeStep = (s) => {
    s.define`real = 2 * a`;
    s.define`fail = real + 1`;
    s.set`c = fail`;
  };
  expect(stepsInC(await filesOf(describeStep, { name: "v" }), "v", [[3]])).toEqual([[0, 7]]);
});

test("one step function can be emitted around two tables", async () => {
  const automata = [proportional(1), proportional(3)];
  const [first, second] = await Promise.all(automata.map((automaton) => compile(automaton)));
  const { stepFunction } = automata[0];
  const expected = emitC(second.controller, stepOf(second.controller, stepFunction));
  const step = stepOf(first.controller, stepFunction);
  emitC(first.controller, step);
  expect(emitC(second.controller, step)).toEqual(expected);
});

test.skipIf(lacksC).each([
  { contests: [], costs: [] },
  { projection: [[1, 0]], lists: [], regions: [] },
])("a stored table may have the empty lists %j", async (keys) => {
  const { controller } = await compile(proportional(1));
  const stored = JSON.parse(JSON.stringify(controller));
  const text = JSON.stringify({ ...stored, format: "mpc-compile/controller@2", ...keys });
  expect(lookupsInC(emitFiles(parseController(text)), "example", [[0.5]])).toEqual([[0, 0.5]]);
});
