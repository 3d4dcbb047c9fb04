// Direct torque control for every operating point of an induction motor on a two-level inverter.
export { type Design, designOf } from "./design.js";
export { addSwitches, addTorqueControl, type Fluxes, type Task } from "./step.js";
