import type { Controller } from "../../runtime/controller.js";
import type { Automaton } from "../language/automaton.js";
import { emitC } from "./c.js";
import { identifierOf } from "./source-text.js";
import { emitTypeScript } from "./typescript.js";

export const CONTROLLER_FILE = "controller.json";

/** The text of each file that a compile writes, by file name. The automaton adds its step function. */
export function emitFiles(controller: Controller, automaton?: Automaton): Record<string, string> {
  const name = identifierOf(controller.name);
  const { header, source } = emitC(controller, automaton?.stepFunction);
  return {
    [CONTROLLER_FILE]: emitJson(controller),
    [`${name}.h`]: header,
    [`${name}.c`]: source,
    [`${name}.ts`]: emitTypeScript(controller, automaton?.stepFunction),
  };
}

/** One list entry to a line, which keeps the file short and its differences readable. */
function emitJson(controller: Controller): string {
  const fields = Object.entries(controller).map(([key, value]: [string, unknown]) => {
    const isLongList = Array.isArray(value) && typeof value[0] === "object";
    const text = isLongList
      ? `[\n${value.map((entry) => `    ${JSON.stringify(entry)}`).join(",\n")}\n  ]`
      : JSON.stringify(value);
    return `  "${key}": ${text}`;
  });
  return `{\n${fields.join(",\n")}\n}\n`;
}
