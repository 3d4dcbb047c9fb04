import { buildAutomaton, compile, InfeasibleError } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { parseController } from "../../runtime/index.js";
import { dice } from "../support/property.js";
import { randomPlant } from "../support/random-model.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { automatonOf, expectVerified, lookupIn } from "../support/tools.js";

/** The lookup of a table that has been stored, read again and verified. */
async function roundedLookup(number, describeModel) {
  const automaton = automatonOf(describeModel);
  const { controller } = await compile(automaton, { number });
  const stored = parseController(JSON.stringify(controller));
  await expectVerified(automaton, stored, 100);
  return lookupIn(stored);
}

/** A grid, and the states within rounding of some points. */
function statesIn(min, max, ...special) {
  const grid = Array.from({ length: 201 }, (_, index) => min + ((max - min) * index) / 200);
  const offsets = Array.from({ length: 401 }, (_, index) => (index - 200) * 1e-8);
  return [...grid, ...special.flatMap((point) => offsets.map((offset) => point + offset))];
}

describe.each(["f32", "fixed"])("in %s", (number) => {
  test.each([0.5, 0.3, 0.7])("an input stays under a jump at %d", async (threshold) => {
    const lookUp = await roundedLookup(number, (m) => {
      m.state("level", { range: [0, 3] });
      m.input("pump", { range: [0, 1] });
      m.next`level = 0.25 * level + (if pump >= ${threshold} then 9 else pump)`;
      m.horizon(2);
      m.constrain`next(level) <= 3`;
      m.minimize`(next(level) - 3) ^ 2`;
    });
    for (const level of statesIn(0, 3)) {
      const [pump] = lookUp(level);
      expect(pump).toBeLessThan(threshold);
      expect(Math.fround(pump)).toBeLessThan(Math.fround(threshold));
      expect(pump).toBeGreaterThan(threshold - 1e-5);
    }
  });

  test("a law that runs from one jump to another stays between them", async () => {
    const lookUp = await roundedLookup(number, (m) => {
      m.state("x", { range: [-1, 2] });
      m.input("u", { range: [0, 1] });
      m.next`x = x`;
      m.horizon(1);
      m.minimize`abs(u - x) + 10 * (u < 0.3) + 10 * (u >= 0.7)`;
    });
    for (const x of statesIn(-1, 2, 0.3, 0.7)) {
      const [u] = lookUp(x);
      expect(u).toBeGreaterThanOrEqual(0.3);
      expect(u).toBeLessThan(0.7);
      expect(u).toBeCloseTo(Math.min(0.7, Math.max(0.3, x)), 4);
    }
  });

  test("a strict bound on the state and two inputs holds", async () => {
    const lookUp = await roundedLookup(number, (m) => {
      m.state("x", { range: [0, 2] });
      m.input("u", { range: [-1, 1] });
      m.input("v", { range: [-1, 1] });
      m.next`x = 0.9 * x + 0.7 * u + 0.3 * v`;
      m.horizon(1);
      m.constrain`next(x) < 1.1`;
      m.minimize`(u - 0.8) ^ 2 + (v - 0.6) ^ 2`;
    });
    for (const x of statesIn(0, 2, 0.4)) {
      const [u, v] = lookUp(x);
      const next = 0.9 * x + 0.7 * u + 0.3 * v;
      expect(next).toBeLessThan(1.1);
      expect(next).toBeCloseTo(Math.min(1.1, 0.9 * x + 0.74), 4);
    }
  });

  test("the next lookup finds the state on the side that was planned", async () => {
    // The alarm is right only at or above 1.3, and the heater takes the state as near to that as it can.
    const lookUp = await roundedLookup(number, (m) => {
      m.state("x", { range: [-40, 40] });
      m.input("heater", { range: [0, 2] });
      m.input("alarm", { boolean: true });
      m.next`x = 0.01 * x + heater`;
      m.horizon(2);
      m.constrain`alarm <-> x >= 1.3`;
      m.minimize`abs(heater - 2) + 100 * alarm`;
    });
    for (const x of statesIn(-40, 40)) {
      const next = 0.01 * x + lookUp(x)[0];
      expect(next).toBeCloseTo(1.3, 3);
      expect(lookUp(next)[1]).toBe(0);
    }
  });

  test("one law stays below a jump in one discrete state, and above it in another", async () => {
    const lookUp = await roundedLookup(number, (m) => {
      m.state("x", { range: [0, 1] });
      m.state("above", { boolean: true });
      m.input("u", { range: [0, 1] });
      m.next`x = x`;
      m.next`above = above`;
      m.horizon(1);
      m.minimize`abs(u - x) + (if (above <-> u >= 0.3) then 0 else 10)`;
    });
    for (const x of statesIn(0, 1, 0.3)) {
      expect(lookUp(x, 0)[0]).toBeLessThan(0.3);
      expect(lookUp(x, 1)[0]).toBeGreaterThanOrEqual(0.3);
    }
  });

  const restingAt = (rest) => (m) => {
    m.state("x", { range: [-1, 1] });
    m.input("u", { range: [-1, 1] });
    m.next`x = x`;
    m.horizon(1);
    m.minimize`abs(u - x) + (if u == ${rest} then 0 else 0.25)`;
  };

  test("an input with no room stays on its threshold, or the format is refused", async () => {
    const lookUp = await roundedLookup(number, restingAt(0));
    expect([-0.2, 0, 0.1].map((x) => lookUp(x)[0])).toEqual([0, 0, 0]);
    await expect(roundedLookup(number, restingAt(0.3))).rejects.toThrow(
      /"u" would fall on the wrong side of a threshold/,
    );
  });
});

const isNear = (left, right) => left.every((entry, at) => Math.abs(entry - right[at]) < 1e-2);

testAtTwoSizes(
  "random hybrid plants take the mode that was planned",
  { quick: 12, large: 200 },
  async (count) => {
    const faults = [];
    for (let seed = 1; seed <= count; seed++) {
      const random = dice(seed);
      const plant = randomPlant(random, { control: true });
      const automaton = buildAutomaton(plant.model);
      const number = random.pick(["f32", "fixed"]);
      const compiled = await compile(automaton, { number, budget: 0.02 }).catch((error) => {
        if (!(error instanceof InfeasibleError)) faults.push({ seed, error: error.message });
      });
      if (!compiled) continue;
      const { controller } = compiled;
      const [rounded, exact] = [controller, { ...controller, rounded: undefined }].map(lookupIn);
      const nextBy = (lookUp, state) => {
        const input = lookUp(...state);
        return input && plant.step([...state, ...input]);
      };
      for (const values of random.list(300, plant.randomValues)) {
        const state = values.slice(0, automaton.states.length);
        const planned = nextBy(exact, state);
        if (planned && !isNear(planned.next, nextBy(rounded, state).next))
          faults.push({ seed, number, state });
      }
    }
    expect(faults).toEqual([]);
  },
);
