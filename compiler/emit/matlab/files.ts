import type { Controller } from "../../../runtime/controller.js";
import { Code } from "../../code/link.js";
import type { Lines } from "../../code/printer.js";
import { hasLookup } from "../../forms/index.js";
import type { StoredStep } from "../../numbers/stored-step.js";
import { InputError } from "../../support/diagnostics.js";
import { moduleOf, separateStepOf } from "../program.js";
import { BANNER, commentText, identifierOf } from "../source-text.js";
import { startsWithStep, stateFieldsOf } from "../step.js";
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
    ...(step && {
      [`${name}_init.m`]: initFile(controller, name, step),
      [`${name}_start.m`]: startFile(controller, name, step),
      [`${name}_applied.m`]: appliedFile(controller, name, step),
      [`${name}_step.m`]: stepFile(controller, name, step),
    }),
  };
}

/** A function with its help text, and then its local functions. */
function fileOf(
  controller: Controller,
  signature: string,
  usage: Lines,
  body: Lines,
  locals: Lines = [],
): string {
  const help = [...usage, "", BANNER, ...originLines(controller)].map((line) =>
    `% ${commentText(line)}`.trimEnd(),
  );
  const main = ended(`function ${signature} %#codegen`, ...help, "", ...body);
  return `${[main, ...locals].join("\n\n")}\n`;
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
  const signature = `[outputs, status] = ${name}_eval(parameters)`;
  return fileOf(controller, signature, lookupUsage(controller, "MATLAB"), body, printer.locals());
}

function initFile(controller: Controller, name: string, step: StoredStep): string {
  const fields = stateFieldsOf(step, LONGEST_VARIABLE).map(
    ({ field, initial }) => `state.${field} = ${initial};`,
  );
  const usage = [`The state before the first call of ${name}_step.`];
  const body = fields.length > 0 ? fields : ["state.unused = 0;"];
  return fileOf(controller, `state = ${name}_init()`, usage, body);
}

function startFile(controller: Controller, name: string, { program }: StoredStep): string {
  const applying = `state = ${name}_applied(state, commands);`;
  const fitting = [`[~, state] = ${name}_step(state, measurements);`, applying];
  const body = [`state = ${name}_init();`, applying, ...(startsWithStep(program) ? fitting : [])];
  return fileOf(controller, `state = ${name}_start(measurements, commands)`, START_USAGE, body);
}

function appliedFile(controller: Controller, name: string, step: StoredStep): string {
  const printer = new MatlabPrinter(stepCodeOf(controller, step, "apply"));
  const body = [
    ...reading("commands", step.commands),
    printer.calling("apply_in_units", "state", "given"),
  ];
  const signature = `state = ${name}_applied(state, commands)`;
  return fileOf(controller, signature, APPLIED_USAGE, body, printer.locals());
}

function stepFile(controller: Controller, name: string, step: StoredStep): string {
  const code = stepCodeOf(controller, step, "advance");
  const printer = new MatlabPrinter(code);
  const body = [
    ...reading("measurements", step.measurements),
    `commands = zeros(${step.commands.length}, 1);`,
    printer.calling("advance_in_units", "state", "given", "commands"),
  ];
  const evaluating = ended(
    "function [result, outputs] = own_evaluate(parameters, ~)",
    `[outputs, result] = ${name}_eval(parameters);`,
  );
  const locals = [...printer.locals(), ...(code.routines.has("evaluate") ? [evaluating] : [])];
  const signature = `[commands, state, status] = ${name}_step(state, measurements)`;
  return fileOf(controller, signature, stepUsage(controller, step, "MATLAB"), body, locals);
}

/** The file of the lookup takes no guess, so a step that keeps one has its own solver. */
function stepCodeOf(controller: Controller, step: StoredStep, entry: string): Code {
  if (step.guessLength) return moduleOf(controller, step, [entry], LONGEST_VARIABLE);
  return new Code(step.format, separateStepOf(controller, step, LONGEST_VARIABLE), [
    `${entry}_in_units`,
  ]);
}
