import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import { expectVerified, lookupIn, scratch } from "./tools.js";

export function loadJson(contents, settings) {
  return loadModel(join(scratch({ "case.json": JSON.stringify(contents) }), "case.json"), settings);
}

export function signals(prefix, ...limits) {
  return limits.map((limit, index) => ({ name: `${prefix}${index + 1}`, min: -limit, max: limit }));
}

export function problem(keys) {
  return { format: "mpc-compile/problem@1", name: "case", ...keys };
}

export function program(keys) {
  return { format: "mpc-compile/program@1", name: "case", ...keys };
}

/** x⁺ = x + u with |x| ≤ 5 and |u| ≤ 1. */
export function integratorProblem(keys) {
  return problem({
    states: signals("x", 5),
    inputs: signals("u", 1),
    modes: [{ A: [[1]], B: [[1]] }],
    horizon: 1,
    norm: 2,
    Q: [[1]],
    R: [[1]],
    ...keys,
  });
}

export function doubleIntegratorProblem(keys) {
  const identity = [
    [1, 0],
    [0, 1],
  ];
  return integratorProblem({
    states: signals("x", 5, 5),
    modes: [
      {
        A: [
          [1, 1],
          [0, 1],
        ],
        B: [[1], [0.5]],
      },
    ],
    Q: identity,
    P: identity,
    ...keys,
  });
}

/** A lag whose state, reference and input all rest at `offset`. */
export function farFromZero(keys, offset = 4000) {
  const about = (name, size) => ({ name, min: offset - size, max: offset + size });
  return problem({
    states: [about("x", 2)],
    inputs: [{ ...about("u", 4), deltaMin: -1, deltaMax: 1 }],
    references: [about("r", 1.5)],
    modes: [{ A: [[0.875]], B: [[0.125]] }],
    horizon: 3,
    norm: 2,
    Q: [[1]],
    Rdelta: [[0.05]],
    ...keys,
  });
}

/** The table of a JSON file, once it has passed `verify`. */
export async function verifiedLookup(contents, points = 200) {
  const automaton = await loadJson(contents);
  const { controller } = await compile(automaton);
  await expectVerified(automaton, controller, points);
  return lookupIn(controller);
}
