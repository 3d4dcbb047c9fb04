import type { Controller } from "../../../runtime/controller.js";
import type { Lines } from "../../code/printer.js";
import { descriptionOf, hasLookup } from "../../forms/index.js";
import type { StoredStep } from "../../numbers/stored-step.js";
import { moduleOf } from "../program.js";
import { BANNER, blockComment } from "../source-text.js";
import { startsWithStep, stateFieldsOf } from "../step.js";
import { APPLIED_USAGE, lookupUsage, originLines, START_USAGE, stepUsage } from "../usage.js";
import { RESULTS, typeScriptBlock, TypeScriptPrinter } from "./printer.js";

const GIVEN = "ArrayLike<number>";

/** The lookup and the step function as a TypeScript module that imports nothing. */
export function emitTypeScript(controller: Controller, step?: StoredStep): string {
  const printer = new TypeScriptPrinter(moduleOf(controller, step));
  const sections = [
    blockComment([BANNER, "", ...originLines(controller)]),
    ...(hasLookup(controller) ? lookupExports(controller) : []),
    ...(step ? stepExports(controller, step) : []),
    ...printer.arrays(),
    ...printer.functions(),
  ];
  return `${sections.join("\n\n")}\n`;
}

function exported(usage: Lines, signature: string, ...body: string[]): string {
  return `${blockComment(usage, "/**")}\n${typeScriptBlock(`export function ${signature}`, body)}`;
}

function namesOf(constant: string, signals: readonly { readonly name: string }[]): string {
  const names = signals.map(({ name }) => JSON.stringify(name)).join(", ");
  return `export const ${constant}: readonly string[] = [${names}];`;
}

function lookupExports(controller: Controller): string[] {
  const status = descriptionOf(controller).isIterative ? "0 | 1 | 2 | 3" : "0 | 1 | 2";
  return [
    `${namesOf("parameterNames", controller.parameters)}\n${namesOf("outputNames", controller.outputs)}`,
    exported(
      lookupUsage(controller, "TypeScript"),
      `evaluate(parameters: ${GIVEN}, outputs: ${RESULTS}): ${status}`,
      `return lookUpInUnits(parameters, outputs) as ${status};`,
    ),
  ];
}

function stepExports(controller: Controller, step: StoredStep): string[] {
  const { program } = step;
  const fields = stateFieldsOf(step);
  const fitting = ["step(state, measurements, []);", "applied(state, commands);"];
  return [
    `${namesOf("measurementNames", program.measurements)}\n${namesOf("commandNames", program.commands)}`,
    "/** What lasts from one step to the next. */\n" +
      typeScriptBlock(
        "export interface State",
        fields.map(({ field }) => `${field}: number;`),
      ),
    typeScriptBlock("export function init(): State", [
      `return { ${fields.map(({ field, initial }) => `${field}: ${initial}`).join(", ")} };`,
    ]),
    exported(
      stepUsage(controller, step, "TypeScript"),
      `step(state: State, measurements: ${GIVEN}, commands: ${RESULTS}): number`,
      "return advanceInUnits(state, measurements, commands);",
    ),
    exported(
      APPLIED_USAGE,
      `applied(state: State, commands: ${GIVEN}): void`,
      "applyInUnits(state, commands);",
    ),
    exported(
      START_USAGE,
      `start(measurements: ${GIVEN}, commands: ${GIVEN}): State`,
      "const state = init();",
      "applied(state, commands);",
      ...(startsWithStep(program) ? fitting : ["void measurements;"]),
      "return state;",
    ),
  ];
}
