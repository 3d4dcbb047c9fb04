// The settings and the scenarios of a boost converter.
export { type Boost, boostOf, noiseLevelsOf } from "./settings.js";
export { addBoostScenarios } from "./scenarios.js";
