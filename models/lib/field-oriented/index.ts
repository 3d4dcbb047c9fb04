// Current control of a permanent-magnet motor in the rotor's frame, behind space-vector PWM.
export { maxVoltageOf, type Motor, motorOf, speedAt } from "./motor.js";
export { rotorFrameAt } from "./park.js";
export { reachableCurrents } from "./references.js";
export { addCurrentScenarios } from "./scenarios.js";
