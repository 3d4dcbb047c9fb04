// From a table to source files. `table` lays the tree out as a controller, and numbers/ rounds it
// and the step function. `lookup-writer` and `step-writer` then describe the code once, through a
// `Dialect`; c/ and typescript/ each supply a dialect, and the file around that code.
import { type Controller, storedNumbersOf } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import { emitC } from "./c/files.js";
import { storedStepOf } from "./numbers/stored-step.js";
import { identifierOf } from "./source-text.js";
import { emitTypeScript } from "./typescript/module.js";

export const CONTROLLER_FILE = "controller.json";

/** The text of each file that a compile writes, by file name. The automaton adds its step function. */
export function emitFiles(controller: Controller, automaton?: Automaton): Record<string, string> {
  const name = identifierOf(controller.name);
  const program = automaton?.stepFunction;
  const step = program && storedStepOf(program, storedNumbersOf(controller));
  const { header, source } = emitC(controller, step);
  return {
    [CONTROLLER_FILE]: `${asJson(controller, "")}\n`,
    [`${name}.h`]: header,
    [`${name}.c`]: source,
    [`${name}.ts`]: emitTypeScript(controller, step),
  };
}

/** One list entry to a line, which keeps the file short and its differences readable. */
function asJson(object: object, indent: string): string {
  const inner = `${indent}  `;
  const textOf = (key: string, value: unknown): string => {
    if (["rounded", "recovery", "safeguards"].includes(key)) return asJson(value as object, inner);
    if (!Array.isArray(value) || typeof value[0] !== "object") return JSON.stringify(value);
    return `[\n${value.map((entry) => `${inner}  ${JSON.stringify(entry)}`).join(",\n")}\n${inner}]`;
  };
  const fields = Object.entries(object).map(
    ([key, value]) => `${inner}"${key}": ${textOf(key, value)}`,
  );
  return `{\n${fields.join(",\n")}\n${indent}}`;
}
