import { join } from "node:path";
import { compile, InfeasibleError, InputError, loadModel } from "mpc-compile";
import { expect, test } from "vitest";
import { scratch } from "../support/tools.js";

/** Compiles a sound model with one more statement, on line 8, and returns the error. */
async function faultOf(statement) {
  const source = `import { defineModel, discretize } from "mpc-compile";
export default defineModel((m) => {
  const speed = m.state("speed", { range: [-1, 1] });
  const force = m.input("force", { range: [-1, 1] });
  m.horizon(2);
  m.next\`speed = speed + force\`;
  m.constrain\`force <= 0.5\`;
  ${statement}
});`;
  const file = join(scratch({ "plant.ts": source }), "plant.ts");
  return loadModel(file)
    .then(compile)
    .then(
      () => undefined,
      (error) => error,
    );
}

test.each([
  ["m.constrain`1 / (speed - 0.3) <= 2`", /divides by zero within its ranges, at speed = 0\.3\./],
  ["m.minimize`1 / speed`", /nonlinear term in "speed" that is no square/],
  ["m.minimize`floor(speed)`", /Only constants can stand in floor/],
  ["m.constrain`sqrt(speed) <= 1`", /root of a negative number within its ranges, at speed = -/],
  ["m.constrain`log(speed + 1) <= 1`", /logarithm .* at speed = -1\./],
  ["m.constrain`tan(2 * speed) <= 1`", /divides by zero .* at speed = -?0\.785398/],
  ["m.derivative`speed = force`", /"speed" is already updated on line 6/],
  ["m.schedule(speed, [0, 2])", /speed = 2, which is outside its range/],
  ["m.schedule(force, [0, 1])", /An input needs its m\.previous first/],
  ["m.period(0)", /above zero/],
  ['m.state("angle")', /state "angle" has no range\. Declare it with \{ range/],
  ['m.input("angle", [0, 1])', /input "angle" has no range/],
  ['m.state("angle", { rang: [0, 1] })', /unknown option "rang"\. Did you mean "range"\?/],
  ['m.state("angle", { range: [1, 0] })', /"angle".*Put the smaller number first/],
  ['m.state("angle", { range: [0, Infinity] })', /"angle" needs two finite numbers/],
  ['m.state("angle", { range: [1, 1] })', /"angle".*too narrow/],
  ['m.state("angle", { range: [0, 1] })', /"angle" has no update\. Add m\.next/],
  ['m.state("speed", { range: [0, 1] })', /"speed" is already taken on line 3/],
  ['m.state("top speed", { range: [0, 1] })', /"top speed" cannot be a name/],
  [
    "m.minimize`norm1(${[[1, 2, 3]]} * [speed, force])`",
    /Size mismatch: cannot multiply a 1×3 matrix by a vector of 2.*speed, force/s,
  ],
  ["m.minimize`norm1([speed, force] + speed)`", /Size mismatch: one side is a vector of 2/],
  ["m.minimize`norm1(${[[1, 2], [3]]} * [speed, force])`", /Size mismatch: row 0.*row 1/],
  ["m.minimize`abs([speed, force])`", /Size mismatch: expected a single value.*norm1/],
  ["discretize([[1, 2], [3, 4]], [1], 1)", /size mismatch\. F has 2 rows/],
  ["m.minimize`abs(sped)`", /"sped" is not defined\. Did you mean "speed"\?/],
  ["m.minimize`abs(${sped})`", /"sped" is not defined\. Declare or import it/],
  ["m.minimize`abs(${[speed][1]})`", /holds undefined where a signal or number belongs/],
  ["m.minimize`${0 / 0} * speed`", /is NaN/],
  ["m.minimize`${speed * 2}`", /TypeScript's operators do not work on signals/],
  ["m.minimize`norminf(speed)`", /no function "norminf"\. Did you mean "normInf"\?/],
  ["m.minimize`abs(delta(force))`", /m\.previous\(force\)/],
  ['m.minimize("abs(speed)")', /in backticks/],
  ["m.minimize`abs(speed`", /Expected "\)", but the formula ends/],
  ["m.constrain`speed > 0 && force > 0`", /Write "and" in place of "&&"/],
  ["m.constrain`speed = 0`", /Write "==" to compare/],
  ["m.constrain`speed`", /Expected a condition/],
  ["m.next`speed = 0`", /"speed" is already updated on line 6/],
  ["m.next`force = 0`", /The input "force" cannot be updated/],
  ["m.terminalCost`abs(force)`", /no input "force" at the end of the horizon/],
  ['m.automaton("pump", ["off", "on"]).is("of")', /no location "of"\. Did you mean/],
  ['m.automaton("pump", ["off", "on"]).transition("off", "on")', /from "off" to "on" has no guard/],
  [
    'const pump = m.automaton("pump", ["off", "on"]); m.minimize`next(pump)`; pump.transition("off", "on")`true`',
    /next\(…\) has used "pump" without this transition/,
  ],
  ["m.minimise`speed`", /no statement m\.minimise\. Did you mean "minimize"\?/],
  ["m.minimize`clamp(speed, 1, -1)`", /limits are reversed/],
  ["m.minimize`1e308 * abs(speed) * 10`", /coefficient overflows/],
  ['m.state("far", { range: [0, 1] }); m.next`far = 1e200 * far`', /By step 1, "far" can grow/],
  ["const a = ;", /Syntax error: Unexpected token/],
])("%s", async (statement, message) => {
  const error = await faultOf(statement);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(/plant\.ts:8: /);
  expect(error.message).toMatch(message);
});

test("a fault in a formula of several lines has its own line", async () => {
  const error = await faultOf("m.minimize`abs(speed) // the error\n + abs(force)\n + abs(forc)`");
  expect(error.message).toMatch(/plant\.ts:10: "forc" is not defined/);
});

test("weights too far apart for double precision are refused", async () => {
  const error = await faultOf("m.minimize`abs(force) + 1e12 * violation(speed <= 0.5)`");
  expect(error.message).toMatch(/plant\.ts:2: .*about [12]e\+12 and another by 1e\+0/);
});

test("a table with too many real parameters is refused at once", async () => {
  const error = await faultOf(
    "for (let i = 0; i < 40; i++) m.parameter(`p${i}`, { range: [0, 1] });",
  );
  expect(error.message).toMatch(
    /plant\.ts:2: The table would have 41 real parameters, and the limit is 40/,
  );
});

test("an infeasible problem names the constraints in conflict, and no others", async () => {
  const error = await faultOf("m.constrain`speed <= 50`;\n m.terminalSet`speed >= 2.5`;");
  expect(error).toBeInstanceOf(InfeasibleError);
  expect(error.message).toMatch(
    /"plant" is infeasible.*Relax.*plant\.ts:7: force <= 0\.5\n.*plant\.ts:9: speed >= 2\.5$/s,
  );
  expect(error.message).not.toContain("speed <= 50");
});

test("a feasible set with no volume is told apart from an empty one", async () => {
  const error = await faultOf("m.constrain`speed == 0`");
  expect(error).toBeInstanceOf(InfeasibleError);
  expect(error.message).toMatch(/plant\.ts:8: .*no volume/);
});
