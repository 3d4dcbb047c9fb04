// Turns the WebAssembly text of the geometry's kernel into the binary that the compiler loads.
import { readFileSync, writeFileSync } from "node:fs";
import loadWabt from "wabt";

const source = "compiler/geometry/facet-sides.wat";
const wabt = await loadWabt();
const kernel = wabt.parseWat(source, readFileSync(source, "utf8"), { simd: true });
kernel.validate();
writeFileSync("dist/compiler/geometry/facet-sides.wasm", kernel.toBinary({}).buffer);
