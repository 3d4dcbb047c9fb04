// A small compile is mostly the loading of code. So the build joins the command's modules into a few scripts, and
// stores the bytecode that V8 has made of them in some compiles (scripts/bundle-command.js).
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

/** What each bundle exports. */
interface Bundles {
  launch: { launch(): Promise<void> };
  worker: { serve(): Promise<void> };
  jiti: unknown;
}

/** The bundles that this thread has loaded, by the file of their bytecode. */
export const loadedScripts = new Map<string, Script>();

/** A stored script cannot call `import` itself. */
function importNatively(name: string): Promise<unknown> {
  return import(name);
}

/** Another version of V8 rejects the bytecode, and compiles the script as usual. */
export function loadBundle<Name extends keyof Bundles>(name: Name): Bundles[Name] {
  const filename = fileURLToPath(new URL(`bundles/${name}.js`, import.meta.url));
  const bytecodeFile = `${filename}.bytecode`;
  const cachedData = existsSync(bytecodeFile) ? readFileSync(bytecodeFile) : undefined;
  // The bytecode keeps the script's name, which therefore is no path.
  const script = new Script(readFileSync(filename, "utf8"), {
    filename: `mpc-compile:${name}`,
    cachedData,
  });
  loadedScripts.set(bytecodeFile, script);
  const run = script.runInThisContext() as (surroundings: object) => Bundles[Name];
  const require = createRequire(filename);
  return run({ require, importNatively, loadBundle, bundlesUrl: import.meta.url });
}
