// An induction motor on a two- or three-level inverter, for direct torque control (chapters 5 to 7).
export { describeDrive } from "./drive.js";
export { classicDtc, lookAheadDtc } from "./hysteresis.js";
export { ACTIVE_VECTORS } from "./inverter.js";
export { capacitors, caseStudies, type Machine } from "./machine.js";
export { caseStudyOf, machineOf } from "./operating-point.js";
export { driveMetrics } from "./scenarios.js";
export { sampledDrive } from "./sampled-drive.js";
export { addThreeLevelScenarios } from "./three-level-scenarios.js";
export { addThreeLevelStep, PHASES, threeLevelPlant } from "./three-level.js";
export { THREE_LEVEL_INVERTER, THREE_LEVEL_VECTORS } from "./transitions.js";
