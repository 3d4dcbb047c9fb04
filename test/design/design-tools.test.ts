import { instantiateStep, solveLmi } from "mpc-compile";
import { expect, test } from "vitest";

const ANY = { range: [-1e9, 1e9] };

test.each([
  "a * b - a / (2 + b^2)",
  "sqrt(a^2 + b^2) + abs(a - 1) - min(a, b) + max(a, b^3)",
  "sin(a * b) + cos(-a) + exp(b) + log(a + 2) + floor(a)",
  "atan2(a, b) + pow(a + 2, b) + (if a > b then a^5 else b)",
])("the first and second rates of %s are its differences", (formula) => {
  const step = instantiateStep((s) => {
    const state = [s.measure("a"), s.measure("b")];
    const value = s.real(Object.assign([formula], { raw: [] }));
    const [rate] = s.rate([value], state, [0.7, -1.3]);
    s.set`${["x", "y", "z"].map((name) => s.command(name, ANY))} = [${value}, ${rate}, ${s.rate([rate], state, [0.7, -1.3])}]`;
  });
  for (const [a, b] of [
    [0.3, 0.8],
    [1.4, -0.6],
  ]) {
    const [before, now, after] = [-1e-6, 0, 1e-6].map((time) =>
      step([a + 0.7 * time, b - 1.3 * time]),
    );
    expect(now.slice(1)).toEqual(
      [0, 1].map((order) => expect.closeTo((after[order] - before[order]) / 2e-6, 6)),
    );
  }
});

test("a command can keep its previous value, and statements can depend on a condition", () => {
  const step = instantiateStep((s) => {
    s.measure("y");
    s.command("out", { ...ANY, fallback: "previous" });
    const total = s.memory("total", 0);
    s.when(s.condition`y > 0`, () => s.set`${total} = total + y`);
    s.when(s.condition`y > 5`, () => s.real`unused = y`);
    s.set`out = total`;
  });
  expect([2, -1, NaN, 3].map((y) => step([y]))).toEqual([[2], [2], undefined, [5]]);
});

test.each([
  [(s, y) => s.rate([y], [y], [1, 2]), /one rate for each state/],
  [(s, y) => s.when(y, () => {}), /Expected a condition/],
  [
    (s, y) =>
      ((square) => [s.set`${square} = 1`, s.rate([square], [y], [1])])(s.real`square = y^2`),
    /through "square", which has been set/,
  ],
  [
    (s) =>
      ((inner) => [s.when(s.condition`y > 0`, () => inner.push(s.real`y`)), s.set`out = ${inner}`])(
        [],
      ),
    /has ended with it/,
  ],
])("misuse %# is refused", (more, message) => {
  expect(() => instantiateStep((s) => [s.command("out", ANY), more(s, s.measure("y"))])).toThrow(
    message,
  );
});

test("solveLmi finds a least value, and says when there is none", () => {
  const least = (definite, minimize = ({ x, y }) => x + y) =>
    solveLmi({ variables: ["x", "y"], minimize, definite });
  expect(least(({ x, y }) => [[[x], [2, y]]])).toEqual({
    x: expect.closeTo(2, 3),
    y: expect.closeTo(2, 3),
  });
  expect(() => least(({ x, y }) => [[[x], [2, y]], [[-x - 1]]])).toThrow("No values");
  expect(() =>
    least(
      ({ x, y }) => [[[x], [2, y]]],
      ({ x }) => -x,
    ),
  ).toThrow("no lower bound");
  expect(() => least(({ x, y }) => [[[x * y]]])).toThrow("affine");
});
