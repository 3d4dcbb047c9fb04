export type { Controller, TableOutput, TableSignal } from "./controller.js";
export { createEvaluator, type Evaluator, Status } from "./evaluator.js";
export { parseController } from "./file/read.js";
