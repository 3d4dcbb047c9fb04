import type { FormulaGroup, ProblemPart } from "../data.js";
import { element, hint, table } from "./elements.js";

/** Longer groups start folded, so that the charts below stay within reach. */
const MOST_OPEN_CHARACTERS = 1200;

export function problemElements({ signals, facts, groups }: ProblemPart): Element[] {
  const rows = signals.map(({ name, kind, range, description = "" }) => [
    name,
    kind,
    range,
    description,
  ]);
  return [
    element("div", { id: "signals", className: "wide" }, table(rows)),
    element("div", { id: "facts" }, table(facts)),
    ...groups.map(groupElement),
  ];
}

function groupElement({ title, note, lines, isCut }: FormulaGroup): HTMLElement {
  const length = lines.reduce((sum, { formula }) => sum + formula.length, 0);
  return element(
    "details",
    { open: length <= MOST_OPEN_CHARACTERS },
    element(
      "summary",
      {},
      element("b", {}, title),
      " ",
      element("span", { className: "hint" }, note),
    ),
    ...lines.map(({ formula, source = "" }) =>
      element(
        "div",
        { className: "statement" },
        element("div", { className: "formula" }, formula),
        element("div", { className: "source" }, source),
      ),
    ),
    ...(isCut ? [hint(`Only the first ${lines.length} are shown.`)] : []),
  );
}
