import type { Controller, NumberFormat, Table } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { combinationsOf, isReal, stretched, VALID_REACH } from "../../automaton/signal.js";
import { steeringLawOf } from "../../design/steering.js";
import { roundedNumbersOf } from "../../numbers/rounded-table.js";
import { blankControllerOf } from "../compilation.js";

/** A recovery table with one law for all valid states: the regulator of a linear plant, if it has one. */
export function regulatorTableOf(
  automaton: Automaton,
  effort: number,
  format: NumberFormat,
): Controller | undefined {
  const law = steeringLawOf(automaton, effort);
  if (!law) return undefined;
  const blank = blankControllerOf(automaton);
  const table: Table = {
    ...blank,
    form: "tree",
    settings: { effort },
    parameters: blank.parameters.map((signal) =>
      isReal(signal) ? { ...signal, ...stretched(signal, VALID_REACH) } : signal,
    ),
    roots: combinationsOf(blank.parameters).map(() => 0),
    nodes: [],
    planes: [],
    laws: [law],
  };
  return format === "f64" ? table : { ...table, rounded: roundedNumbersOf(table, format, []) };
}
