import { join } from "node:path";
import { compile, InputError, loadModel } from "mpc-compile";
import { expect, test } from "vitest";
import { DirectEvaluator } from "../../compiler/oracle/direct-evaluation.js";
import { readHysdel } from "../../compiler/frontend/hysdel/reader.js";
import { Settings } from "../../compiler/frontend/settings.js";
import { codeIn } from "../docs/pages.js";
import { forAllDice } from "../support/property.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { lookupIn, near, run, scratch } from "../support/tools.js";

const ROOMS = `SYSTEM rooms {
  INTERFACE {
    STATE { BOOL warm(n); REAL x(n) [0,1; 0,1; 0,2]; }
    INPUT { BOOL valve(2); REAL u(2) [-1, 1]; }
    OUTPUT { REAL y(2) [-9, 9; -9, 1.5]; BOOL alarm(n); }
    PARAMETER { REAL n = 3, k = 0.5, A = [k,0,0.1; 0,1,-0.2; 0.3,0,1], B(n,2) = [1,0; 0,2; -1,1]; }
    PARAMETER { REAL top = [0.5; 0.25; 1]; BOOL armed = [TRUE; FALSE; TRUE]; }
  }
  IMPLEMENTATION {
    AUX { REAL z(n), flow(n); BOOL hot(n); INDEX i, j; }
    AD { hot = x >= top; }
    DA {
      z = { IF valve(1) & ~valve(2) THEN A*x + B*u ELSE [0; 1; x(1)] };
      FOR (i = 1:n) { flow(i) = { IF hot(n + 1 - i) THEN i * x(i) }; }
    }
    CONTINUOUS { x = z - flow / 4; }
    AUTOMATA { warm = hot | warm & valve(2); }
    OUTPUT { y = x(2:3) + (REAL valve); alarm = armed & ~warm; }
    MUST { u >= -0.75; FOR (i = 1:2) { FOR (j = i+1:n) { x(i) - x(j) <= 0.8; } } }
  }
}`;

const read = (source, settings = {}) => readHysdel(source, "m.hys", new Settings(settings));
const stepOf = (automaton, state, input) =>
  new DirectEvaluator(automaton, 1e-12).advance(0, state, input);
const namesOf = (signals) => signals.map(({ name }) => name).join(" ");

/** A plant whose input v is [1; 2; 3], and whose input M is [1, 3, 5; 2, 4, 6]. */
function outputsOf(size, items) {
  const automaton = read(`SYSTEM s {
    INTERFACE { INPUT { REAL v(3), M(2,3); } OUTPUT { REAL y(${size}); } }
    IMPLEMENTATION { AUX { INDEX i, j; } OUTPUT { ${items} } } }`);
  return [...stepOf(automaton, [], [1, 2, 3, 1, 2, 3, 4, 5, 6]).outputs];
}

test("a plant with vectors steps as plain JavaScript does", async () => {
  const automaton = read(ROOMS);
  const admissible = new Set();
  await forAllDice(300, (random) => {
    const [x, u] = [
      random.list(3, () => random.real(0, 1)),
      random.list(2, () => random.real(-1, 1)),
    ];
    const [warm, valve] = [3, 2].map((count) => random.list(count, () => random.pick([0, 1])));
    const hot = [x[0] >= 0.5, x[1] >= 0.25, x[2] >= 1];
    const z =
      valve[0] && !valve[1]
        ? [
            0.5 * x[0] + 0.1 * x[2] + u[0],
            x[1] - 0.2 * x[2] + 2 * u[1],
            0.3 * x[0] + x[2] - u[0] + u[1],
          ]
        : [0, 1, x[0]];
    const next = z.map((entry, at) => entry - (hot[2 - at] ? (at + 1) * x[at] : 0) / 4);
    const nextWarm = hot.map((isHot, at) => Number(isHot || (warm[at] && valve[1])));
    const outputs = [x[1] + valve[0], x[2] + valve[1], 1 - warm[0], 0, 1 - warm[2]];
    const isAdmissible =
      Math.min(...u) >= -0.75 &&
      Math.max(x[0] - x[1], x[0] - x[2], x[1] - x[2]) <= 0.8 &&
      outputs[1] <= 1.5;
    admissible.add(isAdmissible);
    const move = stepOf(automaton, [...x, ...warm], [...u, ...valve]);
    expect(move && [...move.state, ...move.outputs]).toEqual(
      isAdmissible ? near(...next, ...nextWarm, ...outputs) : undefined,
    );
  });
  expect(admissible.size).toBe(2);
});

