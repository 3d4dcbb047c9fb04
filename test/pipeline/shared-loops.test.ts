// The shared cases whose faults lay around the table.
import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import { createEvaluator, Status } from "../../runtime/index.js";
import { dice } from "../support/property.js";
import { LARGE, testEach } from "../support/sizes.js";
import { expectVerified, lacksShared, rowsOf, run, scratch, sharedCase } from "../support/tools.js";

async function compiledCase(path, options = {}) {
  const file = path.split("/").at(-1);
  const folder = scratch({ [file]: sharedCase(path) });
  const automaton = await loadModel(join(folder, file));
  const { controller, summary } = await compile(automaton, options);
  return { automaton, controller, summary, evaluate: createEvaluator(controller) };
}

function randomPointsOf({ parameters }, count) {
  const random = dice(1);
  return random.list(count, () => {
    const share = random.real(0, 1) ** 2;
    return parameters.map(({ min, max }) => (min + max + share * random.real() * (max - min)) / 2);
  });
}

describe.skipIf(lacksShared)("shared cases", () => {
  testEach({
    quick: [
      ["field/growth-oscillator.json", {}],
      ["field/fixed-reference-tank.json", { form: "solver" }],
      ["loop/called-infeasible.json", {}],
      ["loop/check-refuses.json", {}],
      ["loop/endless-branching.json", {}],
    ],
    large: [["field/abs-ball.ts", {}]],
  })("%s compiles and passes verify", async (path, options) => {
    const { automaton, controller } = await compiledCase(path, options);
    await expectVerified(automaton, controller, 100);
  });

  test("the gears shift by one, and all trial loops return", LARGE, async () => {
    const { evaluate, summary } = await compiledCase("loop/gears.ts");
    const outputs = [];
    expect(evaluate([25, 25, 25, 5], outputs)).toBe(Status.Outside);
    expect(Math.abs(outputs[1] - 5)).toBeLessThanOrEqual(1);
    expect(summary.recovery.returned).toBe(summary.recovery.trials);
  });

  test("the reactor starts at rest, and a NaN does not move its coolant", LARGE, async () => {
    const { automaton, controller } = await compiledCase("loop/reactor-start.ts");
    const emitted = emittedStepOf(automaton, controller);
    const [state, coolant] = [emitted.init(), []];
    const coolants = [350, 350, NaN, 350].map(
      (T) => (emitted.step(state, [T, 350], coolant), coolant[0]),
    );
    expect(coolants).toEqual(new Array(4).fill(expect.closeTo(300, 1)));
  });

  test("the inverter steers back", LARGE, async () => {
    const { summary } = await compiledCase("loop/lcl-filter.ts");
    expect(summary.recovery.returned).toBe(summary.recovery.trials);
  });

  test("fixed point predicts over a long delay as doubles do", LARGE, async () => {
    const rows = rowsOf(sharedCase("loop/fixed-delay.csv"));
    const commandsIn = async (number) => {
      const { automaton, controller } = await compiledCase("loop/fixed-delay.json", { number });
      const emitted = emittedStepOf(automaton, controller);
      const state = emitted.init();
      emitted.applied(
        state,
        emitted.commandNames.map(() => 0),
      );
      return rows.map((row) => {
        const commands = [];
        emitted.step(
          state,
          emitted.measurementNames.map((name) => Number(row[name])),
          commands,
        );
        return commands[0];
      });
    };
    const exact = await commandsIn("f64");
    expect(exact[0]).toBeCloseTo(-1, 9);
    expect(await commandsIn("fixed")).toEqual(exact.map((value) => expect.closeTo(value, 3)));
  });

  test("a solver in single precision keeps its rate limit at every status", LARGE, async () => {
    const { controller, evaluate } = await compiledCase("loop/solver-rate.json", {
      form: "solver",
      number: "f32",
    });
    const moves = randomPointsOf(controller, 20_000).map((point) => {
      const outputs = [];
      evaluate(point, outputs);
      return Math.abs(outputs[0] - point.at(-1));
    });
    expect(Math.max(...moves)).toBeLessThan(0.01 + 1e-5);
  });

  test("a solver does not reach its cap", LARGE, async () => {
    const { controller, evaluate } = await compiledCase("loop/solver-capped.json", {
      form: "solver",
    });
    const statuses = randomPointsOf(controller, 5000).map((point) => evaluate(point, []));
    expect(new Set(statuses)).toEqual(new Set([Status.Ok, Status.Outside]));
  });

  test("the stated error of a compact table is small, and true", LARGE, async () => {
    const { automaton, controller } = await compiledCase("wide/chain8-n3.json", { number: "f32" });
    expect(Math.max(...controller.rounded.bound.outputs)).toBeLessThan(1e-3);
    await expectVerified(automaton, controller, 1000);
  });

  test("the exhaustive check passes a table with steep laws", LARGE, () => {
    const folder = scratch({ "aircraft.json": sharedCase("wide/aircraft-m2.json") });
    const { status, stdout } = run(folder, "verify", "aircraft.json", "--exhaustive");
    expect([status, stdout]).toEqual([0, expect.stringContaining("passed")]);
  });
});
