// Bundles the script of report.html, with the licences of the packages that end up in it.
import { readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const outdir = "dist/compiler/report/page";
const { metafile } = await build({
  entryPoints: ["compiler/report/page/main.ts", "compiler/report/page/main.css"],
  outdir,
  bundle: true,
  minify: true,
  metafile: true,
});

const script = `${outdir}/main.js`;
const folders = Object.entries(metafile.outputs[script].inputs)
  .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
  .flatMap(([file]) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []);
const licences = [...new Set(folders)].map(
  (folder) =>
    `${folder.split("node_modules/").at(-1)}\n${readFileSync(`${folder}/LICENSE`, "utf8")}`,
);
writeFileSync(
  script,
  `/*!\n${licences.join("\n").replaceAll("*/", "* /")}*/\n${readFileSync(script, "utf8")}`,
);
