import type { NumberFormat } from "../../runtime/controller.js";

export type Values = Readonly<Record<string, number>>;

/** The states with A x ≤ b, where x is `Analysis.states`, and the finite-valued ones as in `discrete`. */
export interface Polyhedron {
  readonly A: readonly (readonly number[])[];
  readonly b: readonly number[];
  readonly discrete: Values;
}

/** The verdicts on a closed loop, in the model's units. See docs/analysis.md. */
export interface Analysis {
  readonly nominal: Values;
  /** The format of a rounded table. */
  readonly roundedTo?: NumberFormat;
  /** How far beyond its edges the table as emitted still answers, in half ranges. */
  readonly margin: number;
  readonly states: readonly string[];
  readonly equilibria: readonly { readonly state: Values; readonly isolated: boolean }[];
  readonly invariant: {
    readonly whole: boolean;
    /** Whether every state that has an answer has one for ever. */
    readonly feasibleSet: boolean;
    /** If not, the search ran out of budget, and the polyhedra only contain the set. */
    readonly settled: boolean;
    /** If not, several laws or modes had to be allowed for in places, so the set may be larger. */
    readonly largest: boolean;
    /** Estimates of the shares of the range that are feasible, and that are invariant. */
    readonly feasibleShare: number;
    readonly share: number;
    /** A state without an answer, or with the `next` that has none. */
    readonly escaping?: {
      readonly state: Values;
      readonly next?: Values;
      readonly byRounding?: boolean;
    };
    readonly polyhedra: readonly Polyhedron[];
  };
  readonly lyapunov:
    | { readonly found: false; readonly reason: string }
    | {
        readonly found: true;
        readonly kind: "common quadratic" | "piecewise quadratic";
        readonly equilibrium: Values;
        readonly wholeInvariantSet: boolean;
        /** Otherwise it holds on the invariant part of this box. */
        readonly box?: Readonly<Record<string, readonly [min: number, max: number]>>;
        readonly share: number;
        readonly positivity: number;
        readonly decrease: number;
        /** The function is [x − x̄; 1]ᵀ P [x − x̄; 1]. */
        readonly pieces: readonly (Polyhedron & { readonly P: readonly (readonly number[])[] })[];
      };
}
