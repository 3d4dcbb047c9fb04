import { compile } from "mpc-compile";
import { describe, test } from "vitest";
import { expectKnownAnswers } from "../support/known-answers.js";
import { automatonOf, lacksShared, sharedCase } from "../support/tools.js";

/** A case's matrices, written in the modelling language. */
function automatonOfCase({ states, inputs, modes, horizon, norm, Q, R, P }) {
  return automatonOf((m) => {
    const x = states.map(({ name, min, max }) => m.state(name, { range: [min, max] }));
    const u = inputs.map(({ name, min, max }) => m.input(name, { range: [min, max] }));
    const [last, ...earlier] = modes.toReversed();
    const updateIn = ({ A, B }) => m.vector`${A} * ${x} + ${B} * ${u}`;
    const update = earlier.reduce(
      (otherwise, mode) =>
        m.vector`if ${mode.guard.H} * [${x}, ${u}] <= ${mode.guard.h} then ${updateIn(mode)} else ${otherwise}`,
      updateIn(last),
    );
    const normOf = (W, v) =>
      norm === "inf" ? m.real`normInf(${W} * ${v})` : m.real`norm1(${W} * ${v})`;
    m.next`${x} = ${update}`;
    m.horizon(horizon);
    m.constrain`${states.map(({ min }) => min)} <= next(${x}) <= ${states.map(({ max }) => max)}`;
    m.minimize`${normOf(Q, x)} + ${normOf(R, u)}`;
    if (P) m.terminalCost`${normOf(P, x)}`;
  });
}

describe.skipIf(lacksShared)("cases solved by SciPy", () => {
  test.each(["integrator-one-n5", "integrator-inf-n5", "rotation-inf-n4"])("%s", async (name) => {
    const automaton = automatonOfCase(JSON.parse(sharedCase(`${name}.json`)));
    const { controller } = await compile(automaton);
    expectKnownAnswers(automaton, controller, `${name}.csv`);
  });
});
