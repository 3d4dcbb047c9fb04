// From a controller to source files. Its form, `lookup` and `step` give the code once, and `program` links it.
// Each language is a folder with a printer, and the file around what that prints.
import type { Controller } from "../../runtime/controller.js";
import { controllerText } from "../../runtime/file/write.js";
import type { Automaton } from "../automaton/automaton.js";
import { emitC } from "./c/files.js";
import { stepOf } from "./program.js";
import { identifierOf } from "./source-text.js";
import { emitTypeScript } from "./typescript/module.js";

export const CONTROLLER_FILE = "controller.json";

/** The contents of some files, by their paths. */
export type Files = Readonly<Record<string, string | Uint8Array>>;

/** The text of each file that a compile writes, by file name. The automaton adds its step function. */
export function emitFiles(controller: Controller, automaton?: Automaton): Record<string, string> {
  const name = identifierOf(controller.name);
  const step = stepOf(controller, automaton);
  const { header, source } = emitC(controller, step, automaton?.simulation?.period);
  return {
    [CONTROLLER_FILE]: controllerText(controller),
    [`${name}.h`]: header,
    [`${name}.c`]: source,
    [`${name}.ts`]: emitTypeScript(controller, step),
  };
}
