// The shipped models and their tables, shared among the tests that a worker runs. Do not change them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as library from "mpc-compile";
import { runModule } from "../../compiler/frontend/typescript/transpile.js";
import { parseController } from "../../runtime/index.js";
import { root } from "./tools.js";

function memoised(make) {
  const results = new Map();
  return (...args) => {
    const key = JSON.stringify(args);
    if (!results.has(key)) results.set(key, make(...args));
    return results.get(key);
  };
}

export const modelFile = (name) => join(root, `models/${name}.ts`);
export const generatedFolder = (name) => join(root, "generated", name);

const modelOf = memoised(async (name) => {
  const file = modelFile(name);
  const { exported } = await runModule(file, readFileSync(file, "utf8"), library);
  return { ...exported.default, name };
});

/** As `loadModel`, which would transpile the model and its kits again for each choice of settings. */
export async function shippedAutomaton(name, settings = {}) {
  return library.buildAutomaton(await modelOf(name), settings);
}

export const compiledModel = memoised(async (name, settings = {}, options = {}) => {
  const automaton = await shippedAutomaton(name, settings);
  return { automaton, ...(await library.compile(automaton, options)) };
});

export function tableIn(folder) {
  return parseController(readFileSync(join(folder, "controller.json"), "utf8"));
}

/** The committed table for the default settings. .ci/run checks that a compile still gives it. */
export function generatedTable(name) {
  return tableIn(generatedFolder(name));
}
