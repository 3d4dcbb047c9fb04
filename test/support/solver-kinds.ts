// Random small problems of each kind that the solver form takes. Round numbers make many ties.
import { templateOf } from "./nonlinear.js";

function plant(m, { pick, integer }, inputs, horizon) {
  const round = (most) => integer(-10 * most, 10 * most) / 10;
  m.horizon(horizon);
  for (const name of ["x", "y"]) m.state(name, { range: [-4, 4] });
  for (const [name, options] of Object.entries(inputs)) m.remembered(name, options);
  for (const [name, own] of [
    ["x", `${pick([0.8, 1, 1.1])} * x + ${pick([0.3, 0.5, 1])} * y`],
    ["y", `${round(0.4)} * x + ${pick([0.5, 0.9, 1])} * y`],
  ]) {
    const pushes = Object.keys(inputs).map(
      (input) => `${name === "y" ? pick([-1, 0.5, 1]) : round(0.5)} * ${input}`,
    );
    m.next(templateOf(`${name} = ${own} + ${pushes.join(" + ")}`));
  }
}

/** Draws all choices at once, so that the model can be described again. */
const drawn = (describe) => (random) => {
  const calls = [];
  const note =
    (name) =>
    (...given) => (calls.push([name, given]), given[0]);
  const m = Object.fromEntries(
    [
      "horizon",
      "state",
      "remembered",
      "parameter",
      "next",
      "blocks",
      "constrain",
      "minimize",
      "terminalCost",
    ].map((name) => [name, note(name)]),
  );
  const some = (statement, options, chance = 0.4) => {
    for (const text of options) if (random.real(0, 1) < chance) m[statement](templateOf(text));
  };
  describe(m, random, some);
  const model = (real) =>
    calls.forEach(([name, given]) =>
      name === "remembered" ? real.previous(real.input(...given)) : real[name](...given),
    );
  return Object.assign(model, {
    text: calls
      .map(([name, given]) => `${name} ${given.map((part) => JSON.stringify(part))}`)
      .join("\n"),
  });
};

const REAL = { range: [-1, 1] };
const LIMITS = ["abs(next(y)) <= 2", "next(x) <= 3"];
const SOFT = ["20 * violation(next(x) >= -1)", "30 * violation(abs(next(y)) <= 1)^2"];

export const KINDS = {
  norms: drawn((m, random, some) => {
    plant(m, random, { u: REAL }, random.integer(1, 3));
    if (random.pick([true, false, false])) m.blocks([1, 2]);
    some("constrain", [...LIMITS, "abs(delta(u)) <= 0.5", "abs(next(x)) + abs(next(y)) <= 5"], 0.3);
    m.minimize(
      templateOf(
        random.pick([
          "abs(next(x)) + abs(next(y))",
          "max(abs(next(x)), 2 * abs(next(y)))",
          "abs(next(x))",
        ]),
      ),
    );
    some("minimize", ["0.5 * abs(u)", "abs(delta(u))", SOFT[0]]);
    some("terminalCost", ["3 * abs(x)"]);
  }),
  semidefinite: drawn((m, random, some) => {
    plant(m, random, { u: REAL, w: REAL }, random.integer(1, 2));
    some("constrain", [...LIMITS, "u + w <= 1"]);
    m.minimize(templateOf("next(x)^2"));
    some("minimize", ["0.3 * abs(u)", "max(abs(u), abs(w))", SOFT[1]]);
  }),
  prices: drawn((m, random, some) => {
    plant(m, random, { u: REAL }, random.integer(1, 2));
    m.parameter("price", { range: [0.2, 2] });
    some("constrain", LIMITS);
    m.minimize(templateOf("abs(next(x)) + price * max(u, 0) + 0.2 * min(u, 0)"));
  }),
  softSquares: drawn((m, random, some) => {
    plant(m, random, { u: REAL }, random.integer(2, 3));
    some("constrain", [LIMITS[1], "abs(delta(u)) <= 0.5"]);
    m.minimize(templateOf(`next(x)^2 + 0.1 * u^2 + ${SOFT[1]}`));
    some("minimize", [SOFT[0], "1000 * violation(next(x) <= 1)^2"]);
  }),
  switches: drawn((m, random, some) => {
    const values = () => ({
      values: random.pick([
        [0, 1],
        [-1, 0, 1],
        [1, -0.5, 0],
      ]),
    });
    plant(m, random, { u: values(), w: values() }, random.integer(1, 2));
    some(
      "constrain",
      [...LIMITS, "abs(delta(u)) <= 1", "not (u == 1 and w == 1)", "not (w == 0 and uPrev == 1)"],
      0.3,
    );
    m.minimize(
      templateOf(
        `next(x)^2 + next(y)^2 + 0.2 * delta(u)^2 + ${random.pick(["0.1 * w^2", "0.5 * delta(w)^2"])}`,
      ),
    );
    some("minimize", [...SOFT, "0.4 * abs(delta(u))"], 0.25);
  }),
  mixed: drawn((m, random, some) => {
    plant(
      m,
      random,
      {
        u: REAL,
        w: {
          values: random.pick([
            [0, 1],
            [-1, 0, 1],
          ]),
        },
      },
      random.integer(1, 3),
    );
    some(
      "constrain",
      [...LIMITS, "abs(delta(w)) <= 1", "not (w == 1 and wPrev == 1)", "u + w <= 1.5"],
      0.3,
    );
    m.minimize(
      templateOf(
        `next(x)^2 + next(y)^2 + 0.5 * u^2 + ${random.pick(["0.3 * w^2", "0.5 * delta(w)^2"])}`,
      ),
    );
    some("minimize", SOFT, 0.25);
  }),
};
