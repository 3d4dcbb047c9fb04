import type { Condition, Declare, FormulaTag, Labels, Real } from "../declarations.js";

type Range = readonly [min: number, max: number];

export interface Scaling {
  /** The values that it can take. Only `--number fixed` uses this, to place the binary point. */
  readonly range?: Range;
}

/** The statements of a step function, which run in the order written. See docs/reference/step-functions.md. */
export interface StepBuilder {
  /** A number that the caller passes in. */
  readonly measure: (name: string, options?: Labels & Scaling) => Real;
  /** A number that the step returns, always within its domain. */
  readonly command: Declare;
  /** What the last call returned for a command, named `<command>Prev` by default. */
  readonly previous: <Command extends Real | Condition>(command: Command, name?: string) => Command;
  /** A number or a vector that lasts from one call to the next. A vector may have a range for each entry. */
  readonly memory: {
    (name: string, initial: number, options?: Scaling): Real;
    (
      name: string,
      initial: readonly number[],
      options?: { readonly range?: Range | readonly Range[] },
    ): Real[];
  };
  /** `name = formula`, or `[a, b] = formula`: computes a value and names it. */
  readonly define: FormulaTag<void>;
  /** The same form: gives a command, memory or definition a new value. */
  readonly set: FormulaTag<void>;
  /** A value without a name in formulas, to insert with `${…}`. `label = formula` names it in the emitted code. */
  readonly real: FormulaTag<Real>;
  readonly condition: FormulaTag<Condition>;
  readonly vector: FormulaTag<Real[]>;
  /** How fast some values change if the `states` that they were computed from change at `rates`. */
  readonly rate: (
    values: readonly Real[],
    states: readonly Real[],
    rates: readonly (Real | number)[],
  ) => Real[];
  /** Runs the statements of `body` only if a condition holds. */
  readonly when: (condition: Condition, body: () => void) => void;
  /** Runs the statements of `body` a fixed number of times, with a counter from 0. */
  readonly repeat: (counter: string, count: number, body: (counter: Real) => void) => void;
}
