import type { Controller } from "../../runtime/controller.js";
import { LIBRARY_FUNCTIONS, type StepProgram } from "../language/step/program.js";
import { cFunction, INDENT, literal } from "./c-text.js";
import { blockComment, identifierOf, packed } from "./source-text.js";
import { type Dialect, StepWriter } from "./step-writer.js";

export interface CStep {
  /** Sections of the header and of the source. */
  readonly declarations: readonly string[];
  readonly definitions: readonly string[];
  readonly needsMath: boolean;
}

function dialectFor(name: string): Dialect {
  return {
    indent: INDENT,
    prefix: `${name}_`,
    unchecked: "",
    state: "state->",
    equality: (left, operator, right) => `${left} ${operator} ${right}`,
    number: literal,
    libraryCall: (callee) => callee,
    declaration: (variable, value, isChanged) =>
      `${isChanged ? "" : "const "}${name}_real ${variable} = ${value};`,
    loop: (counter, count) => `for (int32_t ${counter} = 0; ${counter} < ${count}; ${counter}++) {`,
    lookup: `${name}_eval`,
    finiteTest: `${name}_is_finite`,
  };
}

/** `<name>_init` and `<name>_step`. All their state is in a structure that the caller owns. */
export function emitCStep(controller: Controller, program: StepProgram): CStep {
  const name = identifierOf(controller.name);
  const [real, state, macro] = [`${name}_real`, `${name}_state`, name.toUpperCase()];
  const writer = new StepWriter(program, dialectFor(name));
  const init = `void ${name}_init(${state} *state)`;
  const step = `int ${name}_step(${state} *state, const ${real} measurements[], ${real} commands[])`;
  // C has no empty structures or arrays.
  const fields =
    program.memory.length > 0
      ? program.memory.map(({ variable, initial }) => ({ field: writer.names[variable], initial }))
      : [{ field: "unused", initial: 0 }];
  const workspace = [
    `${real} parameters[${controller.parameters.length || 1}] = {0.0};`,
    `${real} outputs[${controller.outputs.length}];`,
    "int answer;",
    "int status = 0;",
  ];
  return {
    needsMath: Object.keys(LIBRARY_FUNCTIONS).some((callee) => writer.uses(callee)),
    declarations: [
      `#define ${macro}_MEASUREMENT_COUNT ${program.measurements.length}\n` +
        `#define ${macro}_COMMAND_COUNT ${program.commands.length}`,
      `/* What lasts from one step to the next. */\ntypedef struct {\n` +
        `${fields.map(({ field }) => `${INDENT}${real} ${field};\n`).join("")}} ${state};`,
      `${init};`,
      `${blockComment(writer.usageLines())}\n${step};`,
    ],
    definitions: [
      ...helpers(name, program, writer),
      cFunction(`static int ${name}_fail(${state} *state, ${real} commands[])`, [
        "(void)state;",
        ...writer.failure(),
      ]),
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

function helpers(name: string, program: StepProgram, writer: StepWriter): string[] {
  const real = `${name}_real`;
  const ifUsed = (operator: string, parameters: string[], result: string): string[] => {
    const list = parameters.map((parameter) => `${real} ${parameter}`).join(", ");
    const signature = `static ${real} ${name}_${operator}(${list})`;
    return writer.uses(operator) ? [cFunction(signature, [`return ${result};`])] : [];
  };
  const tables = writer.tablesInUse().map((index) => {
    const entries = program.tables[index].map(literal);
    return `static const ${real} ${name}_constants${index}[${entries.length}] = {\n${packed(entries, INDENT)}\n};`;
  });
  const position = cFunction(`static int32_t ${name}_position(${real} value, int32_t last)`, [
    "if (value >= last) return last;",
    "return value > 0.0 ? (int32_t)value : 0;",
  ]);
  return [
    ...(tables.length > 0 ? [...tables, position] : []),
    ...ifUsed("min", ["left", "right"], "right < left ? right : left"),
    ...ifUsed("max", ["left", "right"], "right > left ? right : left"),
    ...ifUsed("abs", ["value"], "value < 0.0 ? -value : value"),
  ];
}
