import { buildAutomaton, enumerateModes } from "mpc-compile";
import { expect, test } from "vitest";
import { mergedModes } from "../../compiler/reduction/merge/merge-modes.js";
import { forAllDice } from "../support/property.js";
import { plantModes, stepsAt } from "../support/pwa.js";
import { randomPlant } from "../support/random-model.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { automatonOf, near } from "../support/tools.js";

testAtTwoSizes(
  "the PWA system steps as the automaton does, with one mode at each point",
  { quick: 60, large: 600 },
  (count) =>
    forAllDice(count, (dice) => {
      const plant = randomPlant(dice);
      const automaton = buildAutomaton(plant.model);
      const modes = plantModes(automaton);
      for (const values of dice.list(30, plant.randomValues)) {
        const { isAdmissible, next, output } = plant.step(values);
        const expected = isAdmissible ? [{ next: near(...next), outputs: near(output) }] : [];
        expect(stepsAt(automaton, modes, values)).toEqual(expected);
      }
    }),
);

function modesOfUpdate(update) {
  return plantModes(
    automatonOf((m) => {
      m.state("x", { range: [-1, 1] });
      m.input("u", { range: [0, 1] });
      m.next`x = ${update(m)}`;
    }),
  );
}

test("a threshold on an earlier mode's result divides each cell by its own hyperplane", () => {
  // |x| crosses 0.5 once on each side of zero.
  expect(modesOfUpdate((m) => m.real`if abs(x) >= 0.5 then u else 2 * x`)).toHaveLength(4);
});

test("combinations of events that cannot occur are not modes", () => {
  expect(modesOfUpdate((m) => m.real`(x >= 0.5) + 2 * (x >= 0) + 4 * (x >= 7)`)).toHaveLength(3);
});

test("a cell with no volume is a mode only where something jumps", () => {
  expect(modesOfUpdate((m) => m.real`if u >= 1 then 1 else u`)).toHaveLength(1);
  expect(modesOfUpdate((m) => m.real`if u >= 1 then 5 else u`)).toHaveLength(2);
});

test("cells with the same dynamics merge where their union is convex", () => {
  const modes = modesOfUpdate(
    (m) => m.real`if x >= 0 then (if u >= 0.5 then x else 0) else (if u >= 0.5 then x else 1)`,
  );
  expect(modes).toHaveLength(4);
  expect(mergedModes(modes, "disjoint", 1)).toHaveLength(3);
});

test("norms and convex constraints add no modes, and later steps cover what is reachable", () => {
  const { stages, terminal } = enumerateModes(
    automatonOf((m) => {
      m.state("x", { range: [0, 1] });
      m.input("u", { range: [-1, 1] });
      m.next`x = if x >= 2.5 then 0 else 2 * x + u`;
      m.horizon(2);
      m.constrain`abs(u) + abs(x - u) <= 10`;
      m.minimize`normInf([x, u]) + violation(x <= 0.5)`;
    }),
  );
  expect(stages.map(({ modes }) => modes.length)).toEqual([1, 2]);
  expect(stages[1].box[0].min).toBeLessThan(-1);
  expect(stages[1].box[0].max).toBeGreaterThan(3);
  expect(terminal.box[0].max).toBeGreaterThan(6);
});

test("a finite-valued state that can leave its values is refused", () => {
  const counter = automatonOf((m) => {
    m.state("count", { values: [0, 1, 2] });
    m.next`count = count + 1`;
  });
  expect(() => plantModes(counter)).toThrow(
    /modes\.test\.ts:\d+: The next value of "count" can be 3, but must be one of 0, 1, 2/,
  );
});
