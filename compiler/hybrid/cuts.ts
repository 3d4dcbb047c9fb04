import type { Automaton } from "../automaton/automaton.js";
import { integerHull } from "../geometry/hull.js";
import type { Cuts } from "../oracle/step-encoder.js";
import { InputError } from "../support/diagnostics.js";
import { sumOf } from "../support/lists.js";
import { isAdmissible } from "./affine-cells.js";
import { discreteCasesOf } from "./discrete-cases.js";

export type CutMethod = "none" | "symbolic" | "geometric";

/** The value of each event, as 1 or 0. */
type Pattern = readonly number[];

/**
 * Section 3.6: inequalities that rule out each combination of some events that no mode has. A row holds a
 * weight per event and then a constant, and is at most zero.
 */
export function cutsBy(automaton: Automaton, method: CutMethod): Cuts {
  return (events, step, box) => {
    if (method === "none" || events.length === 0) return [];
    const targets = {
      values: [],
      events,
      constraints: automaton.constraints.map(({ node }) => node),
    };
    const patterns = new Map<string, Pattern>();
    for (const { cells } of discreteCasesOf(automaton, { step, box }, targets)) {
      for (const { behaviour } of cells.filter(isAdmissible))
        patterns.set(behaviour.events.join(), behaviour.events.map(Number));
    }
    const rows = (method === "symbolic" ? clausesOf : integerHull)(
      [...patterns.values()],
      events.length,
    );
    if (!rows)
      throw new InputError(
        "The modes' convex hull has too many facets. Use symbolic cuts.",
        automaton.place,
      );
    // A row that holds on the whole cube cuts nothing.
    return rows.filter(
      (row) => sumOf(row.slice(0, -1), (weight) => Math.max(0, weight)) + row[events.length] > 0,
    );
  };
}

/** A conjunctive normal form that exactly the patterns satisfy. No clause has a literal to spare. */
function clausesOf(patterns: readonly Pattern[], count: number): number[][] {
  type Literal = readonly [event: number, value: number];
  const fits = (literals: readonly Literal[], pattern: Pattern): boolean =>
    literals.every(([event, value]) => pattern[event] === value);
  const forbidden: (readonly Literal[])[] = [];
  const visit = (start: Pattern): void => {
    if (forbidden.some((literals) => fits(literals, start))) return;
    const literals = [...start.entries()];
    const occurs = (some: readonly Literal[]): boolean =>
      patterns.some((pattern) => fits(some, pattern));
    if (!occurs(literals)) {
      const without = (kept: readonly Literal[], literal: Literal): readonly Literal[] => {
        const fewer = kept.filter((other) => other !== literal);
        return occurs(fewer) ? kept : fewer;
      };
      forbidden.push(literals.reduce(without, literals));
    } else if (start.length < count) for (const value of [0, 1]) visit([...start, value]);
  };
  visit([]);
  return forbidden.map((literals) => {
    const row = new Array<number>(count).fill(0);
    for (const [event, value] of literals) row[event] = 2 * value - 1;
    return [...row, 1 - literals.filter(([, value]) => value === 1).length];
  });
}
