// What a cell of a CSV file holds: a number, a unit, or a name with its unit.

/** As programs write a number, which spares nearly all cells the search for other forms. */
const PLAIN_NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

const WORDS = new Map([
  ["", NaN],
  ["nan", NaN],
  ["na", NaN],
  ["n/a", NaN],
  ["#n/a", NaN],
  ["null", NaN],
  ["inf", Infinity],
  ["infinity", Infinity],
  ["true", 1],
  ["false", 0],
]);

/** Undefined if the cell is no number. A blank one is NaN. */
export function numberIn(field: string, delimiter: string): number | undefined {
  if (PLAIN_NUMBER.test(field)) return Number(field);
  const [, sign, digits] = /^([-+−]?)(.*)$/s.exec(field.trim().toLowerCase()) ?? [];
  // Outside a file with semicolons, 1,234 could mean either of two numbers.
  if (delimiter !== ";" && /^[1-9]\d{0,2},\d{3}$/.test(digits)) return undefined;
  if (sign !== "" && digits === "") return undefined;
  const isDecimal = /^(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/.test(digits);
  const size = isDecimal ? Number(digits.replace(",", ".")) : WORDS.get(digits);
  if (size === undefined) return undefined;
  return sign === "" || sign === "+" ? size : -size;
}

const LONGEST_LABEL = 200;
const IN_BRACKETS = String.raw`\[([^[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)`;
const NAME_AND_UNIT = new RegExp(String.raw`^(.+?)\s*(?:${IN_BRACKETS})$`);
const ENCLOSED_UNIT = new RegExp(`^(?:${IN_BRACKETS})$`);
/** A number with something after it, unless that makes a unit such as 1/s, or a spreadsheet's error. */
const FAULTY_VALUE = /^(?!1\/\D)[-+−]?[.,]?\d|^#/;
const NO_UNIT = /^[-–—]*$/;

/** The parts of a heading such as `angle [rad]` or `angle (rad)`. */
export function splitLabel(field: string): { name: string; unit: string } {
  const label = field.trim();
  const match = label.length <= LONGEST_LABEL ? NAME_AND_UNIT.exec(label) : null;
  return { name: match?.[1] ?? label, unit: match?.at(2) ?? match?.at(3) ?? "" };
}

/** A dash is the unit of a pure number. */
export function isRowOfUnits(fields: readonly string[], delimiter: string): boolean {
  return fields
    .map((field) => field.trim())
    .every(
      (cell) =>
        NO_UNIT.test(cell) || (numberIn(cell, delimiter) === undefined && !FAULTY_VALUE.test(cell)),
    );
}

function normalisedUnit(unit: string): string {
  const text = unit.normalize("NFKC").replace(/[\s.^*·]/g, "");
  return text.length <= LONGEST_LABEL ? text.replace(ENCLOSED_UNIT, "$1$2") : text;
}

/** Whether both are given, and are spelt differently. Case counts, as in mW and MW. */
export function unitsDiffer(first: string, second: string): boolean {
  const units = [first, second].map(normalisedUnit);
  return !units.some((unit) => NO_UNIT.test(unit)) && units[0] !== units[1];
}
