// The modelling language.
export { discretize } from "./language/discretize.js";
export { instantiateStep } from "./instantiate-step.js";
export { solveLmi } from "./language/lmi.js";
export {
  type Component,
  type Condition,
  defineModel,
  type Model,
  type ModelBuilder,
  type Real,
} from "./language/model.js";
export type { Baseline, Metrics, Plant, Scenario, Signals, Trace } from "./language/scenario.js";
export type { StepBuilder } from "./language/step/interface.js";
export { invariantSet, lqr } from "./language/terminal.js";

// From a model to a table, and its check.
export type { Controller } from "../runtime/controller.js";
export { type Verification, verify, type VerifyOptions } from "./analysis/verify.js";
export { compile, VerificationError } from "./compile.js";
export { emitFiles } from "./emit/files.js";
export type { Automaton } from "./language/automaton.js";
export { buildAutomaton } from "./language/builder.js";
export { InfeasibleError, InputError } from "./language/diagnostics.js";
export { type Limits, setLimits } from "./language/limits.js";
export { loadModel } from "./load-model.js";
export { reduce } from "./reduce.js";
export type { Compilation, CompileOptions, Summary } from "./tabulate.js";

// The stages of `compile`. What passes between them is opaque: hand it on, and do not look inside.
export { buildTable } from "./emit/table.js";
export { enumerateModes } from "./hybrid/horizon.js";
export { mergeRegions } from "./reduction/merge.js";
export { buildSearchTree } from "./reduction/search-tree.js";
export { synthesize } from "./synthesis/synthesize.js";
