import type { Controller } from "../../../runtime/controller.js";
import { LIBRARY_FUNCTIONS } from "../../automaton/step-program.js";
import { cFunction, constantArray, type CStyle, INDENT } from "./text.js";
import type { StoredStep } from "../numbers/stored-step.js";
import { blockComment } from "../source-text.js";
import { type Dialect, StepWriter } from "../step-writer.js";
import { stepUsage } from "../usage.js";

export interface CStep {
  /** Sections of the header and of the source. */
  readonly declarations: readonly string[];
  readonly arrays: readonly string[];
  readonly functions: readonly string[];
  readonly needsMath: boolean;
}

function dialectFor({ name, real, format, literal }: CStyle): Dialect {
  const isFixed = format === "fixed";
  return {
    indent: INDENT,
    prefix: `${name}_`,
    unchecked: "",
    state: "state->",
    equality: (left, operator, right) => `${left} ${operator} ${right}`,
    // An `int` has only 16 bits on some signal processors.
    number: isFixed ? (value): string => `${value}L` : literal,
    stored: (value) => (isFixed ? `(${real})(${value})` : value),
    rounded: (result) => result,
    wide: (value) => `(int64_t)${value}`,
    converted: (variable) => `(${real})${variable}`,
    libraryCall: (callee) => (format === "f32" ? `${callee}f` : callee),
    declaration: (variable, value, isChanged) =>
      `${isChanged ? "" : "const "}${real} ${variable} = ${value};`,
    loop: (counter, count) => `for (int32_t ${counter} = 0; ${counter} < ${count}; ${counter}++) {`,
    lookup: `${name}_eval`,
    finiteTest: `${name}_is_finite`,
  };
}

/** `<name>_init` and `<name>_step`. All their state is in a structure that the caller owns. */
export function emitCStep(controller: Controller, stored: StoredStep, style: CStyle): CStep {
  const { name, real, literal } = style;
  const { program } = stored;
  const state = `${name}_state`;
  const writer = new StepWriter(stored, dialectFor(style));
  const init = `void ${name}_init(${state} *state)`;
  const step = `int ${name}_step(${state} *state, const ${real} measurements[], ${real} commands[])`;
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
      `${blockComment(stepUsage(controller, stored, true))}\n${step};`,
    ],
    arrays: writer.tablesInUse().flatMap((index) => {
      const entries = program.tables[index].map(literal);
      const declaration = `${real} ${name}_constants${index}[${entries.length}]`;
      return constantArray(style, "Constants of the step function.", declaration, entries);
    }),
    functions: [
      cFunction(
        `static inline int ${name}_fail(${remembersCommands ? "" : "const "}${state} *state, ${real} commands[])`,
        [...(remembersCommands ? [] : ["(void)state;"]), ...writer.failure()],
      ),
      cFunction(
        init,
        fields.map(({ field, initial }) => `state->${field} = ${literal(initial)};`),
      ),
      cFunction(step, [
        ...(writer.hasLookup ? workspace : []),
        ...(program.measurements.length > 0 ? [] : ["(void)measurements;"]),
        ...writer.body(),
      ]),
    ],
  };
}
