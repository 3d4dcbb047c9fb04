import { expect, test } from "vitest";
import { Outlook } from "../../compiler/cli/process/outlook.js";

test("a long solve gives its regions and advice, and then ever more rarely", () => {
  const outlook = new Outlook();
  const notes = [1, 2, 2.9, 3.2, 5, 9, 10].map((seconds) =>
    outlook.after({ dimension: 4 }, seconds),
  );
  expect(notes.map(Boolean)).toEqual([false, false, false, true, false, false, true]);
  expect(notes[3]).toMatch(
    /^note: 4 regions after 3 s, and more are coming. .* 0.4 kB. Shorten the horizon/,
  );
  expect(notes[6]).not.toContain("Shorten");
});

test("once a table is out of reach, the solver form is offered at once, and once only", () => {
  const outlook = new Outlook(() => " Or use --form solver.");
  const notes = Array.from({ length: 20_000 }, () =>
    outlook.after({ dimension: 9, isQuadratic: true }, 0.5),
  );
  expect(notes.filter(Boolean)).toEqual([
    expect.stringMatching(/^note: 10,001 regions .* 2,000 kB.* Or use --form solver.$/),
  ]);
});
