import {
  buildSearchTree,
  buildTable,
  emitFiles,
  enumerateModes,
  mergeRegions,
  synthesize,
} from "mpc-compile";
import { beforeAll, describe, expect, test } from "vitest";
import { checkOf } from "../../compiler/forms/index.js";
import { emitSelfTest } from "../../compiler/emit/c/self-test.js";
import { referenceVectorsOf } from "../../compiler/simulation/reference-vectors.js";
import { identifierOf } from "../../compiler/emit/source-text.js";
import { createEvaluator, parseController } from "../../runtime/index.js";
import { AUTOMATA } from "../support/automata.js";
import { dice } from "../support/property.js";
import { LARGE } from "../support/sizes.js";
import { lacksC, lacksCheckers } from "../support/tools.js";
import {
  answersOf,
  expectClean,
  importChecked,
  lookupsInC,
  runInC,
  SANITIZERS,
} from "../support/emitted.js";

/** Points beside the facets, exactly on the ends of ranges, and beyond them. C cannot hold them all as integers. */
function pointsFor(controller, format) {
  const random = dice(1);
  const faults = format === "fixed" ? [] : [NaN, Infinity, -Infinity, 1e308];
  const changed = (value, index) => {
    const { min, max } = controller.parameters[index];
    if (random.chance(0.02))
      return random.pick([...faults, 2 * min - max, max * (1 + 1e-9), (min + max) / 2.1]);
    return random.chance(0.05) ? random.pick([min, max]) : value;
  };
  return checkOf(controller)
    .samples(5000, 1)
    .map(({ parameters }) => parameters.map(changed));
}

/** Points within a few times a distance of a plane at which the exact table's leaf changes. */
function pointsAtBoundaries(exact, distance) {
  const random = dice(2);
  const pointIn = () =>
    exact.parameters.map(({ min, max, values }) =>
      values ? random.pick(values) : random.real(min, max),
    );
  return random.list(3000, () => {
    const start = pointIn();
    const end = pointIn().map((value, index) =>
      exact.parameters[index].values ? start[index] : value,
    );
    const at = (share) => start.map((value, index) => value + share * (end[index] - value));
    const leavesAt = (share) => String(exactLeaves(exact, at(share), 0));
    let [low, high] = [0, 1];
    while (high - low > 1e-12) {
      const middle = (low + high) / 2;
      if (leavesAt(middle) === leavesAt(0)) low = middle;
      else high = middle;
    }
    return at(Math.min(1, Math.max(0, low + 3 * distance * random.real())));
  });
}

const realsOf = ({ parameters }, point) => point.filter((_, index) => !parameters[index].values);
const affine = (row, reals) =>
  reals.reduce((sum, value, axis) => sum + row[axis] * value, row.at(-1));

/** For each tree of a point's combination, the leaves within a distance of it. */
function exactLeaves(exact, point, distance) {
  const radii = exact.parameters
    .filter(({ values }) => !values)
    .map(({ min, max }) => (max - min) / 2);
  const below = (link) => {
    if (link >= exact.nodes.length) return [link];
    const [plane, ...links] = exact.nodes[link];
    const row = exact.planes[plane];
    const height =
      affine(row, realsOf(exact, point)) /
      Math.hypot(...radii.map((radius, axis) => radius * row[axis]));
    return (Math.abs(height) <= distance ? links : [links[Number(height > 0)]]).flatMap(below);
  };
  const combination = exact.parameters.reduce(
    (sum, { values }, index) => (values ? sum * values.length + values.indexOf(point[index]) : sum),
    0,
  );
  return [
    exact.roots[combination],
    ...(exact.runs?.[combination] ?? []).map(({ root }) => root),
  ].map(below);
}

/** What the exact table answers at a point, if its trees end in given leaves and its costs may be off. */
function answersFrom(exact, point, leaves, costError) {
  const { nodes, laws, contests, costs } = exact;
  const reals = realsOf(exact, point);
  const monomials = [
    1,
    ...reals.flatMap((value, axis) => [value, ...reals.slice(axis).map((other) => value * other)]),
  ];
  const costOf = ([, cost]) =>
    costs[cost].reduce((sum, entry, at) => sum + entry * monomials[at], 0);
  const contest = contests?.[leaves[0] - nodes.length - laws.length - 1];
  const least = contest && Math.min(...contest.map(costOf));
  const links = contest
    ?.filter((entry) => costOf(entry) <= least + costError)
    .map(([law]) => nodes.length + law);
  const runs = exact.runs?.map((competing) =>
    competing.map((run, at) => ({ ...run, root: leaves[at + 1] })),
  );
  return (links ?? [leaves[0]]).flatMap((link) =>
    answersOf(createEvaluator({ ...exact, runs, roots: exact.roots.map(() => link) }), [point]),
  );
}

