import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { checkOf } from "../../compiler/forms/index.js";
import { Planner } from "../../compiler/plan/planner.js";
import { pendulum } from "../support/nonlinear.js";
import { LARGE } from "../support/sizes.js";
import { automatonOf, lookupIn, rowsOf, run, scratch } from "../support/tools.js";

const MODEL = `import { defineModel } from "mpc-compile";
export default defineModel((m) => {
  m.state("x", { range: [-4, 4] });
  m.input("u", { range: [-1, 1] });
  m.next\`x = x + u\`;
  m.horizon(4);
  m.constrain\`next(x) >= 0.5\`;
  m.minimize\`next(x)^2 + 0.01 * u^2\`;
});`;

test("eval --plan gives the cost, the inputs, the states and the active constraints by their lines", () => {
  const folder = scratch({ "model.ts": MODEL, "points.csv": "x\n3\n-3\n" });
  run(folder, "model.ts", "--out", "out");
  const asked = ["eval", "out/controller.json", "points.csv", "--plan"];
  expect(run(folder, ...asked).stderr).toContain("Add --model FILE");
  const [planned, infeasible] = rowsOf(run(folder, ...asked, "--model", "model.ts").stdout);
  const numbers = (name, ...steps) => steps.map((step) => Number(planned[`${name}[${step}]`]));
  const near = (...values) => values.map((value) => expect.closeTo(value, 7));
  expect(numbers("u", 0, 1, 2, 3)).toEqual(near(-1, -1, -0.5, 0));
  expect(numbers("x", 1, 2, 3, 4)).toEqual(near(2, 1, 0.5, 0.5));
  expect(Number(planned.cost)).toBeCloseTo(4 + 1 + 0.25 + 0.25 + 0.01 * 2.25, 7);
  expect(planned.active).toBe(
    "u >= -1 (model.ts:4) at steps 0 to 1; next(x) >= 0.5 (model.ts:7) at steps 2 to 3",
  );
  expect(infeasible).toMatchObject({ status: "outside", cost: "", "u[0]": "", active: "" });

  writeFileSync(join(folder, "model.ts"), MODEL.replace("0.01", "5"));
  expect(run(folder, ...asked, "--model", "model.ts")).toMatchObject({ status: 2, stdout: "" });
});

function integrator(input, addProblem) {
  return (m) => {
    m.state("x", { range: [-4, 4] });
    m.input("u", input);
    m.next`x = x + 0.7 * u`;
    addProblem(m);
  };
}
const [REAL, LEVELS] = [{ range: [-1, 1] }, { values: [-1, 0, 1] }];
const squares = (m) => (m.horizon(5), m.minimize`next(x)^2 + 0.3 * u^2`);

test.each([
  ["many optima", integrator(REAL, (m) => (m.horizon(3), m.terminalCost`abs(x)`))],
  [
    "an infinite horizon",
    integrator(
      REAL,
      (m) => (m.horizon("infinite"), m.constrain`abs(x) <= 4`, m.minimize`abs(x) + 0.1 * abs(u)`),
    ),
  ],
  ["a solver in f32", integrator(REAL, squares), { form: "solver", number: "f32" }],
  ["a sphere decoder", integrator(LEVELS, squares), { form: "solver" }],
  [
    "finite inputs in fixed point",
    integrator(LEVELS, (m) => (m.horizon(3), m.minimize`abs(next(x))`)),
    { number: "fixed" },
  ],
])(
  "with %s, a plan starts as the controller does and follows the plant",
  async (_, model, options) => {
    const automaton = automatonOf(model);
    const { controller } = await compile(automaton, options);
    const [planner, lookup] = [new Planner(automaton, controller), lookupIn(controller)];
    for (const x of [-3.3, -0.9, 0.2, 1.234]) {
      const { inputs, states } = planner.planAt([x]);
      expect(inputs[0][0]).toBeCloseTo(lookup(x)[0], 4);
      expect(inputs).toHaveLength(planner.horizon);
      inputs.forEach(([u], step) =>
        expect(states[step + 1][0]).toBeCloseTo(states[step][0] + 0.7 * u, 9),
      );
    }
    planner.dispose();
  },
);

test("a blend's plan starts as the blend does", LARGE, async () => {
  const automaton = automatonOf(pendulum());
  const { controller } = await compile(automaton);
  const [planner, lookup] = [new Planner(automaton, controller), lookupIn(controller)];
  const points = checkOf(controller)
    .samples(40, 1)
    .filter(({ parameters }) => lookup(...parameters));
  expect(points.length).toBeGreaterThan(20);
  for (const { parameters } of points)
    expect(planner.planAt(parameters).inputs[0][0]).toBeCloseTo(lookup(...parameters)[0], 4);
});
