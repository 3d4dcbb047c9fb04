// One controller of each kind, for the tests of the further outputs.
import { compile, emitFiles } from "mpc-compile";
import { emitFurtherFiles } from "../../compiler/emit/further-files.js";
import { checkOf } from "../../compiler/forms/index.js";
import { AUTOMATA } from "./automata.js";
import { doubleIntegratorProblem, farFromZero, integratorProblem, loadJson } from "./problems.js";
import { dice } from "./property.js";
import { shippedAutomaton } from "./shipped.js";
import { wideProgram } from "./wide-problems.js";
import { automatonOf } from "./tools.js";

const servo = {
  horizon: 10,
  states: [
    { name: "x", min: -5, max: 5 },
    { name: "v", min: -2, max: 2, soft: 30 },
  ],
  recover: { horizon: 4 },
  estimator: {},
};

/** Each gives the automaton, and the options of its compile. */
export const CASES = {
  ...Object.fromEntries(
    Object.entries(AUTOMATA).map(([name, build]) => [name, async () => [await build()]]),
  ),
  "the converter": async () => [await shippedAutomaton("buck-converter")],
  "a table that recovers": async () => [
    await loadJson(doubleIntegratorProblem({ horizon: 2, recover: { horizon: 2 }, estimator: {} })),
  ],
  "a rate limit, a delay and ranges far from zero": async () => [
    await loadJson(farFromZero({ delay: 2 })),
  ],
  "a regulator and a fixed reference": async () => [
    await loadJson(
      integratorProblem({ R: 0, P: 1, references: [{ name: "r", min: 4.1, max: 4.1 }] }),
    ),
  ],
  "a polygon, minimum times and held fallbacks": async () => [
    automatonOf((m) => {
      m.state("x", { range: [-4, 4] });
      m.previous(m.input("u", { range: [-1, 1], fallback: "previous" }));
      m.input("v", { range: [0.1, 1] });
      m.input("w", { range: [0.1, 1] });
      m.minimumTimes(m.input("on", { boolean: true }), { on: 2 });
      m.next`x = 0.9 * x + 0.2 * (u + v - w + on)`;
      m.horizon(1);
      m.constrain`v + w >= 0.5 and abs(delta(u)) <= 0.5 and abs(next(x)) <= 3`;
      m.minimize`abs(next(x)) + 0.1 * (v + w + on)`;
      m.recover();
    }),
  ],
  "a compact table with lists": async () => [
    await loadJson(
      wideProgram(dice(1), { count: 7, rank: 6, variableCount: 4, rowCount: 3, isOdd: true })
        .contents,
    ),
    { budget: 0 },
  ],
  "a compact table": async () => [
    await loadJson(
      wideProgram(dice(2), { count: 5, rank: 3, variableCount: 2, rowCount: 2, isOdd: true })
        .contents,
    ),
  ],
  "a solver": async () => [
    await loadJson(doubleIntegratorProblem({ horizon: 4 })),
    { form: "solver" },
  ],
  "a solver with prices, recovery and an estimator": async () => [
    await loadJson(doubleIntegratorProblem(servo)),
    { form: "solver" },
  ],
};

export async function emittedCase(kind, number, targets = []) {
  const [automaton, options] = await CASES[kind]();
  const { controller } = await compile(automaton, { budget: 0.05, ...options, number });
  const code = emitFiles(controller, automaton);
  return {
    automaton,
    controller,
    files: { ...code, ...emitFurtherFiles(targets, code, controller, automaton) },
  };
}

/** Points beside facets, on the ends of ranges, outside them, and not finite. */
export function pointsOf(controller, count) {
  const random = dice(1);
  const changed = (value, index) => {
    const { min, max } = controller.parameters[index];
    if (random.chance(0.04))
      return random.pick([NaN, Infinity, -1e300, 1.1 * max - 0.1 * min, 2 * min - max]);
    return random.chance(0.05) ? random.pick([min, max]) : value;
  };
  return checkOf(controller)
    .samples(count, 1)
    .map(({ parameters }) => parameters.map(changed));
}
