import { createRequire } from "node:module";
import type * as Library from "ml-matrix";

// An import would first scan this large CommonJS file for its exports, which slows every start.
export const { EigenvalueDecomposition, Matrix, SingularValueDecomposition, solve } = createRequire(
  import.meta.url,
)("ml-matrix") as typeof Library;
export type Matrix = Library.Matrix;
