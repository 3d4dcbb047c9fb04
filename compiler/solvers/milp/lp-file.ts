import type { Linear } from "../linear.js";
import type { MixedIntegerProgram } from "./mixed-integer.js";

/** An expression under a name of its own, which may be fixed. The name must be valid in an LP file. */
export interface NamedExpression {
  readonly name: string;
  readonly expression: Linear;
  readonly value?: number;
}

/** A program in the LP format of CPLEX. Some readers limit a line's length, so each term has its own. */
export function lpFileOf(
  { columns, rows }: MixedIntegerProgram,
  objective: Linear,
  named: readonly NamedExpression[],
): string {
  const term = (weight: number, name: string): string =>
    `  ${weight < 0 ? "-" : "+"} ${Math.abs(weight)} ${name}`;
  // Not every reader takes a constant, or an empty sum.
  const sum = ({ terms, constant }: Linear): string[] => [
    ...Array.from(terms, ([column, weight]) => term(weight, `v${column}`)),
    term(constant, "one"),
  ];
  return [
    "Minimize",
    " cost:",
    ...sum(objective),
    "Subject To",
    ...rows.flatMap(({ expression, isEquality }, index) => [
      ` r${index}:`,
      ...sum(expression),
      isEquality ? "  = 0" : "  <= 0",
    ]),
    ...named.flatMap(({ name, expression }) => [
      ` is_${name}:`,
      ...sum(expression),
      term(-1, name),
      "  = 0",
    ]),
    "Bounds",
    " one = 1",
    ...named.map(({ name, value }) =>
      value === undefined ? ` ${name} free` : ` ${name} = ${value}`,
    ),
    ...columns.map(({ min, max }, column) => ` ${min} <= v${column} <= ${max}`),
    "General",
    ...columns.flatMap(({ isInteger }, column) => (isInteger ? [` v${column}`] : [])),
    "End",
    "",
  ].join("\n");
}
