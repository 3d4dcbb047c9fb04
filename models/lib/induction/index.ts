// Induction motors in SI units, for the models of minimal switching and sliding-mode control.
export { type InductionMotor, inductionMotorOf } from "./motor.js";
export { addSlidingScenario } from "./sliding-scenario.js";
export { sampledMotor } from "./sampled-motor.js";
export { operatingStates, switchedMotor } from "./switched-motor.js";
export { addSwitchingScenario } from "./switching-scenario.js";
