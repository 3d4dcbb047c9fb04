// A table in fixed point as a synchronous circuit. This is its handshake around `lookup`.
// One counter times it all, so no clock depends on the data.
import {
  type Controller,
  innerTablesOf,
  steersBack,
  storedNumbersOf,
  type Table,
} from "../../../runtime/controller.js";
import { indented, type Lines } from "../../code/printer.js";
import { asBlend, asTable, hasLookup } from "../../forms/index.js";
import { InputError } from "../../support/diagnostics.js";
import { BANNER, blockComment } from "../source-text.js";
import type { CircuitForm } from "../targets.js";
import { boundLines, originLines, portLines } from "../usage.js";
import { Lookup } from "./lookup.js";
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

export interface Circuit {
  readonly text: string;
  /** From the edge that takes the parameters to the one that sets `done`. */
  readonly clocks: number;
  readonly multipliers: number;
}

/** Why no circuit can hold a table, if that is so. */
function obstacleIn(controller: Controller): string | undefined {
  const table = asTable(controller);
  if (asBlend(controller)) return "is a blend for a nonlinear model. Emit it in another language";
  if (!table) return "is a solver. Compile a table instead";
  if (table.rounded?.format !== "fixed") return "is in floating point. Add --number fixed";
  if (table.runs)
    return "is semi-explicit, and walks one tree for each input. Compile it as an explicit table";
  if (table.contests)
    return "compares quadratic costs, which no signs of planes decide. With a 1- or ∞-norm as the cost, it would not";
  if (table.lists)
    return "ends in lists of regions, since its whole tree took too long to build. Raise --budget, or take fewer moves";
  const ofInner = innerTablesOf(table)
    .map(obstacleIn)
    .find((obstacle) => obstacle !== undefined);
  return ofInner && `has a recovery table or a limiter that ${ofInner}`;
}

export function circuitOf(controller: Controller, form: CircuitForm): Circuit {
  const { parameters, outputs } = controller;
  const obstacle =
    obstacleIn(controller) ??
    (!hasLookup(controller) || parameters.length === 0
      ? "has no table to look up. A step function is not emitted as a circuit"
      : undefined);
  if (obstacle) throw new InputError(`A circuit cannot hold this controller, which ${obstacle}.`);
  const lookup = new Lookup(controller as Table, form).circuit();
  const { readyAt, multipliers, descriptions } = lookup;
  const clocks = readyAt + 1;
  const head = blockComment([
    BANNER,
    "",
    ...originLines(controller),
    "",
    `Latency: ${clocks} clocks. The form is --circuit ${form}, with ${multipliers} multiplier${multipliers === 1 ? "" : "s"}:`,
    ...descriptions.map((description) => `  ${description}`),
    "",
    "A rising edge of clk with start high takes the parameters and clears done, even during a lookup.",
    `The rising edge ${clocks} clocks after that one sets done. Then status and outputs are valid, and all three`,
    "hold until the next start. rst is synchronous and active high. It clears done, and sets the fallbacks.",
    `The status is 0 for ok, and 1 outside the feasible set, where the outputs ${steersBack(controller) ? "steer back" : "go to their fallbacks"}.`,
    ...(controller.safeguards
      ? [
          `It is 2 if a parameter is ${controller.safeguards.reach} half ranges or more from the middle of its range.`,
        ]
      : []),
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
    ...lookup.lines,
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

function handshake(controller: Controller, readyAt: number): Lines {
  const { outputs } = storedNumbersOf(controller);
  const bits = bitsToHold(readyAt);
  const fallbacks = packedWord(outputs.map(({ fallback }) => [PORT_BITS, fallback]));
  const answers = outputs.map((_, index) => `answer_${index}`).reverse();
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
      "status <= answer_status;",
      `outputs <= {${answers.join(", ")}};`,
    ]),
    ...block("else if (is_busy)", [`clocks <= clocks + ${unsigned(bits, 1)};`]),
  ]);
}
