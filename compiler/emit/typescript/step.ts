import type { Controller } from "../../../runtime/controller.js";
import {
  APPLIED_USAGE,
  appliedStatements,
  settlesAtStart,
  START_USAGE,
  startStatements,
} from "../hand-over.js";
import type { StoredStep } from "../numbers/stored-step.js";
import { blockComment } from "../source-text.js";
import { StepWriter } from "../step-writer.js";
import { stepUsage } from "../usage.js";
import { typeScriptDialect } from "./dialect.js";
import { asStored, block, inModelUnits, namesConstant, RESULTS } from "./text.js";

/** `init` and `step`, to follow the table in its module. */
export function stepSections(controller: Controller, stored: StoredStep): string[] {
  const { format, program } = stored;
  const writer = new StepWriter(stored, typeScriptDialect(format));
  const { measurements, commands, memory } = program;
  const fields = memory.map(({ variable, initial }) => ({
    field: writer.names[variable],
    initial,
  }));
  const forLookups =
    `const parameters = new Float64Array(${controller.parameters.length});\n` +
    `const outputs = new Float64Array(${controller.outputs.length});`;
  const remembersCommands = memory.some(({ command }) => command !== undefined);
  const signature = `(state: State, measurements: ArrayLike<number>, commands: ${RESULTS}): number`;
  const step = (statements: readonly string[]): string =>
    `${blockComment(stepUsage(controller, stored, "TypeScript"), "/**")}\n${block(`export function step${signature}`, statements)}`;
  const body = [
    ...(writer.hasLookup ? ["let answer: number = 0;", "let status: number = answer;"] : []),
    ...(measurements.length > 0 ? [] : ["void measurements;"]),
    ...writer.body(),
  ];
  const { workspace, statements } = inModelUnits(
    format,
    { name: "measurements", signals: stored.measurements },
    { name: "commands", signals: stored.commands },
    (values) => `advance(state, ${values}, commands)`,
  );
  return [
    `${namesConstant("measurementNames", measurements)}\n${namesConstant("commandNames", commands)}`,
    "/** What lasts from one step to the next. */\n" +
      block(
        "export interface State",
        fields.map(({ field }) => `${field}: number;`),
      ),
    ...(writer.hasLookup ? [forLookups] : []),
    ...writer.arrays(),
    ...(writer.canFail()
      ? [
          block(
            `function fail(${remembersCommands ? "" : "_"}state: State, commands: ${RESULTS}): 2`,
            writer.failure(),
          ),
        ]
      : []),
    block("export function init(): State", [
      `return { ${fields.map(({ field, initial }) => `${field}: ${initial}`).join(", ")} };`,
    ]),
    ...(format === "f64"
      ? [step(body)]
      : [block(`function advance${signature}`, body), workspace, step(statements)]),
    ...handOverSections(stored, writer.names),
  ];
}

function handOverSections(stored: StoredStep, names: readonly string[]): string[] {
  const { format, program } = stored;
  const given = "commands: ArrayLike<number>";
  const storedCommand = (index: number): string =>
    asStored(format, `commands[${index}]!`, stored.commands[index]);
  const applying = appliedStatements(stored, names, typeScriptDialect(format), storedCommand);
  const starting = startStatements(program, {
    init: "const state = init();",
    applied: "applied(state, commands);",
    step: "step(state, measurements, []);",
  });
  return [
    `${blockComment(APPLIED_USAGE, "/**")}\n` +
      block(
        `export function applied(state: State, ${given}): void`,
        applying.length > 0 ? applying : ["void state;", "void commands;"],
      ),
    `${blockComment(START_USAGE, "/**")}\n` +
      block(`export function start(measurements: ArrayLike<number>, ${given}): State`, [
        ...(settlesAtStart(program) ? [] : ["void measurements;"]),
        ...starting,
        "return state;",
      ]),
  ];
}
