// Each method of the solver form against a table, against the on-line solver, and in each language.
import { compile, emitFiles, verify } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { emitFurtherFiles } from "../../compiler/emit/further-files.js";
import { checkOf } from "../../compiler/forms/index.js";
import { QuadraticProblem } from "../../compiler/oracle/quadratic-problem.js";
import { createEvaluator, parseController } from "../../runtime/index.js";
import {
  answersOf,
  expectClean,
  importChecked,
  lookupsInC,
  SANITIZERS,
} from "../support/emitted.js";
import { callsInOctave, callsInPython } from "../support/other-targets.js";
import { dice, forAllDice } from "../support/property.js";
import { LARGE, testAtTwoSizes, testEach } from "../support/sizes.js";
import { KINDS } from "../support/solver-kinds.js";
import { automatonOf, lacks, lacksCheckers, lookupIn } from "../support/tools.js";

const SOLVER = { form: "solver", budget: 0.02 };
/** The interior-point method and the sphere decoder. */
const QUICK_IN_C = ["norms", "switches"];
const bare = (describe) =>
  automatonOf((m) => {
    describe(m);
    m.recover(false);
  });

/** Half of the entries are round, so that optima tie and limits are met exactly. */
const pointOf = (random, { states }) =>
  states.map(({ min, max, values }) => {
    const value = random.real(min, max);
    return values
      ? random.pick(values)
      : random.pick([value, Math.max(min, Math.round(2 * value) / 2)]);
  });

describe.each(Object.keys(KINDS))("%s", (kind) => {
  testAtTwoSizes("the solver and the table agree in cost", { quick: 1, large: 8 }, (count) =>
    forAllDice(count, async (random) => {
      const model = KINDS[kind](random);
      const automaton = bare(model);
      const { controller } = await compile(automaton, SOLVER);
      // A table takes no price on a maximum, so there the on-line solver stands in for it.
      const table =
        kind !== "prices" && lookupIn((await compile(automaton, { budget: 0.001 })).controller);
      const [solver, problem] = [lookupIn(controller), new QuadraticProblem(automaton)];
      for (const point of random.list(25, () => pointOf(random, automaton))) {
        const costOf = (outputs) => outputs && problem.solve(point, outputs).cost;
        const wanted = table ? costOf(table(...point)) : problem.solve(point).cost;
        const allowed = wanted === undefined ? undefined : expect.closeTo(wanted, 4);
        expect(costOf(solver(...point)), `${model.text}\nat ${point}`).toEqual(allowed);
      }
    }),
  );

  test("it passes a closer check, in both formats", LARGE, () =>
    forAllDice(10, async (random) => {
      const model = KINDS[kind](random);
      const automaton = bare(model);
      const { controller } = await compile(automaton, { ...SOLVER, number: "f32" }).catch(
        (error) => {
          throw new Error(
            `${model.text}\n${error.message}\n${JSON.stringify(error.verification?.mismatches.slice(0, 2))}`,
          );
        },
      );
      expect(
        (await verify(automaton, controller, { points: 300, seed: 5 })).mismatches,
        model.text,
      ).toEqual([]);
    }),
  );

  testEach(
    {
      quick: QUICK_IN_C.includes(kind) ? [[["f32"]]] : [],
      large: [[["f64", "f32", "f64", "f32"]]],
    },
    test.skipIf(lacksCheckers),
  )("C and TypeScript give the runtime's bits in %j", async (numbers) => {
    for (const [seed, number] of numbers.entries()) {
      const automaton = automatonOf(KINDS[kind](dice(seed + numbers.length)));
      const files = emitFiles(
        (await compile(automaton, { ...SOLVER, number })).controller,
        automaton,
      );
      const controller = parseController(files["controller.json"]);
      const samples = checkOf(controller)
        .samples(300, 2)
        .map(({ parameters }) => parameters.map(Math.fround));
      const points = [
        ...samples,
        ...[NaN, 6, 0.123].flatMap((odd) =>
          samples[1].map((_, at) => samples[1].with(at, Math.fround(odd))),
        ),
      ];
      const expected = answersOf(createEvaluator(controller), points);
      expect(lookupsInC(files, "example", points, ["-O1", ...SANITIZERS])).toEqual(expected);
      if (numbers.length === 1) continue;
      expect(answersOf((await importChecked(files, "example")).evaluate, points)).toEqual(expected);
      expectClean(files);
    }
  });

  test.skipIf(lacks("python3", "octave-cli"))("so do Python and MATLAB", LARGE, async () => {
    const automaton = automatonOf(KINDS[kind](dice(3)));
    const { controller } = await compile(automaton, { ...SOLVER, number: "f32" });
    const files = emitFurtherFiles(["python", "matlab"], {}, controller, automaton);
    const points = dice(1).list(6, (seed) => pointOf(dice(seed), automaton));
    const expected = answersOf(createEvaluator(controller), points);
    for (const callsIn of [callsInPython, callsInOctave])
      expect(callsIn(files, "example", points)).toEqual(expected);
  });
});
