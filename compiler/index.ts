// The modelling language.
export type { Condition, Real } from "./frontend/declarations.js";
export { discretize } from "./design/discretize.js";
export { instantiateStep } from "./pipeline/instantiate-step.js";
export { solveLmi } from "./design/lmi.js";
export {
  type Component,
  defineModel,
  type Model,
  type ModelBuilder,
} from "./frontend/typescript/model.js";
export type {
  Baseline,
  Harmonics,
  Metrics,
  Phase,
  Plant,
  Scenario,
  Signals,
  Trace,
} from "./automaton/scenario.js";
export type { CircuitOptions, CircuitParts } from "./frontend/circuit/interface.js";
export type { StepBuilder } from "./frontend/step/interface.js";
export { invariantSet } from "./design/invariant-set.js";
export { kalmanGain } from "./design/kalman.js";
export { lqr } from "./design/lqr.js";
export { placePoles } from "./design/pole-placement.js";

// From a model to a table, and its check.
export type { Controller } from "../runtime/controller.js";
export type { VerifyOptions } from "./verify/verify.js";
export { compile, verify } from "./pipeline/compile.js";
export { type Verification, VerificationError } from "./oracle/finding.js";
export { emitFiles } from "./emit/files.js";
export type { Automaton } from "./automaton/automaton.js";
export { buildAutomaton } from "./frontend/typescript/builder.js";
export { InfeasibleError, InputError } from "./support/diagnostics.js";
export { type Limits, setLimits } from "./support/limits.js";
export { loadModel } from "./frontend/load-model.js";
export { reduce } from "./pipeline/reduce.js";
export type { Compilation, CompileOptions, Summary } from "./forms/compilation.js";

// The stages of `compile`. What passes between them is opaque: hand it on, and do not look inside.
export { buildTable } from "./forms/table/build.js";
export { enumerateModes } from "./hybrid/enumerate-modes.js";
export { mergeRegions } from "./reduction/merge/merge.js";
export { buildSearchTree } from "./reduction/tree/search-tree.js";
export { synthesize } from "./synthesis/synthesize.js";
