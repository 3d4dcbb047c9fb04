// A table in fixed point as a synchronous circuit. `front` checks the parameters, a search finds the law (`tree-search`
// or `boolean-search`), and both use the multipliers of `datapath`. One counter times it all, so no clock depends on the data.
import {
  type Controller,
  type StoredNumbers,
  storedNumbersOf,
} from "../../../runtime/controller.js";
import { InputError } from "../../support/diagnostics.js";
import { indented, type Lines } from "../dialect.js";
import { hasTable } from "../layout.js";
import { BANNER, blockComment } from "../source-text.js";
import type { CircuitForm } from "../targets.js";
import { boundLines, originLines, portLines } from "../usage.js";
import { BooleanSearch } from "./boolean-search.js";
import { Datapath, RESULT_LATENCY } from "./datapath.js";
import { Front } from "./front.js";
import type { Stage } from "./table-part.js";
import {
  bitsToHold,
  block,
  clocked,
  INDENT,
  moduleNameOf,
  packedWord,
  PORT_BITS,
  TIMESCALE,
  unsigned,
  vector,
} from "./text.js";
import { TreeSearch } from "./tree-search.js";

export interface Circuit {
  readonly text: string;
  /** From the edge that takes the parameters to the one that sets `done`. */
  readonly clocks: number;
  readonly multipliers: number;
}

type TableCircuit = Stage & { readonly multipliers: number; readonly description: string };

/** Why no circuit can hold a table, if that is so. */
function obstacleOf(table: Controller): string | undefined {
  if (table.solver) return "is a solver. Compile a table instead";
  if (table.rounded?.format !== "fixed") return "is in floating point. Add --number fixed";
  if (!hasTable(table) || table.parameters.length === 0)
    return "has no table to look up. A step function is not emitted as a circuit";
  if (table.runs)
    return "is semi-explicit, and walks one tree for each input. Compile it as an explicit table";
  if (table.contests)
    return "compares quadratic costs, which no signs of planes decide. With a 1- or ∞-norm as the cost, it would not";
  if (table.lists)
    return "ends in lists of regions, since its whole tree took too long to build. Raise --budget, or take fewer moves";
  const ofRecovery = table.recovery && obstacleOf(table.recovery);
  return ofRecovery && `has a recovery table that ${ofRecovery}`;
}

export function circuitOf(controller: Controller, form: CircuitForm): Circuit {
  const obstacle = obstacleOf(controller);
  if (obstacle) throw new InputError(`A circuit cannot hold this controller, which ${obstacle}.`);
  const { parameters, outputs, recovery } = controller;
  const own = tableCircuitOf(controller, form, "");
  const recovering =
    recovery && tableCircuitOf(recovery, form, "recovery_", storedNumbersOf(controller));
  const readyAt = Math.max(own.readyAt, recovering?.readyAt ?? 0);
  const [clocks, multipliers] = [readyAt + 1, own.multipliers + (recovering?.multipliers ?? 0)];
  const head = blockComment([
    BANNER,
    "",
    ...originLines(controller),
    "",
    `Latency: ${clocks} clocks. The form is --circuit ${form}, with ${multipliers} multiplier${multipliers === 1 ? "" : "s"}:`,
    `  ${own.description}`,
    ...(recovering ? [`  and beside it, for recovery, ${recovering.description}`] : []),
    "",
    "A rising edge of clk with start high takes the parameters and clears done, even during a lookup.",
    `The rising edge ${clocks} clocks after that one sets done. Then status and outputs are valid, and all three`,
    "hold until the next start. rst is synchronous and active high. It clears done, and sets the fallbacks.",
    `The status is 0 for ok, and 1 outside the feasible set, where the outputs ${recovery ? "steer back" : "are their fallbacks"}.`,
    ...boundLines(controller).map((line) => `By rounding, ${line}.`),
    "",
    `Each signal is a signed number of ${PORT_BITS} bits, as in the C, and the first has the lowest bits.`,
    ...portLines(controller, "C"),
  ]);
  const ports = [
    "input wire clk",
    "input wire rst",
    "input wire start",
    `input wire ${vector(PORT_BITS * parameters.length)} parameters`,
    "output reg done",
    "output reg [1:0] status",
    `output reg ${vector(PORT_BITS * outputs.length)} outputs`,
  ];
  const body = [
    `reg ${vector(PORT_BITS * parameters.length)} given;`,
    "reg is_busy;",
    "// Counts from the start, and stays at its end.",
    `reg ${vector(bitsToHold(readyAt))} clocks;`,
    "",
    ...own.lines,
    ...(recovering ? ["", ...recovering.lines] : []),
    "",
    ...handshake(controller, readyAt),
  ];
  const lines = [
    head,
    TIMESCALE,
    `module ${moduleNameOf(controller.name)} (`,
    ...indented([ports.join(",\n")], INDENT),
    ");",
    ...indented(body, INDENT),
    "endmodule",
  ];
  return { text: `${lines.join("\n")}\n`, clocks, multipliers };
}

function tableCircuitOf(
  table: Controller,
  form: CircuitForm,
  prefix: string,
  outer?: StoredNumbers,
): TableCircuit {
  const front = new Front(table, prefix).stage(outer);
  const Finder = form === "tree" ? TreeSearch : BooleanSearch;
  const { plan, declarations, logic, sumTimes, description } = new Finder(table, prefix).search(
    front.readyAt,
  );
  const datapath = new Datapath(table, prefix);
  const parts = [front.lines, declarations, datapath.sums(plan), logic, datapath.results(sumTimes)];
  return {
    lines: parts.flatMap((lines, index) => (index > 0 ? ["", ...lines] : lines)),
    readyAt: Math.max(...sumTimes) + RESULT_LATENCY,
    multipliers: datapath.multipliersOf(plan),
    description,
  };
}

function handshake(controller: Controller, readyAt: number): Lines {
  const { outputs } = storedNumbersOf(controller);
  const bits = bitsToHold(readyAt);
  const fallbacks = packedWord(outputs.map(({ fallback }) => [PORT_BITS, fallback]));
  const isAnswered = (prefix: string): string => `${prefix}is_accepted && ${prefix}has_law`;
  const answerOf = (prefix: string): string =>
    `${isAnswered(prefix)} ? {${outputs
      .map((_, index) => `${prefix}result_${index}`)
      .reverse()
      .join(", ")}}`;
  const answers = [
    answerOf(""),
    ...(controller.recovery ? [answerOf("recovery_")] : []),
    fallbacks,
  ];
  return clocked([
    ...block("if (rst)", [
      "is_busy <= 1'b0;",
      "done <= 1'b0;",
      "status <= 2'd1;",
      `outputs <= ${fallbacks};`,
    ]),
    ...block("else if (start)", [
      "given <= parameters;",
      `clocks <= ${unsigned(bits, 0)};`,
      "is_busy <= 1'b1;",
      "done <= 1'b0;",
    ]),
    ...block(`else if (is_busy && clocks == ${readyAt})`, [
      "is_busy <= 1'b0;",
      "done <= 1'b1;",
      `status <= ${isAnswered("")} ? 2'd0 : 2'd1;`,
      `outputs <= ${answers.join("\n    : ")};`,
    ]),
    ...block("else if (is_busy)", [`clocks <= clocks + ${unsigned(bits, 1)};`]),
  ]);
}
