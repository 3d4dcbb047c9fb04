import { expect, test } from "vitest";
import { doubleIntegratorProblem, loadJson } from "../support/problems.js";
import { automatonOf } from "../support/tools.js";

function boundsOf({ goals }) {
  return goals.bounds.map(
    ({ name, isNext, isUpper, limit }) =>
      `${isNext ? `next(${name})` : name} ${isUpper ? "<=" : ">="} ${limit.toFixed(9)}`,
  );
}

test("the automaton keeps the bounds and references that were stated", () => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-4, 4] });
    m.state("v", { range: [-2, 2] });
    m.parameter("r", { range: [-1, 1] });
    m.input("u", { range: [-1, 1] });
    m.next`[x, v] = [x + 0.1 * v, 0.9 * v + 0.3 * u]`;
    m.output`y = 2 * x - v`;
    m.horizon(2);
    m.constrain`2 * abs(next(v)) <= 3 and x + 0.1 * v <= 3 and next(y) >= -5 and x + u <= 4`;
    m.minimize`(next(y) - r)^2 + u^2`;
  });
  expect(boundsOf(automaton)).toEqual([
    "next(v) <= 1.500000000",
    "next(v) >= -1.500000000",
    "next(x) <= 3.000000000",
    "next(y) >= -5.000000000",
  ]);
  expect(automaton.goals.conditions).toHaveLength(1);
  expect(automaton.goals.trackings).toEqual([
    { reference: "r", followed: [{ name: "y", weight: 1 }] },
  ]);
});

test("they are the user's own, however an uncertainty and a delay tighten the constraints", async () => {
  const [plain, robust] = await Promise.all(
    [{}, { uncertainty: [0.01, 0.02], delay: 2 }].map((keys) =>
      loadJson(doubleIntegratorProblem(keys)),
    ),
  );
  expect(boundsOf(plain)).toHaveLength(4);
  expect(boundsOf(robust)).toEqual(boundsOf(plain));
});
