import { realpathSync } from "node:fs";
import { extname, parse } from "node:path";
import { fileURLToPath } from "node:url";
import { createJiti } from "jiti";
import type { Automaton, SettingValue } from "./language/automaton.js";
import { buildAutomaton } from "./language/builder.js";
import { InputError, type Place, placesIn } from "./language/diagnostics.js";
import { readText } from "./language/text-file.js";
import type { Model } from "./language/model.js";

const EXTENSIONS = [".ts", ".mts", ".cts", ".js", ".mjs", ".cjs"];

/**
 * Runs a model file and returns its automaton. The file needs no build step and may lie in any
 * folder: its imports of "mpc-compile" resolve to the running compiler.
 */
export async function loadModel(
  file: string,
  settings: Readonly<Record<string, SettingValue>> = {},
): Promise<Automaton> {
  const source = readText(file);
  if (!EXTENSIONS.includes(extname(file).toLowerCase())) {
    throw new InputError(
      "A model is a TypeScript or JavaScript file. Give it the ending .ts or .js.",
      { file },
    );
  }
  const filename = realpathSync(file);
  const jiti = createJiti(filename, {
    virtualModules: { "mpc-compile": await import("./index.js") },
    fsCache: false,
    moduleCache: false,
  });
  try {
    const exported: unknown = await jiti.evalModule(source, {
      filename,
      async: true,
      forceTranspile: true,
    });
    const model = (exported as { default?: Partial<Model> } | undefined)?.default;
    if (typeof model?.describe !== "function") {
      throw new InputError(
        "The file has no model. Write export default defineModel((m) => { … }).",
        { file },
      );
    }
    return buildAutomaton({ ...(model as Model), name: model.name ?? parse(file).name }, settings);
  } catch (error) {
    throw error instanceof InputError ? error : asInputError(error, filename);
  }
}

/** A fault in the model's own TypeScript, with the innermost place that is the user's. */
function asInputError(error: unknown, filename: string): InputError {
  if (!(error instanceof Error))
    return new InputError(`The model threw ${String(error)}.`, { file: filename });
  const syntax = /^ParseError: (?:\S*: )?(.*?)\s*\n\s*(.+):(\d+):\d+\s*$/s.exec(error.message);
  if (syntax) {
    const [, reason, file, line] = syntax;
    return new InputError(`Syntax error: ${reason}`, { file, line: Number(line) });
  }
  const compilerFolder = fileURLToPath(new URL(".", import.meta.url));
  const isUsers = ({ file }: Place): boolean =>
    !file.startsWith(compilerFolder) && !file.includes("node_modules");
  const undefinedName =
    error instanceof ReferenceError ? /^(\S+) is not defined$/.exec(error.message) : null;
  const reason = undefinedName
    ? `"${undefinedName[1]}" is not defined. Declare or import it; in a formula, write a signal's name without \${…}.`
    : error.message.split("\nRequire stack")[0];
  return new InputError(reason, placesIn(error.stack).find(isUsers) ?? { file: filename });
}
