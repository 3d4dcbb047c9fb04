import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { operationsOf } from "../../compiler/code/cost.js";
import { constants } from "../../compiler/code/form.js";
import { Code } from "../../compiler/code/link.js";
import { block, routine, value } from "../../compiler/code/template.js";
import { lookupCostOf, moduleOf } from "../../compiler/emit/program.js";
import { TypeScriptPrinter } from "../../compiler/emit/typescript/printer.js";
import { testEach } from "../support/sizes.js";
import { CASES, pointsOf } from "../support/target-cases.js";

function loaded(printer, name, counts) {
  const source = [...printer.arrays(), ...printer.functions(), `return ${name};`];
  return new Function("counts", source.join("\n"))(counts);
}

function functionOf(format, ...definitions) {
  const code = new Code(format, definitions, ["main"]);
  return loaded(new TypeScriptPrinter(code, false), "main");
}

test("printing keeps the order of operations, and the rounding of each", () => {
  const inner = value`b - c`;
  const main = routine`real main(real a, real b, real c) { return a - ${inner} * -(a + b) / (b * c); }`;
  const [a, b, c] = [0.1, 0.7, 3e-8].map(Math.fround);
  expect(functionOf("f64", main)(a, b, c)).toBe(a - ((b - c) * -(a + b)) / (b * c));
  const { fround } = Math;
  const product = fround(fround(b - c) * -fround(a + b));
  expect(functionOf("f32", main)(a, b, c)).toBe(fround(a - fround(product / fround(b * c))));
});

test("an unrolled loop does what a plain one does", () => {
  const weights = constants("weights", "", [[1, 2, 3, 4, 5, 6, 7, 8]]);
  const adding = block`total += weights[axis] * point[axis];`;
  const totals = [
    block`for axis in 0..8 ${adding}`,
    block`for axis in 0..8 unrolled ${adding}`,
    block`for axis in 0..8 unrolled by 4 ${adding}`,
  ].map((loop) => {
    const main = routine`real main(array point) { real total = 0; ${loop} return total; }`;
    return functionOf("f64", weights, main)([1, 0, -1, 2, 0.5, 0, 1, 1]);
  });
  expect(totals).toEqual([23.5, 23.5, 23.5]);
});

test("only what is used is linked, and a slip in a template is found", () => {
  const main = routine`real main(real a) { return max(a, 0); }`;
  const code = new Code("f64", [constants("unused", "", [[1]]), main], ["main"]);
  expect([[...code.routines.keys()], code.arrays.size]).toEqual([["max", "main"], 0]);
  expect(() => functionOf("f64", routine`real main(real a) { return a + b; }`)).toThrow('"b"');
  expect(() => routine`real main(real a) { return a }`).toThrow('in place of ";"');
  const endless = routine`real main(real a) { while (a > 1) a /= 2; return a; }`;
  expect(() => operationsOf(new Code("f64", [endless], ["main"]).routine("main"))).toThrow(
    "no bound",
  );
});

/** Its code counts each multiplication and comparison of signals as it runs. */
class CountingPrinter extends TypeScriptPrinter {
  value(given, type) {
    const [text, binding] = super.value(given, type);
    const kind =
      given.kind === "relation" ? "comparisons" : given.operator === "*" && "multiplications";
    const isCounted = kind && ["real", "sum"].includes(this.scope.commonTypeOf(given.operands));
    return isCounted ? [`(counts.${kind}++, ${text})`, 7] : [text, binding];
  }
}

testEach({ quick: ["a compact table", "a solver"], large: Object.keys(CASES) })(
  "no call of %s takes more operations than are stated",
  async (kind) => {
    const [automaton, options] = await CASES[kind]();
    const { controller } = await compile(automaton, { budget: 0.05, ...options });
    if (controller.form === "none") return expect(automaton.stepFunction).toBeDefined();
    const [counts, most] = [{}, { comparisons: 0, multiplications: 0 }];
    const lookUp = loaded(new CountingPrinter(moduleOf(controller), false), "lookUp", counts);
    for (const point of pointsOf(controller, 2000)) {
      Object.assign(counts, { comparisons: 0, multiplications: 0 });
      lookUp(point, []);
      for (const key in most) most[key] = Math.max(most[key], counts[key]);
    }
    const { operations } = lookupCostOf(controller);
    expect(most.comparisons).toBeGreaterThan(0);
    for (const key in most) expect(most[key]).toBeLessThanOrEqual(operations[key]);
  },
);
