import {
  type Controller,
  type NumberFormat,
  storedNumbersOf,
  type StoredSignal,
} from "../../../runtime/controller.js";
import { InputError } from "../../support/diagnostics.js";
import { APPLIED_USAGE, appliedStatements, START_USAGE, startStatements } from "../hand-over.js";
import { hasTable } from "../layout.js";
import { LookupWriter } from "../lookup/lookup-writer.js";
import type { StoredStep } from "../numbers/stored-step.js";
import {
  BANNER,
  commentText,
  identifierOf,
  scalesOf,
  lessOrigin,
  originsOf,
} from "../source-text.js";
import { StepWriter } from "../step-writer.js";
import { lookupUsage, originLines, stepUsage } from "../usage.js";
import {
  CONSTANTS,
  ended,
  LONGEST_IDENTIFIER,
  matlabDialect,
  matlabFunction,
  own,
} from "./dialect.js";
import { helpersFor } from "./helpers.js";

/** `<name>_eval.m`, and for a step function `<name>_init.m`, `_start.m`, `_step.m` and `_applied.m`. */
export function emitMatlab(controller: Controller, step?: StoredStep): Record<string, string> {
  const name = identifierOf(controller.name);
  const longest = `${name}_${step ? "applied" : "eval"}`;
  if (longest.length > LONGEST_IDENTIFIER)
    throw new InputError(
      `MATLAB takes names of up to ${LONGEST_IDENTIFIER} characters, and ${longest} has more. Give the model a shorter name.`,
    );
  return {
    ...(hasTable(controller) && { [`${name}_eval.m`]: evalFile(controller, name) }),
    ...(step && stepFiles(controller, name, step)),
  };
}

/** A function with its help text, and the local functions that it needs. */
function fileOf(
  controller: Controller,
  signature: string,
  usage: readonly string[],
  body: readonly string[],
  locals: readonly string[] = [],
): string {
  const help = [...usage, "", BANNER, ...originLines(controller)].map((line) =>
    `% ${commentText(line)}`.trimEnd(),
  );
  const main = matlabFunction(`${signature} %#codegen`, [...help, "", ...body]);
  return `${[main, ...locals, ...helpersFor([...body, ...locals].join("\n"))].join("\n\n")}\n`;
}

function columnOf(signals: readonly StoredSignal[]): string {
  return `[${scalesOf(signals).join("; ")}]`;
}

function fromFixed(values: string, signals: readonly StoredSignal[]): string {
  const origins = originsOf(signals)?.join("; ");
  return `${origins ? `[${origins}] + ` : ""}${values} ./ ${columnOf(signals)}`;
}

/** Sets `stored` from a row or a column in the model's units. */
function storing(format: NumberFormat, given: string, signals: readonly StoredSignal[]): string[] {
  const { length } = signals;
  const ofFixed = scalesOf(signals).map(
    (scale, index) =>
      `stored(${index + 1}) = ${own("to_fixed")}(${lessOrigin(`stored(${index + 1})`, signals[index])}, ${scale});`,
  );
  return [
    ...ended(`if numel(${given}) ~= ${length} || ~isreal(${given})`, [
      `error('Give ${length} real ${given}.');`,
    ]),
    `stored = double(${format === "f32" ? `single(${given}(:))` : `${given}(:)`});`,
    ...(format === "fixed" ? ofFixed : []),
  ];
}

function inModelUnits(
  format: NumberFormat,
  results: string,
  signals: readonly StoredSignal[],
): string[] {
  return format === "fixed" ? [`${results} = ${fromFixed(results, signals)};`] : [];
}

function constantsFunction(arrays: readonly string[]): string {
  return matlabFunction(`${CONSTANTS} = ${own(CONSTANTS)}()`, arrays);
}

function evalFile(controller: Controller, name: string): string {
  const { format, parameters, outputs } = storedNumbersOf(controller);
  const lookup = new LookupWriter(controller, matlabDialect(format));
  return fileOf(
    controller,
    `[outputs, status] = ${name}_eval(parameters)`,
    lookupUsage(controller, "MATLAB"),
    [
      ...storing(format, "parameters", parameters),
      `[status, outputs] = ${own("look_up")}(stored, zeros(${outputs.length}, 1), ${own(CONSTANTS)}());`,
      ...inModelUnits(format, "outputs", outputs),
    ],
    [lookup.mainFunction("look_up"), ...lookup.functions(), constantsFunction(lookup.arrays())],
  );
}

/** The lookup on stored numbers, by way of the other file. Scaling by powers of two is exact. */
function lookupFunction(controller: Controller, name: string): string {
  const { format, parameters, outputs } = storedNumbersOf(controller);
  const isFixed = format === "fixed";
  const given =
    isFixed && parameters.length > 0 ? fromFixed("parameters", parameters) : "parameters";
  const origins = originsOf(outputs)?.join("; ");
  const distances = origins ? `(outputs - [${origins}])` : "outputs";
  return matlabFunction(`[result, outputs] = ${own("look_up")}(parameters, ~)`, [
    `[outputs, result] = ${name}_eval(${given});`,
    ...(isFixed ? [`outputs = ${distances} .* ${columnOf(outputs)};`] : []),
  ]);
}

function stepFiles(
  controller: Controller,
  name: string,
  stored: StoredStep,
): Record<string, string> {
  const { format, program, measurements, commands } = stored;
  const dialect = matlabDialect(format);
  const writer = new StepWriter(stored, dialect);
  const arrays = writer.arrays();
  const fields = program.memory.map(
    ({ variable, initial }) => `state.${writer.names[variable]} = ${dialect.literal(initial)};`,
  );
  const returned = "[result, commands, state]";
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
      startStatements(program, {
        init: `state = ${name}_init();`,
        applied: `state = ${name}_applied(state, commands);`,
        step: `[~, state] = ${name}_step(state, measurements);`,
      }),
    ),
    [`${name}_applied.m`]: fileOf(
      controller,
      `state = ${name}_applied(state, commands)`,
      APPLIED_USAGE,
      [
        ...storing(format, "commands", commands),
        ...appliedStatements(stored, writer.names, dialect, (index) =>
          dialect.element("stored", index),
        ),
      ],
    ),
    [`${name}_step.m`]: fileOf(
      controller,
      `[commands, state, status] = ${name}_step(state, measurements)`,
      stepUsage(controller, stored, "MATLAB"),
      [
        ...storing(format, "measurements", measurements),
        `[status, commands, state] = ${own("advance")}(state, stored, zeros(${commands.length}, 1));`,
        ...inModelUnits(format, "commands", commands),
      ],
      [
        matlabFunction(`${returned} = ${own("advance")}(state, measurements, commands)`, [
          ...(arrays.length > 0 ? [`${CONSTANTS} = ${own(CONSTANTS)}();`] : []),
          ...writer.lookupLocals(controller),
          ...writer.body(),
        ]),
        matlabFunction(`${returned} = ${own("fail")}(state, commands)`, writer.failure()),
        ...(writer.hasLookup ? [lookupFunction(controller, name)] : []),
        ...(arrays.length > 0 ? [constantsFunction(arrays)] : []),
      ],
    ),
  };
}
