import { type StoredNumbers, storedNumbersOf, type Table } from "../../../runtime/controller.js";
import type { Lines } from "../../code/printer.js";

/** Some hardware, and the value of the module's counter `clocks` from which its last result can be read. */
export interface Stage {
  readonly lines: Lines;
  readonly readyAt: number;
}

/** The rows of one batch are worked on side by side. Each takes so many words, which are read one after the other. */
export interface Plan {
  readonly batches: readonly (readonly (readonly number[])[])[];
  readonly passes: number;
}

/**
 * What finds a point's law. It steers the datapath by `address`, reads its sums, and gives `has_law`
 * and, if it makes detours, `has_left`.
 */
export interface Search {
  readonly plan: Plan;
  /** What stands before the datapath, and what stands after it. */
  readonly declarations: Lines;
  readonly logic: Lines;
  /** When the sum of each output can be read. */
  readonly sumTimes: readonly number[];
  /** What the head of the file says of it. */
  readonly description: string;
}

export interface SearchOptions {
  /** When the point can be read. */
  readonly begin: number;
  /** Whether a walk that is led outside goes on along the other side of that test. */
  readonly detours: boolean;
  /** The steps of a walk may take this many clocks, if that saves multipliers. */
  readonly clocksOfSteps: number;
}

/** A table's nodes, with each link to "outside" leading where the node's other link does. */
export function bypassedNodesOf({ nodes, laws }: Table): Table["nodes"] {
  const outside = nodes.length + laws.length;
  return nodes.map(([plane, below, above]) => [
    plane,
    below === outside ? above : below,
    above === outside ? below : above,
  ]);
}

/** A part of the circuit of one table. A recovery table or a limiter has a circuit of its own, under a prefix. */
export abstract class TablePart {
  protected readonly stored: StoredNumbers;
  /** The real parameters, or the coordinates. */
  protected readonly dimension: number;

  constructor(
    protected readonly table: Table,
    protected readonly prefix: string,
  ) {
    this.stored = storedNumbersOf(table);
    this.dimension =
      table.projection?.length ?? table.parameters.filter(({ values }) => !values).length;
  }

  protected named(name: string, ...indices: number[]): string {
    return this.prefix + [name, ...indices].join("_");
  }
}
