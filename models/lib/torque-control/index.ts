// Direct torque control for every operating point of an induction motor on a two-level inverter.
export { type Design, designOf } from "./design.js";
export { addObserver, observerTuningOf } from "./observer.js";
export { addBounds, addReadiness, bandsOf, currentLimitOf } from "./references.js";
export { addControllerScenarios, addStartScenarios } from "./scenarios.js";
export { addSwitches, addTorqueControl } from "./step.js";
