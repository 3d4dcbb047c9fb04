import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { solveSemidefinite } from "../../compiler/solvers/sdp/solver.js";
import { forAllDice } from "../support/property.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { lacks, scratch } from "../support/tools.js";

function symmetric(random, size, shift = 0) {
  const upper = random.list(size * size, () => random.real());
  return upper.map((_, at) => {
    const [row, column] = [Math.floor(at / size), at % size].sort();
    return upper[row * size + column] + (row === column ? shift : 0);
  });
}

/** Sparse blocks of mixed sizes. Some programs are bounded by a box, and some are shifted to be feasible. */
function randomProgram(random) {
  const count = random.integer(1, 12);
  const shift = random.pick([0, 1, 5]);
  const inequalities = random.list(random.integer(1, 6), (index) => {
    const size = index === 0 ? 6 : random.integer(1, 5);
    const variables = random
      .list(count, (variable) => variable)
      .filter(() => index === 0 || random.chance(0.5));
    const terms = variables.map((variable) => ({
      variable,
      matrix: symmetric(random, size, random.pick([0, 0, 1.5])),
    }));
    return { size, constant: symmetric(random, size, shift), terms };
  });
  const box = random.list(random.chance(0.5) ? 2 * count : 0, (at) => ({
    size: 1,
    constant: [10],
    terms: [{ variable: at >> 1, matrix: [(-1) ** at] }],
  }));
  return { cost: random.point(count), inequalities: [...inequalities, ...box] };
}

/** CSDP's dual is our program, with the sign of the constants changed. */
function byCsdp({ cost, inequalities }) {
  const entries = inequalities.flatMap(({ size, constant, terms }, block) =>
    [{ variable: -1, matrix: constant.map((entry) => -entry) }, ...terms].flatMap(
      ({ variable, matrix }) =>
        matrix.flatMap((entry, at) => {
          const [row, column] = [Math.floor(at / size), at % size];
          return row <= column
            ? [`${variable + 1} ${block + 1} ${row + 1} ${column + 1} ${entry}`]
            : [];
        }),
    ),
  );
  const lines = [
    cost.length,
    inequalities.length,
    inequalities.map(({ size }) => size).join(" "),
    cost.join(" "),
    ...entries,
  ];
  const cwd = scratch({ "case.dat-s": `${lines.join("\n")}\n` });
  const { status, stdout } = spawnSync("csdp", ["case.dat-s"], { cwd, encoding: "utf8" });
  const value = Number(/Dual objective value: (\S+)/.exec(stdout)?.[1]);
  return { status: ["optimal", "unbounded", "infeasible", "optimal"][status], value };
}

testAtTwoSizes(
  "random programs end as in CSDP",
  { quick: { programs: 40, ofEachStatus: 0 }, large: { programs: 300, ofEachStatus: 10 } },
  async ({ programs, ofEachStatus }) => {
    const counts = { optimal: 0, unbounded: 0, infeasible: 0 };
    await forAllDice(programs, (random) => {
      const program = randomProgram(random);
      const [found, wanted] = [solveSemidefinite(program), byCsdp(program)];
      expect(found.status).toBe(wanted.status);
      if (found.status === "optimal")
        expect(Math.abs(found.value - wanted.value)).toBeLessThan(
          1e-6 * (1 + Math.abs(wanted.value)),
        );
      counts[found.status]++;
    });
    expect(Math.min(...Object.values(counts))).toBeGreaterThan(ofEachStatus);
  },
  test.skipIf(lacks("csdp")),
);

test("the largest eigenvalue of a matrix is the least t with t I − A ⪰ 0", () => {
  const inequality = {
    size: 2,
    constant: [-2, -1, -1, -2],
    terms: [{ variable: 0, matrix: [1, 0, 0, 1] }],
  };
  expect(solveSemidefinite({ cost: Float64Array.of(1), inequalities: [inequality] })).toMatchObject(
    { status: "optimal", value: expect.closeTo(3, 6) },
  );
});
