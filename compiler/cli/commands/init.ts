import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { isAbsolute, join, relative, resolve } from "node:path";
import { didYouMean, InputError } from "../../support/diagnostics.js";
import { packageFolder } from "../../support/package.js";
import { type Options, printResult } from "../command.js";
import { writeNewFiles } from "../files/output-folder.js";

const MODEL_FILE = "model.ts";
const EDITOR_FILE = "tsconfig.json";

export function runInit(options: Options): void {
  const { from = "starter", out: folder = "." } = options;
  const shipped = readdirSync(join(packageFolder, "models")).flatMap(
    (file) => /^(.+)\.ts$/.exec(file)?.[1] ?? [],
  );
  if (!shipped.includes(from))
    throw new InputError(
      `No shipped model is called "${from}".${didYouMean(from, shipped)} They are ${shipped.join(", ")}.`,
    );
  const netlist = join(packageFolder, "models", `${from}.cir`);
  const files = {
    [MODEL_FILE]: readFileSync(join(packageFolder, "models", `${from}.ts`), "utf8"),
    ...(existsSync(netlist) && { [`${from}.cir`]: readFileSync(netlist, "utf8") }),
    ...(!existsSync(join(folder, EDITOR_FILE)) && { [EDITOR_FILE]: editorSettingsFor(folder) }),
  };
  writeNewFiles(folder, files);
  const written = Object.keys(files).map((name) => join(folder, name));
  printResult(options, { written }, [
    ["written", written.join(", ")],
    // Every such model has the same name, so each needs its own generated/.
    ["next", `${folder === "." ? "" : `in ${folder}: `}npx mpc-compile ${MODEL_FILE}`],
  ]);
}

/** These are for an editor. Where the package is not installed above the folder, they say where it is. */
function editorSettingsFor(folder: string): string {
  const within = (path: string): string[] => {
    // No relative path leads to another drive of Windows.
    const way = relative(folder, join(packageFolder, path)).replaceAll("\\", "/");
    return [isAbsolute(way) ? way : `./${way}`];
  };
  const paths = {
    "mpc-compile": within("dist/compiler/index.d.ts"),
    "mpc-compile/runtime": within("dist/runtime/index.d.ts"),
    "mpc-compile/models/*": within("models/lib/*/index.ts"),
  };
  const compilerOptions = {
    target: "ESNext",
    module: "Preserve",
    moduleResolution: "Bundler",
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    ...(!isInstalledAbove(folder) && { paths }),
  };
  return `${JSON.stringify({ compilerOptions, include: ["*.ts"] }, undefined, 2)}\n`;
}

function isInstalledAbove(folder: string): boolean {
  const places = createRequire(resolve(folder, MODEL_FILE)).resolve.paths("mpc-compile") ?? [];
  return places.some(
    (place) => place.endsWith("node_modules") && existsSync(join(place, "mpc-compile")),
  );
}