test("entries are signals with their own names and ranges, and real ones come first", () => {
  const { states, inputs, outputs, constraints } = read(ROOMS);
  expect([states, inputs, outputs].map(namesOf)).toEqual([
    "x_1 x_2 x_3 warm_1 warm_2 warm_3",
    "u_1 u_2 valve_1 valve_2",
    "y_1 y_2 alarm_1 alarm_2 alarm_3",
  ]);
  expect([...states.slice(1, 3), ...inputs.slice(0, 2)].map(({ min, max }) => [min, max])).toEqual([
    [0, 1],
    [0, 2],
    [-1, 1],
    [-1, 1],
  ]);
  expect(constraints.slice(1, 3).map(({ text }) => text)).toEqual([
    "u >= -0.75 (entry 2)",
    "x(i) - x(j) <= 0.8 (i = 1, j = 2)",
  ]);
});

test("a setting changes a size, and an entry with no update is named", () => {
  const { states, warnings } = read(
    `SYSTEM s { INTERFACE { STATE { REAL X(2, n), r(1, 2); } PARAMETER { REAL n; } }
      IMPLEMENTATION { CONTINUOUS { X = X; r(1) = 1; } } }`,
    { n: "2" },
  );
  expect(namesOf(states)).toBe("X_1_1 X_2_1 X_1_2 X_2_2 r_1 r_2");
  expect(warnings).toEqual([expect.stringContaining('"r(2)" is never updated')]);
});

// Outputs are listed column by column.
test.each([
  ["2", "y = [1, 0, 2; 0, -1, 1] * v;", [7, 1]],
  ["2", "y = M * [1; 10; 100];", [531, 642]],
  ["2,2", "y = [1, 2; 3, 4] * M(:, 2:3);", [11, 25, 17, 39]],
  ["2,2", "y = v(1:2) * [1, 10];", [1, 2, 10, 20]],
  ["3", "y = 10 - v * 2 / 4;", [9.5, 9, 8.5]],
  ["3", "y = 7;", [7, 7, 7]],
  ["2", "y = sqrt([4; 9]);", [2, 3]],
  ["2", "y = v([3, 1]);", [3, 1]],
  ["1,3", "y = M(2, 3:-1:1);", [6, 4, 2]],
  ["1,2", "y = M(4:5);", [4, 5]],
  ["6", "y = M(:);", [1, 2, 3, 4, 5, 6]],
  ["3,2", "y = [v, [M(:, 3); -1]];", [1, 2, 3, 5, 6, -1]],
  ["1,3", "y = [1 - 2, 1-2, (1 -2)];", [-1, -1, -1]],
  ["3", "y([3; 1]) = v(1:2); y(2) = 9;", [2, 9, 1]],
  ["3,2", "FOR (i = 1:2) { FOR (j = 1:3) { y(j, i) = M(i, j); } }", [1, 3, 5, 2, 4, 6]],
  ["4", "FOR (i = 3:-2:0) { y(i) = v(i); y(i + 1) = 2^i; }", [1, 2, 3, 8]],
  ["3", "FOR (i = [3, 1]) { y(i) = i; } FOR (i = 2) { y(i) = -i; }", [1, -2, 3]],
  ["2", "FOR (i = [2; 1]) { y(i) = 5 * i; }", [5, 10]],
  ["3", "FOR (i = 1:3) { FOR (j = i:2) { y(i + j - 1) = 10*i + j; } }", [11, 12, 22]],
  ["1", "FOR (i = 2:1) { FOR (j = 1:2) { y(9) = 1; } } y = 4;", [4]],
])("y(%s) with %s", (size, items, expected) => {
  expect(outputsOf(size, items)).toEqual(near(...expected));
});

