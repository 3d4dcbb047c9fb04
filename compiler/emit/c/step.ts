import type { Controller } from "../../../runtime/controller.js";
import { LIBRARY_FUNCTIONS } from "../../automaton/step-program.js";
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
import { cDialect } from "./dialect.js";
import { cFunction, type CStyle, INDENT } from "./text.js";

export interface CStep {
  /** Sections of the header and of the source. */
  readonly declarations: readonly string[];
  readonly arrays: readonly string[];
  readonly functions: readonly string[];
  readonly needsMath: boolean;
}

/** `<name>_init` and `<name>_step`. All their state is in a structure that the caller owns. */
export function emitCStep(controller: Controller, stored: StoredStep, style: CStyle): CStep {
  const { name, real, literal } = style;
  const { program } = stored;
  const state = `${name}_state`;
  const writer = new StepWriter(stored, cDialect(style));
  const init = `void ${name}_init(${state} *state)`;
  const step = `int ${name}_step(${state} *state, const ${real} measurements[], ${real} commands[])`;
  const start = `void ${name}_start(${state} *state, const ${real} measurements[], const ${real} commands[])`;
  const applied = `void ${name}_applied(${state} *state, const ${real} commands[])`;
  const applying = appliedStatements(stored, writer.names, cDialect(style));
  // C has no empty structures or arrays.
  const fields =
    program.memory.length > 0
      ? program.memory.map(({ variable, initial }) => ({ field: writer.names[variable], initial }))
      : [{ field: "unused", initial: 0 }];
  const parameterCount = controller.parameters.length;
  const workspace = [
    parameterCount > 0
      ? `${real} parameters[${parameterCount}];`
      : `const ${real} parameters[1] = {0};`,
    `${real} outputs[${controller.outputs.length}];`,
    "int answer;",
    "int status = 0;",
  ];
  const remembersCommands = program.memory.some(({ command }) => command !== undefined);
  return {
    needsMath: Object.keys(LIBRARY_FUNCTIONS).some((callee) => writer.uses(callee)),
    declarations: [
      `/* What lasts from one step to the next. */\ntypedef struct {\n` +
        `${fields.map(({ field }) => `${INDENT}${real} ${field};\n`).join("")}} ${state};`,
      `${init};`,
      `${blockComment(START_USAGE)}\n${start};`,
      `${blockComment(APPLIED_USAGE)}\n${applied};`,
      `${blockComment(stepUsage(controller, stored, "C"))}\n${step};`,
    ],
    arrays: writer.arrays(),
    functions: [
      ...(writer.canFail()
        ? [
            cFunction(
              `static inline int ${name}_fail(${remembersCommands ? "" : "const "}${state} *state, ${real} commands[])`,
              [...(remembersCommands ? [] : ["(void)state;"]), ...writer.failure()],
            ),
          ]
        : []),
      cFunction(
        init,
        fields.map(({ field, initial }) => `state->${field} = ${literal(initial)};`),
      ),
      cFunction(step, [
        ...(writer.hasLookup ? workspace : []),
        ...(program.measurements.length > 0 ? [] : ["(void)measurements;"]),
        ...writer.body(),
      ]),
      cFunction(applied, [
        ...(remembersCommands ? [] : ["(void)state;", "(void)commands;"]),
        ...applying,
      ]),
      cFunction(start, [
        ...(settlesAtStart(program)
          ? [`${real} unused[${program.commands.length}];`]
          : ["(void)measurements;"]),
        ...startStatements(program, {
          init: `${name}_init(state);`,
          applied: `${name}_applied(state, commands);`,
          step: `(void)${name}_step(state, measurements, unused);`,
        }),
      ]),
    ],
  };
}
