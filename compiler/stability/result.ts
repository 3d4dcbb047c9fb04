import type { NumberFormat } from "../../runtime/controller.js";
import type { Rows } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";

export type Values = Readonly<Record<string, number>>;

/** The states with A x ≤ b, where x is `Analysis.states`, and the finite-valued ones as in `discrete`. */
export interface Polyhedron {
  readonly A: Rows;
  readonly b: readonly number[];
  readonly discrete: Values;
}

/** The verdicts on a closed loop, in the model's units. See docs/reference/analysis.md. */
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
        readonly pieces: readonly (Polyhedron & { readonly P: Rows })[];
      };
}

const MOST_SHOWN = 3;

function shown(value: number): string {
  return String(Number(value.toPrecision(5)));
}

function listed(values: Values): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}=${shown(value)}`)
    .join(" ");
}

function percent(share: number): string {
  return `about ${(100 * share).toFixed(share < 0.1 || share > 0.95 ? 1 : 0)} %`;
}

function invariantText({
  whole,
  feasibleSet,
  settled,
  largest,
  escaping,
  share,
  feasibleShare,
}: Analysis["invariant"]): string {
  if (whole) return "the whole range";
  if (feasibleSet && feasibleShare > 0)
    return `not the whole range, but all of its feasible part (${percent(share)} of it)`;
  if (feasibleShare === 0) return "not the whole range: hardly any state is feasible";
  const verdict = escaping ? "not the whole range" : "not shown to be the whole range";
  const size = `${percent(Math.min(0.999, share / feasibleShare))} of the feasible states, which are ${percent(feasibleShare)} of the range`;
  if (!settled) return `${verdict}; the search ran out of budget with ${size}`;
  return `${verdict}: ${size}${largest ? "" : ". It may be larger, since some boundaries are curved or have no volume"}`;
}

/** An analysis in words, as labelled lines. */
export function findingsOf({
  nominal,
  roundedTo,
  margin,
  equilibria,
  invariant,
  lyapunov,
}: Analysis): [string, string][] {
  const { escaping } = invariant;
  const lines: [string, string][] = [];
  const ofMargin =
    margin > 0 ? `a margin of ${margin.toExponential(1)} of half a range` : "no margin";
  lines.push(["table", `in ${roundedTo ?? "f64"}, with ${ofMargin} at its edges`]);
  if (Object.keys(nominal).length > 0) lines.push(["held at", listed(nominal)]);
  if (equilibria.length === 0) lines.push(["equilibrium", "none"]);
  for (const { state, isolated } of equilibria.slice(0, MOST_SHOWN))
    lines.push(["equilibrium", `${listed(state)}${isolated ? "" : ", one of a continuum"}`]);
  if (equilibria.length > MOST_SHOWN)
    lines.push(["", `and ${equilibria.length - MOST_SHOWN} more`]);
  lines.push(["invariant set", invariantText(invariant)]);
  if (escaping) {
    const fate = escaping.next ? `leads to ${listed(escaping.next)}, which has` : "has";
    lines.push(["escaping state", `${listed(escaping.state)} ${fate} no answer`]);
    if (escaping.byRounding)
      lines.push([
        "",
        `rounding alone does that${margin > 0 ? "" : "; compile the model again to get a margin"}`,
      ]);
  }
  if (!lyapunov.found)
    return [
      ...lines,
      ["Lyapunov function", `not found: ${lyapunov.reason}. That settles nothing about stability.`],
    ];

  const { kind, pieces, decrease, equilibrium, box, share } = lyapunov;
  const ends = Object.entries(box ?? {}).map(
    ([name, [min, max]]) => `${shown(min)} ≤ ${name} ≤ ${shown(max)}`,
  );
  const where = box
    ? `only on the invariant part of the box ${ends.join(", ")} (${percent(share)} of the range)`
    : "on the whole invariant set";
  return [
    ...lines,
    [
      "Lyapunov function",
      `${kind} on ${pieces.length} polyhedra, checked by eigenvalues; ρ = ${decrease.toExponential(1)}`,
    ],
    ["proved", `${listed(equilibrium)} is exponentially stable ${where}`],
    [
      "tolerance",
      roundedTo
        ? `in ${roundedTo} the loop settles only to within the table's error bound`
        : `what happens within ${tolerance.equilibrium} of half a range from it is not resolved`,
    ],
  ];
}