test("a range reaches an end that rounding spoils", () => {
  const source = ROOMS.replace("u >= -0.75;", "FOR (i = 0:0.1:0.3) { u(1) <= i; }");
  expect(read(source).constraints.filter(({ text }) => text.startsWith("u(1)"))).toHaveLength(4);
});

test("LINEAR tells indexed definitions from inequalities, and solves a loop of vectors", () => {
  const automaton = read(`SYSTEM s { INTERFACE { INPUT { REAL u(2); } OUTPUT { REAL y(2); } }
    IMPLEMENTATION { AUX { REAL z(2); } OUTPUT { y = z; }
      LINEAR { z([1; 2]) = [0, 0.5; 0.5, 0] * z + u; u(1) <= 3; } } }`);
  expect([...stepOf(automaton, [], [3, 0]).outputs]).toEqual(near(4, 2));
  expect(stepOf(automaton, [], [4, 0])).toBeUndefined();
});

test("the manual's tanks step and compile", async () => {
  const page = "docs/reference/hybrid-models.md";
  const [points, printed] = codeIn(page, "csv");
  const folder = scratch({
    "tanks.hys": codeIn(page, "hysdel")[0],
    "control.mjs": codeIn(page, "js")[0],
    "points.csv": points,
  });
  expect(run(folder, "step", "tanks.hys", "points.csv").stdout).toBe(printed);
  const { controller } = await compile(await loadModel(join(folder, "control.mjs")));
  // With both valves shut, the levels would become 0.3 and 0.9, and each pump adds half of its flow.
  expect(lookupIn(controller)(0.4, 0.8)).toEqual(near(0.4, 0.2, 0, 0));
});

test("a fault in a loop has its place and its pass", () => {
  expect(() => read(ROOMS.replace("x(i) - x(j)", "x(i) - x(j + i)"))).toThrow(
    'm.hys:19:65: "x" is a column of 3, and has no entry 4. An index is a whole number from 1 to 3. Here i = 1, j = 3.',
  );
});

