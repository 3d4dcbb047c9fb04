import type { StepProgram } from "../language/step/program.js";
import { blockComment, packed } from "./source-text.js";
import { type Dialect, StepWriter } from "./step-writer.js";

const INDENT = "  ";

const DIALECT: Dialect = {
  indent: INDENT,
  prefix: "",
  unchecked: "!",
  state: "state.",
  // The type checker would refuse to compare two different constants.
  equality: (left, operator, right) => `(${left} as number) ${operator}= ${right}`,
  number: String,
  libraryCall: (callee) => `Math.${callee}`,
  declaration: (variable, value, isChanged) =>
    `${isChanged ? "let" : "const"} ${variable}: number = ${value};`,
  loop: (counter, count) => `for (let ${counter} = 0; ${counter} < ${count}; ${counter}++) {`,
  lookup: "evaluate",
  finiteTest: "Number.isFinite",
};

function block(opening: string, lines: readonly string[]): string {
  return [`${opening} {`, ...lines.map((line) => (line ? INDENT + line : "")), "}"].join("\n");
}

/** `init` and `step`, to follow `evaluate` in its module. */
export function emitTypeScriptStep(
  controller: Readonly<Record<"parameters" | "outputs", readonly unknown[]>>,
  program: StepProgram,
): string {
  const writer = new StepWriter(program, DIALECT);
  const { measurements, commands, memory } = program;
  const names = (signals: readonly { name: string }[]): string =>
    signals.map(({ name }) => JSON.stringify(name)).join(", ");
  const fields = memory.map(({ variable, initial }) => ({
    field: writer.names[variable],
    initial,
  }));
  const workspace =
    `const parameters = new Float64Array(${controller.parameters.length});\n` +
    `const outputs = new Float64Array(${controller.outputs.length});`;
  const commandList = "commands: number[] | Float64Array";
  const remembersCommands = memory.some(({ command }) => command !== undefined);
  const sections = [
    `export const measurementNames: readonly string[] = [${names(measurements)}];\n` +
      `export const commandNames: readonly string[] = [${names(commands)}];`,
    "/** What lasts from one step to the next. */\n" +
      block(
        "export interface State",
        fields.map(({ field }) => `${field}: number;`),
      ),
    ...(writer.hasLookup ? [workspace] : []),
    ...helpers(program, writer),
    block(
      `function fail(${remembersCommands ? "" : "_"}state: State, ${commandList}): 2`,
      writer.failure(),
    ),
    block("export function init(): State", [
      `return { ${fields.map(({ field, initial }) => `${field}: ${initial}`).join(", ")} };`,
    ]),
    `${blockComment(writer.usageLines(), "/**")}\n` +
      block(
        `export function step(state: State, measurements: ArrayLike<number>, ${commandList}): number`,
        [
          ...(writer.hasLookup ? ["let answer: number = 0;", "let status: number = answer;"] : []),
          ...(measurements.length > 0 ? [] : ["void measurements;"]),
          ...writer.body(),
        ],
      ),
  ];
  return `\n${sections.join("\n\n")}\n`;
}

/** `Math.min` and its kin treat NaN and −0 otherwise than the C does. */
function helpers(program: StepProgram, writer: StepWriter): string[] {
  const helper = (name: string, parameters: string[], ...lines: string[]): string =>
    block(
      `function ${name}(${parameters.map((entry) => `${entry}: number`).join(", ")}): number`,
      lines,
    );
  const ifUsed = (operator: string, parameters: string[], result: string): string[] =>
    writer.uses(operator) ? [helper(operator, parameters, `return ${result};`)] : [];
  const tables = writer.tablesInUse().map((index) => {
    const entries = packed(program.tables[index].map(String), INDENT);
    return `const constants${index} = new Float64Array([\n${entries}\n]);`;
  });
  const position = helper(
    "position",
    ["value", "last"],
    "if (value >= last) return last;",
    "return value > 0 ? Math.floor(value) : 0;",
  );
  const clamp = helper(
    "clamp",
    ["value", "low", "high"],
    "if (value < low) return low;",
    "return value > high ? high : value;",
  );
  return [
    ...(tables.length > 0 ? [...tables, position] : []),
    ...(program.commands.some(({ values }) => !values) ? [clamp] : []),
    ...ifUsed("min", ["left", "right"], "right < left ? right : left"),
    ...ifUsed("max", ["left", "right"], "right > left ? right : left"),
    ...ifUsed("abs", ["value"], "value < 0 ? -value : value"),
  ];
}
