// Where the imports of a model lead, if not to a relative path or an installed package.
import { readdirSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, extname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { publishWarnings } from "../../support/diagnostics.js";
import { packageFolder } from "../../support/package.js";
import { announceReading } from "../../support/text-file.js";
import { readJson } from "../json/syntax.js";
import type * as Jiti from "jiti";

/** An import in transpiled code, with what it names. */
const IMPORT = /(?<![.\w$])(jitiImport|require)\((["'])([^"'\\\n]+)\2/g;
const OWN_NAME = /^mpc-compile(\/|$)/;
const TYPES_ALONE = /\.d\.[cm]?ts$/;

/** `mpc-compile/models/…` names a kit in `models/lib/`, or else a shipped model. */
export function shippedPaths(): Record<string, string> {
  const models = join(packageFolder, "models");
  const paths: Record<string, string> = {
    "mpc-compile/runtime": join(packageFolder, "dist", "runtime", "index.js"),
    "mpc-compile/models": models,
  };
  for (const kit of readdirSync(join(models, "lib")))
    paths[`mpc-compile/models/${kit}`] = join(models, "lib", kit);
  return paths;
}

/**
 * Leads a model's imports where the loader would not. It follows the `paths` of the nearest tsconfig.json, but not
 * those for an editor alone: to declarations, or to another copy of this package. And it reads JSON as the
 * compiler does, where Node would take neither comments nor UTF-16.
 */
export class Imports {
  /** The files that the tsconfig's paths have led to. */
  readonly mappedFiles = new Set<string>();
  private withPaths: Jiti.Jiti | undefined;

  constructor(
    private readonly jiti: Jiti.Jiti,
    private readonly createWithPaths: () => Jiti.Jiti,
  ) {}

  /** The transpiled code of `importer`, with those imports under their new names. */
  redirected(code: string, importer: string): string {
    return code.replace(IMPORT, (whole, call: string, _quote: string, name: string) => {
      if (OWN_NAME.test(name) || isBuiltin(name)) return whole;
      const plain = fileOf(name, importer, this.jiti);
      const file = name.startsWith(".") ? plain : (this.mapped(name, importer) ?? plain);
      if (file === undefined) {
        // A watch waits for the file to appear.
        if (name.startsWith("."))
          announceReading(join(dirname(importer), name.replace(/(\.[jt]s)?$/, ".ts")));
        return whole;
      }
      if (!file.includes("node_modules")) announceReading(file);
      if (file !== plain) this.mappedFiles.add(file);
      if (extname(file) === ".json") return `${call}(${JSON.stringify(this.jsonModuleOf(file))}`;
      return file === plain ? whole : `${call}(${JSON.stringify(file)}`;
    });
  }

  private mapped(name: string, importer: string): string | undefined {
    try {
      this.withPaths ??= this.createWithPaths();
    } catch (error) {
      // The model may well need none of them.
      publishWarnings([
        `The model's tsconfig.json has a fault, so its paths are not used: ${(error as Error).message}`,
      ]);
      this.withPaths = this.jiti;
    }
    const file = fileOf(name, importer, this.withPaths);
    return file !== undefined && TYPES_ALONE.test(file) ? undefined : file;
  }

  /** The name of a virtual module, which the loader looks up before any file. It is read once it is imported. */
  private jsonModuleOf(file: string): string {
    const name = `json:${file}`;
    const { virtualModules = {} } = this.jiti.options;
    let exported: unknown;
    const get = (): unknown => {
      exported ??= readJson(file);
      return typeof exported === "object" && exported !== null ? exported : { default: exported };
    };
    if (!(name in virtualModules)) Object.defineProperty(virtualModules, name, { get });
    return name;
  }
}

function fileOf(name: string, importer: string, jiti: Jiti.Jiti): string | undefined {
  const url = jiti.esmResolve(name, { parentURL: pathToFileURL(importer), try: true });
  return url?.startsWith("file:") ? fileURLToPath(url) : undefined;
}
