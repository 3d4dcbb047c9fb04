import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { axisAcross, domainOf, upwardAxis } from "../../compiler/report/axis.js";
import { loopImageOf } from "../../compiler/report/images.js";
import { loopPartOf } from "../../compiler/report/loop-part.js";
import { forAllDice } from "../support/property.js";
import { automatonOf } from "../support/tools.js";

function labelsOf({ scale }) {
  return scale.ticks.map(scale.tickFormat);
}

test.each([
  ["a constant", [6, 6], ["5.5", "6", "6.5"]],
  ["a constant with rounding errors", [6, 6 + 1e-14], ["5.5", "6", "6.5"]],
  ["zero", [0], ["−1", "−0.5", "0", "0.5", "1"]],
  ["no finite value", [NaN, Infinity], ["−1", "−0.5", "0", "0.5", "1"]],
  ["a small ripple", [400, 400.003], ["400", "400.001", "400.002", "400.003"]],
  ["tiny values", [0, 3e-9], ["0", "1e−9", "2e−9", "3e−9"]],
  ["a loop that blew up", [-1.2e308, 1.2e308], ["−1e308", "−5e307", "0", "5e307", "1e308"]],
])("the axis of %s has plain labels", (_, values, labels) => {
  expect(labelsOf(upwardAxis(domainOf(values), 140))).toEqual(labels);
});

test("an axis has labels that differ, and each is the value of its tick", () =>
  forAllDice(300, (dice) => {
    const middle = dice.real() * 10 ** dice.integer(-12, 12);
    const domain = domainOf([middle, middle + Math.abs(middle) * 10 ** dice.real(-16, 2)]);
    for (const axis of [upwardAxis(domain, 200), axisAcross(domain, dice.integer(200, 900))]) {
      const values = labelsOf(axis).map((label) => Number(label.replaceAll("−", "-")));
      expect(values.length).toBeGreaterThan(0);
      expect(new Set(values).size).toBe(values.length);
      values.forEach((value, index) =>
        expect((value - axis.scale.ticks[index]) / (domain[1] - domain[0])).toBeCloseTo(0, 3),
      );
    }
  }));

const automaton = automatonOf((m) => {
  m.state("x", { range: [-2, 2], unit: "m" });
  m.input("u", { range: [-1, 1], unit: "N" });
  m.next`x = x + u`;
  m.output`sensed = x`;
  m.output`doubled = 2 * x`;
});

function partOf(names, plots) {
  const signals = { x: [1, 0], u: [-1, 0], sensed: [1, 0], doubled: [2, 0] };
  const loop = { trace: { time: [0, 1], signals }, commandNames: ["u"], metrics: {} };
  const scenario = { name: "trial", steps: 1, period: 1, plots };
  return loopPartOf(
    scenario,
    names.map((name) => ({ ...loop, name })),
    automaton,
  );
}

test("a plot has the unit that it states, or else that of the model's signal", () => {
  const labels = (plots) => partOf(["only"], plots).panels.map(({ label }) => label);
  expect(labels()).toEqual(["x (m)", "u (N)", "sensed (m)", "doubled"]);
  expect(labels([{ signal: "x", unit: "mm" }, { signal: "u" }])).toEqual(["x (mm)", "u (N)"]);
});

test("the legend of an image gives long names a line each", () => {
  const names = [1, 2, 3].map(
    (start) => `from position = ${start}, speed = 0, current = 0, load = 0.25`,
  );
  const image = loopImageOf(partOf(names, [{ signal: "x" }]));
  const { document } = parseHTML(`<html><body>${image}</body></html>`);
  const places = Array.from(document.querySelectorAll("g[font-weight=bold]"), (entry) =>
    entry.getAttribute("transform").match(/[\d.]+/g),
  );
  expect(new Set(places.map(([across]) => across)).size).toBe(1);
  expect(new Set(places.map(([, down]) => down)).size).toBe(4);
});
