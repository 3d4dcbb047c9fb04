// An induction motor on a two-level inverter, for direct torque control (chapters 5 to 7).
export { describeDrive } from "./drive.js";
export { caseStudies, type Machine } from "./machine.js";
export { driveMetrics } from "./scenarios.js";
export { addThreeLevelStep, PHASES, threeLevelPlant } from "./three-level.js";
