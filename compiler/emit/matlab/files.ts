import type { Controller } from "../../../runtime/controller.js";
import { Code } from "../../code/link.js";
import type { Lines } from "../../code/printer.js";
import { hasLookup } from "../../forms/index.js";
import type { StoredStep } from "../../numbers/stored-step.js";
import { InputError } from "../../support/diagnostics.js";
import { moduleOf, separateStepOf } from "../program.js";
import { BANNER, commentText, identifierOf } from "../source-text.js";
import { startStatements, stateFieldsOf } from "../step.js";
import { APPLIED_USAGE, lookupUsage, originLines, START_USAGE, stepUsage } from "../usage.js";
import { ended, MatlabPrinter } from "./printer.js";

const LONGEST_IDENTIFIER = 63;
/** That leaves a variable's name room for a number, and for the prefix of a loop's counter. */
const LONGEST_VARIABLE = LONGEST_IDENTIFIER - 13;

/** `<name>_eval.m`, and for a step function `<name>_init.m`, `_start.m`, `_step.m` and `_applied.m`. */
export function emitMatlab(controller: Controller, step?: StoredStep): Record<string, string> {
  const name = identifierOf(controller.name);
  const longest = `${name}_${step ? "applied" : "eval"}`;
  if (longest.length > LONGEST_IDENTIFIER)
    throw new InputError(
      `MATLAB takes names of up to ${LONGEST_IDENTIFIER} characters, and ${longest} has more. Give the model a shorter name.`,
    );
  return {
    ...(hasLookup(controller) && { [`${name}_eval.m`]: evalFile(controller, name) }),
    ...(step && stepFiles(controller, name, step)),
  };
}

/** A function with its help text, and then its local functions. */
function fileOf(
  controller: Controller,
  signature: string,
  usage: Lines,
  body: Lines,
  printer?: MatlabPrinter,
): string {
  const help = [...usage, "", BANNER, ...originLines(controller)].map((line) =>
    `% ${commentText(line)}`.trimEnd(),
  );
  const main = ended(`function ${signature} %#codegen`, ...help, "", ...body);
  return `${[main, ...(printer ? [...printer.functions(), ...printer.arrays()] : [])].join("\n\n")}\n`;
}

/** Sets `given` from a row or a column. */
function reading(argument: string, { length }: readonly unknown[]): string[] {
  return [
    ended(
      `if numel(${argument}) ~= ${length} || ~isreal(${argument})`,
      `error('Give ${length} real ${argument}.');`,
    ),
    `given = double(${argument}(:));`,
  ];
}

function evalFile(controller: Controller, name: string): string {
  const printer = new MatlabPrinter(moduleOf(controller));
  const body = [
    ...reading("parameters", controller.parameters),
    `outputs = zeros(${controller.outputs.length}, 1);`,
    printer.calling("look_up_in_units", "given", "outputs"),
  ];
  return fileOf(
    controller,
    `[outputs, status] = ${name}_eval(parameters)`,
    lookupUsage(controller, "MATLAB"),
    body,
    printer,
  );
}

function stepFiles(controller: Controller, name: string, step: StoredStep): Record<string, string> {
  const { program } = step;
  const definitions = separateStepOf(controller, step, LONGEST_VARIABLE);
  const [stepping, applying] = ["advance_in_units", "apply_in_units"].map(
    (entry) => new Code(step.format, definitions, [entry]),
  );
  const [stepPrinter, appliedPrinter] = [stepping, applying].map((code) => new MatlabPrinter(code));
  const fields = stateFieldsOf(program, LONGEST_VARIABLE).map(
    ({ field, initial }) => `state.${field} = ${initial};`,
  );
  const starting = startStatements(program, {
    init: `state = ${name}_init();`,
    applied: `state = ${name}_applied(state, commands);`,
    step: `[~, state] = ${name}_step(state, measurements);`,
  });
  const stepFile = fileOf(
    controller,
    `[commands, state, status] = ${name}_step(state, measurements)`,
    stepUsage(controller, step, "MATLAB"),
    [
      ...reading("measurements", program.measurements),
      `commands = zeros(${program.commands.length}, 1);`,
      stepPrinter.calling("advance_in_units", "state", "given", "commands"),
    ],
    stepPrinter,
  );
  const evaluating = ended(
    "function [result, outputs] = own_evaluate(parameters, ~)",
    `[outputs, result] = ${name}_eval(parameters);`,
  );
  return {
    [`${name}_init.m`]: fileOf(
      controller,
      `state = ${name}_init()`,
      [`The state before the first call of ${name}_step.`],
      fields.length > 0 ? fields : ["state.unused = 0;"],
    ),
    [`${name}_start.m`]: fileOf(
      controller,
      `state = ${name}_start(measurements, commands)`,
      START_USAGE,
      starting,
    ),
    [`${name}_applied.m`]: fileOf(
      controller,
      `state = ${name}_applied(state, commands)`,
      APPLIED_USAGE,
      [
        ...reading("commands", program.commands),
        appliedPrinter.calling("apply_in_units", "state", "given"),
      ],
      appliedPrinter,
    ),
    [`${name}_step.m`]: stepping.routines.has("evaluate")
      ? `${stepFile}\n${evaluating}\n`
      : stepFile,
  };
}
