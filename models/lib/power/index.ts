export { FAULT_TIME, powerSystem, TAPS, voltageMetrics } from "./plant.js";
export { fittedResponse, RANGES, responseOf } from "./prediction.js";
