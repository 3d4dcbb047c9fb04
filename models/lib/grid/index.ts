// Current control of a three-phase inverter on the grid, behind an LCL filter.
export { filterOf, type GridInverter, gridInverterOf, steadyStateOf } from "./filter.js";
export { addPhaseLockedLoop } from "./phase-locked-loop.js";
export { reachableCurrents } from "./references.js";
export { addGridScenarios } from "./scenarios.js";
