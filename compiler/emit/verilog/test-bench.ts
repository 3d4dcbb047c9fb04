import type { Controller } from "../../../runtime/controller.js";
import { indented } from "../../code/printer.js";
import { BANNER, blockComment, identifierOf } from "../source-text.js";
import {
  block,
  INDENT,
  moduleNameOf,
  packedWord,
  PORT_BITS,
  TIMESCALE,
  unsigned,
  vector,
} from "./text.js";

const HALF_PERIOD_NS = 10;
/** `ROC_WIDTH` in Xilinx's glbl.v. */
const GLOBAL_RESET_NS = 100;

/** A test of the answers and of the handshake. Each row has stored parameters, the status, and the outputs. */
export function testBenchOf(
  { name, parameters, outputs }: Controller,
  clocks: number,
  rows: readonly (readonly number[])[],
): string {
  const [given, wanted] = [parameters, outputs].map(({ length }) => vector(PORT_BITS * length));
  const port = (values: readonly number[]): string =>
    packedWord(values.map((value) => [PORT_BITS, value]));
  const calls = rows.map(
    (row) =>
      `check(${port(row.slice(0, parameters.length))}, ${unsigned(2, row[parameters.length])}, ${port(row.slice(parameters.length + 1))});`,
  );
  const ports = ["clk", "rst", "start", "parameters", "done", "status", "outputs"];
  const check = block(
    `task check(input ${given} point, input [1:0] wanted_status, input ${wanted} wanted_outputs);`,
    [
      "count = count + 1;",
      "// Some lookups start while another is under way.",
      ...block("if (count % 8 == 0)", [
        "start = 1'b1;",
        "@(negedge clk) start = 1'b0;",
        `repeat (count / 8 % ${clocks + 1}) @(negedge clk);`,
      ]),
      "parameters = point;",
      "start = 1'b1;",
      "@(negedge clk) start = 1'b0;",
      "parameters = ~point;",
      "is_right = 1'b1;",
      ...block(`repeat (${clocks})`, ["if (done !== 1'b0) is_right = 1'b0;", "@(negedge clk);"]),
      ...block("repeat (1 + count % 3)", [
        "if (done !== 1'b1 || status !== wanted_status || outputs !== wanted_outputs) is_right = 1'b0;",
        "@(negedge clk);",
      ]),
      ...block("if (!is_right)", [
        "faults = faults + 1;",
        '$display("lookup %0d: done %b, status %0d, outputs %h; wanted %0d, %h", count, done, status, outputs, wanted_status, wanted_outputs);',
      ]),
    ],
  );
  const body = [
    "reg clk = 1'b0, rst = 1'b1, start = 1'b0, is_right;",
    `reg ${given} parameters = 0;`,
    "wire done;",
    "wire [1:0] status;",
    `wire ${wanted} outputs;`,
    "integer count = 0, faults = 0;",
    "",
    `${moduleNameOf(name)} controller (${ports.map((each) => `.${each}(${each})`).join(", ")});`,
    `always #${HALF_PERIOD_NS} clk <= ~clk;`,
    "",
    ...check,
    "endtask",
    "",
    ...block("initial", [
      `// A Xilinx netlist ignores its inputs during the global reset of the first ${GLOBAL_RESET_NS} ns.`,
      `#${GLOBAL_RESET_NS + HALF_PERIOD_NS / 2};`,
      "repeat (2) @(negedge clk);",
      "rst = 1'b0;",
      ...calls,
      'if (faults == 0) $display("PASS: %0d lookups", count);',
      'else $display("FAIL: %0d of %0d lookups", faults, count);',
      "$finish;",
    ]),
  ];
  const head = blockComment([
    BANNER,
    "",
    "Repeats lookups whose answers the compiler recorded, and prints PASS or FAIL.",
  ]);
  return `${[head, TIMESCALE, `module ${identifierOf(name)}_tb;`, ...indented(body, INDENT), "endmodule"].join("\n")}\n`;
}