/** The quick run takes each small table in one format. The large one takes all the rest. */
const QUICK_FORMATS = {
  "finite-valued signals among real ones": "f32",
  "a semi-explicit table": "fixed",
  "quadratic costs that compete": "f64",
  "costs that compete far from zero": "fixed",
  "ranges far from zero and far apart": "f32",
  "one law and no parameter": "f64",
  "names and descriptions that look like code": "f64",
};
/** Some checks take seconds for each table, so the quick run gives them only this one. */
const QUICKLY_CHECKED = "a semi-explicit table";

describe.each(Object.entries(AUTOMATA))("%s", (shape, makeAutomaton) => {
  const slowCheck = shape === QUICKLY_CHECKED ? {} : LARGE;
  let automaton, tree;
  beforeAll(async () => {
    automaton = await makeAutomaton();
    tree = buildSearchTree(mergeRegions(synthesize(enumerateModes(automaton))));
  });

  for (const format of ["f64", "f32", "fixed"])
    describe(`in ${format}`, format === QUICK_FORMATS[shape] ? {} : LARGE, () => {
      let controller, files, name, points, expected;
      beforeAll(() => {
        controller = buildTable(automaton, tree, format);
        files = emitFiles(controller, automaton);
        name = identifierOf(controller.name);
        points = pointsFor(controller, format);
        expected = answersOf(createEvaluator(controller), points);
      });

      test("controller.json reads back whole, and every output is within its limits", () => {
        expect(parseController(files["controller.json"])).toEqual(controller);
        const isWithin = ([, ...outputs]) =>
          controller.outputs.every(
            ({ min, max }, index) => outputs[index] >= min && outputs[index] <= max,
          );
        expect(expected.every(isWithin)).toBe(true);
      });

      test("the TypeScript passes the strictest checks and gives the runtime's answers", async () => {
        const { evaluate, parameterNames } = await importChecked(files, name);
        expect(parameterNames).toEqual(controller.parameters.map((parameter) => parameter.name));
        expect(answersOf(evaluate, points)).toEqual(expected);
      });

      test.skipIf(lacksC)("the C gives the same bits", () => {
        expect(lookupsInC(files, name, points)).toEqual(expected);
      });

      test.skipIf(lacksCheckers)(
        "the C and its self-test are clean, under the sanitizers too",
        slowCheck,
        () => {
          expect(lookupsInC(files, name, points, SANITIZERS)).toEqual(expected);
          const all = {
            ...files,
            ...emitSelfTest(controller, referenceVectorsOf(controller, automaton), automaton),
          };
          expectClean(all);
          runInC(
            all,
            `#include "${name}_self_test.h"\nint main(void) { return ${name}_self_test(); }\n`,
            [],
            SANITIZERS,
          );
        },
      );

      test.skipIf(format === "f64")("no error is beyond the reported bound", slowCheck, () => {
        const { rounded, ...exact } = controller;
        const { boundary, outputs, cost } = rounded.bound;
        expect(boundary).toBeLessThan(1e-4);
        expect(cost ?? 0).toBeLessThan(0.02);
        const near = pointsAtBoundaries(exact, boundary);
        const faults = answersOf(createEvaluator(controller), near).filter(
          ([status, ...found], at) => {
            const choices = exactLeaves(exact, near[at], boundary).reduce(
              (heads, leaves) => heads.flatMap((head) => leaves.map((leaf) => [...head, leaf])),
              [[]],
            );
            return !choices
              .flatMap((leaves) => answersFrom(exact, near[at], leaves, cost))
              .some(
                ([wanted, ...values]) =>
                  wanted === status &&
                  (status !== 0 ||
                    values.every(
                      (value, index) => Math.abs(value - found[index]) <= outputs[index],
                    )),
              );
          },
        );
        expect(faults).toEqual([]);
      });
    });
});
