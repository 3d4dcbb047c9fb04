// What surrounds the step-down converter's table: its settings, its step function, and the plant to try it on.
export { addConverterScenarios } from "./scenarios.js";
export { circuitSettings, relativeResponse } from "./settings.js";
export { addConverterStep } from "./step.js";
