import { availableParallelism, cpus } from "node:os";
import { benchConverter, benchLargerConverters } from "./converter.js";
import { benchDriveHorizons, benchDrives } from "./drive.js";
import { benchLinearPrograms } from "./lp-kernel.js";
import { benchMerging } from "./merging.js";

console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}`);
const targets = [
  await benchConverter(),
  await benchLinearPrograms(),
  await benchDrives(),
  await benchMerging(),
];
if (process.argv.includes("--large")) {
  benchLargerConverters();
  await benchDriveHorizons();
}
process.exitCode = targets.every(Boolean) ? 0 : 1;
