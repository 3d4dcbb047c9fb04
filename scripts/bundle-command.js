// Joins the modules of the command into the scripts that compiler/cli/bundles.ts loads, and stores their bytecode.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix, relative, sep } from "node:path";
import process from "node:process";
import v8 from "node:v8";
import { build } from "esbuild";
import { loadBundle, loadedScripts } from "../dist/compiler/cli/bundles.js";
import { createWriteLock } from "../dist/compiler/cli/files/write-lock.js";
import { invocationOf } from "../dist/compiler/cli/program.js";
import { licencesOf } from "./licences.js";

const CLI = "dist/compiler/cli";
const FOLDER = `${CLI}/bundles`;
const ENTRIES = { launch: `${CLI}/launch.js`, worker: `${CLI}/worker.js`, jiti: "jiti/static" };
/** These compiles run nearly all the functions that a small one needs. */
const WARM_UPS = [
  ["models/starter.ts"],
  ["bench/masses.json", "--set", "horizon=1", "--number", "f32"],
];

const plugin = {
  name: "as-if-unbundled",
  setup({ onLoad, onResolve }) {
    // A module keeps the URL of its own file, which other threads load and which lies beside its assets.
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (relative("dist", path).startsWith("..")) return undefined;
      const file = posix.join(".", ...relative(CLI, path).split(sep));
      const url = `new URL(${JSON.stringify(file)}, bundlesUrl).href`;
      return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", url) };
    });
    onLoad({ filter: /jiti-static\.mjs$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace("import(id)", "importNatively(id)"),
    }));
    // The transpiler is as large as all the rest, and a JSON problem does not need it.
    onResolve({ filter: /^jiti$/ }, () => ({ path: "jiti", namespace: "bundle" }));
    onLoad({ filter: /^jiti$/, namespace: "bundle" }, () => ({
      contents: 'module.exports = loadBundle("jiti");',
    }));
  },
};

const SETTINGS = {
  bundle: true,
  platform: "node",
  format: "cjs",
  target: "node20",
  supported: { "dynamic-import": false },
  // The plots are large and rarely needed, and momoa has no licence file to copy.
  external: ["@humanwhocodes/momoa", "@observablehq/plot", "linkedom"],
  alias: { "mpc-compile": "./dist/compiler/index.js" },
  legalComments: "none",
  plugins: [plugin],
  logLevel: "error",
};

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER);
for (const [name, entry] of Object.entries(ENTRIES)) {
  const outfile = `${FOLDER}/${name}.js`;
  const { metafile, outputFiles } = await build({
    ...SETTINGS,
    entryPoints: [entry],
    outfile,
    metafile: true,
    write: false,
  });
  const start =
    '"use strict"; (({ require, importNatively, loadBundle, bundlesUrl }) => { const module = {};';
  const script = `${start}\n${outputFiles[0].text}\nreturn module.exports; })\n`;
  writeFileSync(outfile, licencesOf(metafile.outputs[outfile]) + script);
}
// A thread that starts in CommonJS does not have to set up Node's loader of ES modules.
await build({
  ...SETTINGS,
  entryPoints: [`${CLI}/thread.js`],
  outfile: `${FOLDER}/thread.cjs`,
  supported: {},
  banner: { js: 'const bundlesUrl = require("node:url").pathToFileURL(__dirname);' },
});

// V8 accepts bytecode only under the flags with which it was stored, and a compile changes some after it has loaded.
v8.setFlagsFromString = () => undefined;
const out = mkdtempSync(join(tmpdir(), "mpc-compile-"));
createWriteLock();
const { run } = loadBundle("worker");
const write = process.stdout.write;
process.stdout.write = process.stderr.write = () => true;
try {
  loadBundle("launch");
  for (const words of WARM_UPS)
    await run(invocationOf(["", "", ...words, "--jobs", "1", "--out", out]));
} finally {
  process.stdout.write = process.stderr.write = write;
  rmSync(out, { recursive: true });
}
for (const [file, script] of loadedScripts) writeFileSync(file, script.createCachedData());
