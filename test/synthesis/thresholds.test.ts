import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { AUTOMATA } from "../support/automata.js";
import { compiled, integrator, lookupIn, near } from "../support/tools.js";

test("an input that is optimal on a threshold falls on the side that it was planned for", async () => {
  const withCharge = (isCharged) =>
    integrator(1, (m) => m.minimize`abs(next(x)) + 5 * ${isCharged(m)}`, [-0.7, 1.2]);
  const [below] = (await withCharge((m) => m.condition`u >= 0.3`))(-1);
  const [above] = (await withCharge((m) => m.condition`u < 0.3`))(1);
  expect([below, above]).toEqual(near(0.3, 0.3));
  expect([below < 0.3, above >= 0.3]).toEqual([true, true]);
});

test.each([">=", ">"])(
  "a state exactly on the threshold of x %s 0.3 gets its own mode's law",
  async (operator) => {
    const lookup = await compiled((m) => {
      m.parameter("x", { range: [-0.7, 1.9] });
      m.input("u", { range: [-1, 1] });
      m.horizon(1);
      m.minimize`abs(u - ${operator === ">" ? m.condition`x > 0.3` : m.condition`x >= 0.3`})`;
    });
    expect(lookup(0.3)).toEqual(near(operator === ">" ? 0 : 1));
  },
);

test("states on the ends of their ranges obey the events there, alone and together", async () => {
  const lookup = await compiled((m) => {
    m.state("charge", { range: [0, 1] });
    m.parameter("fuel", { range: [0, 3] });
    m.input("generator", { boolean: true });
    m.input("grid", { boolean: true });
    m.next`charge = charge + 0.1 * (generator + grid)`;
    m.horizon(1);
    m.constrain`(charge >= 1 -> not grid) and (fuel <= 0 -> not generator)`;
    m.terminalCost`-charge`;
  });
  expect([lookup(0.999999, 1e-6), lookup(1, 1), lookup(0.5, 0), lookup(1, 0)]).toEqual([
    [1, 1],
    [1, 0],
    [0, 1],
    [0, 0],
  ]);
});

test("a state at rest gets the law for static friction", async () => {
  const lookup = await compiled((m) => {
    m.state("speed", { range: [-1, 2] });
    m.input("force", { range: [-1, 1] });
    m.next`speed = if speed == 0 and abs(force) <= 0.5 then 0 else speed + force`;
    m.horizon(1);
    m.terminalCost`abs(speed - 0.4)`;
  });
  expect([lookup(1e-6), lookup(-1e-6), lookup(0)]).toEqual([
    near(0.399999),
    near(0.400001),
    near(0.5),
  ]);
  expect(lookup(0)[0]).toBeGreaterThan(0.5);
});

test("an event of a later step on a parameter's last value is exact too", async () => {
  const lookup = await integrator(2, (m) => {
    m.parameter("demand", { range: [0, 1] });
    m.minimize`0.1 * abs(u)`;
    m.terminalCost`if demand > 0 then abs(x) else 0`;
  });
  expect([lookup(2, 0.5), lookup(2, 0)]).toEqual([near(-1), near(0)]);
});

/** A tank that drains by 2 per step, and cannot go below empty. */
function tank(horizon, addProblem) {
  return compiled((m) => {
    m.state("level", { range: [0, 5] });
    m.input("fill", { range: [0, 3] });
    m.next`level = max(level - 2 + fill, 0)`;
    m.horizon(horizon);
    m.minimize`fill`;
    addProblem(m);
  });
}

test.each([
  [
    "a charge",
    3,
    (m) => m.minimize`${(step) => 0.1 ** step} * fill + (if level <= 0 then 100 else 0)`,
  ],
  ["a strict constraint", 1, (m) => m.constrain`next(level) > 0`],
  ["a strict terminal set", 1, (m) => m.terminalSet`level > 0`],
])("%s keeps a clamped state off its limit", async (_, horizon, addProblem) => {
  const [fill] = (await tank(horizon, addProblem))(0.5);
  expect(fill).toBeCloseTo(1.5, 7);
  expect(0.5 - 2 + fill).toBeGreaterThan(0);
});

test("a state from which a strict constraint can only be touched is outside", async () => {
  const lookup = await integrator(1, (m) => {
    m.constrain`next(x) < 0.5`;
    m.minimize`-u`;
  });
  expect([lookup(1.4999), lookup(1.5)]).toEqual([near(-0.9999), undefined]);
});

test("no input is spent on a reward that a clamp puts out of reach", async () => {
  const lookup = await compiled((m) => {
    m.state("x", { range: [0, 1] });
    m.input("u", { range: [0, 1] });
    m.next`x = min(x + u, 1)`;
    m.horizon(2);
    m.minimize`u - 10 * (x > 1)`;
  });
  expect(lookup(0.5)).toEqual(near(0));
});

test("an input keeps clear of the next jump, though a later one pulls the other way", async () => {
  const lookup = lookupIn((await compile(AUTOMATA["quadratic costs that compete"]())).controller);
  const [u] = lookup(1.04, 0.53);
  expect(u).toBeGreaterThan(0.53 + 1e-10);
  expect(u).toBeLessThan(0.53 + 1e-8);
});
