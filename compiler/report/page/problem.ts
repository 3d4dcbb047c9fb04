import type { FormulaGroup, ProblemPart } from "../data.js";
import { element, hint, table } from "./elements.js";

/** Longer groups start folded, so that the charts below stay within reach. */
const MOST_OPEN_CHARACTERS = 1200;
/** A longer formula shows its start, and opens with a click. */
const LONGEST_OPEN_FORMULA = 400;

export function problemElements({ signals, facts, groups }: ProblemPart): Element[] {
  const rows = signals.map(({ name, kind, range, description = "" }) => [
    name,
    kind,
    range,
    description,
  ]);
  return [
    element(
      "div",
      { id: "signals", className: "wide" },
      table(["signal", "kind", "range", "description"], rows),
    ),
    ...(facts.length > 0
      ? [element("div", { id: "facts" }, table(["property", "value"], facts))]
      : []),
    ...groups.map(groupElement),
  ];
}

function formulaElement(formula: string): HTMLElement {
  const whole = element("div", { className: "formula" }, formula);
  if (formula.length <= LONGEST_OPEN_FORMULA) return whole;
  const start = formula.slice(0, formula.lastIndexOf(" ", LONGEST_OPEN_FORMULA / 2));
  const summary = element(
    "summary",
    {},
    element("span", {}, `${start} … (open for the whole formula)`),
  );
  return element("details", { className: "long" }, summary, whole);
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
        formulaElement(formula),
        element("div", { className: "source" }, source),
      ),
    ),
    ...(isCut ? [hint(`Only the first ${lines.length} are shown.`)] : []),
  );
}
