// Slow tests carry the tag "large". They are skipped unless LARGE=1 is set: see vitest.config.js.
import { test } from "vitest";

/** The options of a slow test or suite, as in `test("…", LARGE, () => …)`. */
export const LARGE = { tags: ["large"] };

/** Like `test.each`, where some cases are slow. `base` may be a `test.skipIf(…)`. */
export function testEach({ quick, large }, base = test) {
  return (name, body) => {
    base.each(quick)(name, body);
    base.each(large)(`${name} (large)`, LARGE, body);
  };
}

/** Runs a body at a quick size, such as a few random cases, and as a slow test at a large one. */
export function testAtTwoSizes(name, { quick, large }, body, base = test) {
  base(name, () => body(quick));
  base(`${name} (large)`, LARGE, () => body(large));
}
