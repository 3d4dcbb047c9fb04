import { compile, emitFiles } from "mpc-compile";
import { expect, test } from "vitest";
import { emitFurtherFiles } from "../../compiler/emit/further-files.js";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import { callsInOctave, callsInPython } from "../support/other-targets.js";
import { farFromZero, loadJson } from "../support/problems.js";
import { testEach } from "../support/sizes.js";
import { automatonOf, lacks } from "../support/tools.js";

function stepsAfter(emitted, state, rows, applied) {
  return rows.map((row) => {
    const commands = [];
    if (applied) emitted.applied(state, applied);
    return [emitted.step(state, row, commands), ...commands];
  });
}

testEach({ quick: ["fixed"], large: ["f64", "f32"] }, test.skipIf(lacks("python3", "octave-cli")))(
  "in %s, the rate limit starts from the command that was applied, in TypeScript, Python and MATLAB",
  async (number) => {
    const automaton = await loadJson(farFromZero({ delay: 1 }));
    const { controller } = await compile(automaton, { number, budget: 0.02 });
    const code = emitFiles(controller, automaton);
    const files = emitFurtherFiles(["python", "matlab"], code, controller, automaton);
    const [rows, manual] = [
      [
        [3999, 4001],
        [3999, 4001],
        [NaN, 4001],
      ],
      [3997.5],
    ];
    const emitted = emittedStepOf(automaton, controller);
    const answers = stepsAfter(emitted, emitted.start(rows[0], manual), rows, manual);
    expect(answers).toEqual([0, 0, 2].map((status) => [status, expect.closeTo(3998.5, 2)]));
    for (const calls of [callsInPython, callsInOctave])
      expect(calls(files, "case", rows, true, manual)).toEqual(answers);
  },
);

test("a step function of the user's keeps a rate limit through bad samples", async () => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-10, 10] });
    m.previous(m.input("u", { range: [-1, 1] }));
    m.next`x = x + 0.1 * u`;
    m.horizon(1);
    m.constrain`abs(delta(u)) <= 0.25`;
    m.minimize`abs(next(x))`;
    m.step((s) => {
      s.measure("volts", { range: [-1, 1] });
      s.command("drive", { range: [-1, 1] });
      s.set`drive = control(10 * volts)`;
    });
  });
  const emitted = emittedStepOf(automaton, (await compile(automaton)).controller);
  const rows = [-0.8, -0.8, NaN, NaN, NaN, NaN, NaN, -0.8].map((volts) => [volts]);
  const answers = stepsAfter(emitted, emitted.start(rows[0], [0]), rows);
  const wanted = [0.25, 0.5, 0.75, 1, 1, 0.75, 0.5, 0.75];
  expect(answers).toEqual(
    wanted.map((drive, at) => [Number.isNaN(rows[at][0]) ? 2 : 0, expect.closeTo(drive, 9)]),
  );
});
