import { readFileSync, realpathSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { packageFolder } from "../../support/package.js";
import { readText } from "../../support/text-file.js";
import { Imports, shippedPaths } from "./import-paths.js";

const NO_CACHES = { fsCache: false, moduleCache: false };

/**
 * Runs a model's code, with `library` as its "mpc-compile". Returns what that exports, and the text of
 * each file that was transpiled for it or that its tsconfig's paths led to, by its path.
 */
export async function runModule(
  file: string,
  source: string,
  library: unknown,
): Promise<{ exported: unknown; sources: Map<string, string> }> {
  const { createJiti } = await import("jiti");
  const filename = realpathSync(file);
  const sources = new Map<string, string>();
  const jiti = createJiti(filename, {
    ...NO_CACHES,
    virtualModules: { "mpc-compile": library },
    alias: shippedPaths(),
  });
  const imports = new Imports(jiti, () =>
    createJiti(filename, { ...NO_CACHES, tsconfigPaths: dirname(filename) }),
  );
  const { transform } = jiti.options;
  jiti.options.transform =
    transform &&
    ((given): ReturnType<typeof transform> => {
      const path = given.filename ?? filename;
      // The loader has read the file as UTF-8, whatever its mark says.
      const options = { ...given, source: path === filename ? source : readText(path) };
      sources.set(path, options.source);
      const code = kitCodeOf(path, options.source);
      const result = code !== undefined && options.async ? { code } : transform(options);
      return { ...result, code: imports.redirected(result.code, path) };
    });
  const ext = extname(file).toLowerCase();
  const exported = await jiti.evalModule(source, {
    filename,
    ext,
    async: true,
    forceTranspile: true,
  });
  for (const mapped of imports.mappedFiles)
    if (!sources.has(mapped)) sources.set(mapped, readText(mapped));
  return { exported, sources };
}

let kits: ReadonlyMap<string, string> | undefined;

/** The build has transpiled the kits. One that has changed since is not found. */
function kitCodeOf(filename: string, source: string): string | undefined {
  if (!resolve(filename).startsWith(join(packageFolder, "models", "lib"))) return undefined;
  const stored = (): string => readFileSync(join(packageFolder, "dist", "kits.json"), "utf8");
  kits ??= new Map(JSON.parse(stored()) as [source: string, code: string][]);
  return kits.get(source);
}
