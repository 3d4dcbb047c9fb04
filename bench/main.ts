import { availableParallelism, cpus } from "node:os";
import { benchAgainstRelease } from "./against-release.js";
import { benchAnalysis } from "./analysis.js";
import { benchCircuits } from "./circuits.js";
import { benchConverter, benchLargerConverters } from "./converter.js";
import { benchDecomposition } from "./decomposition.js";
import { benchDriveHorizons, benchDrives } from "./drive.js";
import { benchFirmware } from "./firmware.js";
import { benchHybrid } from "./hybrid.js";
import { benchLookups } from "./lookups.js";
import { benchLinearPrograms } from "./lp-kernel.js";
import { benchManyParameters, benchThreads } from "./many-parameters.js";
import { benchMerging } from "./merging.js";
import { benchNonlinear } from "./nonlinear.js";
import { benchExtrapolationGrid, benchOnlineDrives } from "./online-drives.js";
import { benchQuadratic } from "./quadratic.js";
import { benchSolverForm } from "./solver-form.js";
import { benchSolverLoops } from "./solver-loops.js";
import { benchStartUp } from "./start-up.js";
import { benchTorqueControl } from "./torque-control.js";

console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}`);
const BENCHES = {
  "start-up": benchStartUp,
  converter: benchConverter,
  lp: benchLinearPrograms,
  drives: benchDrives,
  torque: benchTorqueControl,
  firmware: benchFirmware,
  analysis: benchAnalysis,
  online: benchOnlineDrives,
  merging: benchMerging,
  hybrid: benchHybrid,
  decomposition: benchDecomposition,
  quadratic: benchQuadratic,
  parameters: benchManyParameters,
  release: benchAgainstRelease,
  lookups: benchLookups,
  threads: benchThreads,
  solver: benchSolverForm,
  "solver-loops": benchSolverLoops,
  nonlinear: benchNonlinear,
  circuits: benchCircuits,
};
const named = Object.entries(BENCHES).filter(([name]) => process.argv.includes(name));
const targets: boolean[] = [];
for (const [, bench] of named.length > 0 ? named : Object.entries(BENCHES))
  targets.push(await bench());
if (process.argv.includes("--large")) {
  benchLargerConverters();
  await benchDriveHorizons();
  await benchExtrapolationGrid();
}
process.exitCode = targets.every(Boolean) ? 0 : 1;
