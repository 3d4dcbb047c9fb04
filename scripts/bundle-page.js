// Bundles the script of report.html, with the licences of the packages that end up in it.
import { readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { licencesOf } from "./licences.js";

const outdir = "dist/compiler/report/page";
const { metafile } = await build({
  entryPoints: ["compiler/report/page/main.ts", "compiler/report/page/main.css"],
  outdir,
  bundle: true,
  minify: true,
  metafile: true,
});

const script = `${outdir}/main.js`;
writeFileSync(script, licencesOf(metafile.outputs[script]) + readFileSync(script, "utf8"));
