export const CONTROLLER_FORMAT = "mpc-compile/controller@1";
/** Format 1 with `runs`. Only tables that have them use it, so that older readers open the rest. */
export const SEMI_EXPLICIT_FORMAT = "mpc-compile/controller@1+runs";
/** Format 1 with `contests` and `costs`. */
export const CONTESTED_FORMAT = "mpc-compile/controller@1+costs";

export interface TableSignal {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  /** The values of a finite-valued signal. Absent for a real one. */
  readonly values?: readonly number[];
  readonly unit?: string;
  readonly description?: string;
}

export interface TableOutput extends TableSignal {
  /** What is written when the status is not ok. */
  readonly fallback: number;
}

/** One input of a semi-explicit table. */
export interface TableRun {
  readonly law: number;
  /** Its tree ends at the link "outside" + n, where the input keeps the bounds for n steps. */
  readonly root: number;
  /** Its place in the order of preference for n = 1, 2, …; the lowest wins. */
  readonly ranks: readonly number[];
}

/**
 * The contents of `controller.json`; see docs/output.md.
 *
 * A row holds one coefficient per real parameter and then a constant. A link below `nodes.length`
 * leads to that node, the next `laws.length` numbers to the laws, and the one after to "outside".
 */
export interface Controller {
  readonly format: typeof CONTROLLER_FORMAT | typeof SEMI_EXPLICIT_FORMAT | typeof CONTESTED_FORMAT;
  readonly name: string;
  readonly settings: Readonly<Record<string, number | string | boolean>>;
  /** For an infinite horizon, the number of steps at which the cost had converged. */
  readonly horizon?: number;
  readonly parameters: readonly TableSignal[];
  readonly outputs: readonly TableOutput[];
  /** One link per combination of the finite-valued parameters, the last changing fastest. */
  readonly roots: readonly number[];
  /**
   * For each combination, the inputs that compete, in the order of their last ranks. Its root
   * counts only if none of them keeps the bounds.
   */
  readonly runs?: readonly (readonly TableRun[])[];
  /** Follow `below` where the plane's row is at most zero. Links only lead to later nodes. */
  readonly nodes: readonly (readonly [plane: number, below: number, above: number])[];
  readonly planes: readonly (readonly number[])[];
  /** One row per output. */
  readonly laws: readonly (readonly (readonly number[])[])[];
  /** The link "outside" + 1 + n leads to contest n, which the first law of least cost wins. */
  readonly contests?: readonly (readonly (readonly [law: number, cost: number])[])[];
  /** The constant; then, for each real parameter, its coefficient and those of its products with itself and each later one. */
  readonly costs?: readonly (readonly number[])[];
}