test.each([
  ["A*x + B*u", "A*u", /a 3×3 matrix cannot multiply a column of 2/],
  ["A*x + B*u", "x + u", /left side is a column of 3, and the right side a column of 2/],
  ["A*x + B*u", "[1, 2, 3]", /this is a row of 3, and defines a column of 3/],
  ["A*x + B*u", "x / top", /divisor must be a scalar/],
  ["A*x + B*u", "[x(1), 1, 1] * x", /product of two variables/],
  ["hot = x", "hot(1) = x", /this is a column of 3, and defines a scalar/],
  ["valve(1) & ~valve(2)", "valve", /must be one Boolean/],
  ["valve(1) &", "valve(0) &", /has no entry 0/],
  ["valve(1) &", "valve(1.5) &", /has no entry 1.5/],
  ["valve(1) &", "valve(1, 2) &", /has no column 2/],
  ["valve(1) &", "valve(1, 1, 1) &", /no third dimension/],
  ["valve(1) &", "valve(u(1)) &", /index must be constant/],
  ["valve(1) &", "valve(i) &", /only inside a FOR loop/],
  ["x(2:3)", "x(2:end)", /The index end/],
  ["[0; 1; x(1)]", "zeros(3, 1)", /The function zeros/],
  ["x(2:3)", "x(3:2)", /range is empty/],
  ["0,1,-0.2;", "0,1;", /row 2 in these brackets has the length 2/],
  ["[0; 1; x(1)]", "[x, u]", /cannot stand side by side/],
  ["[0; 1; x(1)]", "[0; 1; hot(1)]", /Boolean, where a number is needed/],
  ["0,1,-0.2;", "0 1 -0.2;", /Put a comma/],
  ["[0.5; 0.25; 1]", "[1 -2; 3 -4; 5 -6]", /may start an entry or continue one/],
  ["B(n,2)", "B(2,n)", /declared as a 2×3 matrix, and its value is a 3×2/],
  ["[0,1; 0,1; 0,2]", "[0,1; 0,1]", /or 3 such rows/],
  ["[0,1; 0,1; 0,2]", "[0,1; 1,0; 0,2]", /Row 2 of the range is \[1, 0\]/],
  ["u(2) [", "u(0) [", /size is a whole number/],
  ["u(2) [", "u(x) [", /"x" is no parameter/],
  ["u(2) [", "x_2, u(2) [", /"x_2" and "x\(2\)" of line 3 would be the signal "x_2"/],
  ["flow(i) =", "flow(1) =", /"flow\(1\)" is already defined on line 14. Here i = 2/],
  ["x = z -", "x([1, 1, 2]) = z -", /"x\(1\)" is already defined/],
  ["(j = i+1:n)", "(i = 1:n)", /already counts a loop/],
  ["(j = i+1:n)", "(k = 1:n)", /"k" is no index/],
  ["(j = i+1:n)", "(m = 1:n)", /Add "INDEX m;"/],
  ["(j = i+1:n)", "(j = 1:0:n)", /step of this range is zero/],
  ["(j = i+1:n)", "(j = 1:top)", /range is made of scalars/],
  ["FOR (i = 1:n)", "for (i = 1:n)", /upper case/],
  ["k = 0.5", "k = -0.5^2", /HYSDEL 2 applies this minus before the power/],
  ["u(2) [", "u(1e9) [", /limit is 10000/],
  ["(j = i+1:n)", "(j = 1:1e300)", /at most 100000/],
  [
    "u >= -0.75;",
    "FOR (i = 1:9) { FOR (j = 1:99999) { u(1) <= i + j; } }",
    /more than 1000000 operations/,
  ],
])("%s as %s is refused", (from, to, message) => {
  expect(() => read(ROOMS.replace(from, to))).toThrow(message);
});

test.each([
  ["A MODULE", "INTERFACE {", "INTERFACE { PARAMETER { a.k = 1; } MODULE { tank a; }"],
  ["A dotted name", "A*x", "A*tank.x"],
  ["A symbolic vector or matrix parameter", "n = 3,", "n = 3, C(2, 2),"],
  ["A range on a symbolic parameter", "k = 0.5", "k [0, 1]"],
  ["A range on a Boolean", "valve(2);", "valve(2) [0, 1];"],
  ["An element-wise operator", "A*x", "top .* x"],
  ["A transpose", "A*x", "top' * x"],
  ["A power of a vector or matrix", "A*x", "A^2 * x"],
  ["The function sum", "A*x", "sum(x)"],
  ["The function any", "valve(1) &", "any(valve) &"],
  ["A test for equality", "u >= -0.75", "valve(1) == valve(2)"],
  ["A comparison after IF", "valve(1) & ~valve(2)", "x(1) >= 0"],
  ["A comparison in parentheses", "u >= -0.75", "valve(1) -> (u >= 0)"],
  ["Infinity", "[-1, 1]", "[-1, Inf]"],
])("%s is refused by name", (name, from, to) => {
  expect(() => read(ROOMS.replace(from, to))).toThrow(
    new RegExp(String.raw`^m.hys:\d+:\d+: ${name} is a part of HYSDEL 3 that is not read`),
  );
});

testAtTwoSizes(
  "a damaged file is read or refused, and never crashes",
  { quick: 150, large: 5000 },
  (count) =>
    forAllDice(count, (random) => {
      const words = ROOMS.match(/\w+|\s+|./g);
      for (let edit = random.integer(1, 3); edit > 0; edit--) {
        const inserted = random.pick([
          [],
          [random.pick(words)],
          [random.pick(["1e9", "0", ":", "[]", "(:)", "(1:0)", "*1e308", "FOR", "{", "}"])],
        ]);
        words.splice(random.integer(0, words.length), random.integer(0, 2), ...inserted);
      }
      try {
        expect(read(words.join("")).nodes.length).toBeGreaterThan(0);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }),
);
