import type { Rows } from "../solvers/subspaces.js";
import type { Place } from "../support/diagnostics.js";
import type { Signal } from "./signal.js";

/** A piecewise affine function from another tool, in its own units. A row ends with its constant. */
export interface Partition {
  readonly name: string;
  readonly place: Place;
  readonly parameters: readonly Signal[];
  readonly outputs: readonly string[];
  readonly regions: readonly {
    /** Each is at most zero in the region. */
    readonly rows: Rows;
    /** One row per output. */
    readonly law: Rows;
  }[];
  readonly warnings?: readonly string[];
}
