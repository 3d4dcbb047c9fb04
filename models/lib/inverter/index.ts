// An inverter whose switch positions are the inputs, on a grid or an induction machine, beside carrier-based PWM.
export { CLARKE, type Inverter, inverterOf, rotation } from "./inverter.js";
export { addInverterScenario } from "./scenario.js";
