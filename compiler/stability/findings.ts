import { tolerance } from "../solvers/tolerances.js";
import type { Analysis } from "./result.js";

const MOST_SHOWN = 3;

function shown(value: number): string {
  return String(Number(value.toPrecision(5)));
}

function listed(values: Readonly<Record<string, number>>): string {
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
