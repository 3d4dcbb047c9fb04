import { cached } from "../../support/lists.js";
import { type ActiveSetGuess, keyOf } from "./region-builder.js";

/** A lead to follow; again with `isThorough` if what lies beyond its region is in doubt. */
export interface Visit extends ActiveSetGuess {
  readonly isThorough?: boolean;
}

/** What an active set's region is like. A collapsed one is too thin to represent. */
export type Outcome = "solid" | "collapsed" | "empty" | "undecided";

interface Entry {
  readonly visit: Visit;
  outcome?: Outcome;
  /** Whether the walk may have lost its way in this set or beyond it. */
  isInDoubt: boolean;
  /** The sets that led here, and wait to hear what became of their guess. */
  readonly guessers: { readonly entry: Entry; readonly rivals: { count: number } }[];
}

/** Which active sets are still to be visited. */
export class Frontier {
  private next: Visit[] = [];
  private readonly met = new Map<string, Entry>();

  constructor(first: ActiveSetGuess | undefined) {
    if (first) this.entryOf(first);
  }

  take(): Visit[] {
    return this.next.splice(0);
  }

  record(visit: Visit, outcome: Outcome, leads: readonly ActiveSetGuess[]): void {
    const entry = this.entryOf(visit);
    if (!visit.isThorough) {
      entry.outcome = outcome;
      this.informGuessers(entry);
    }
    for (const lead of leads) {
      const target = this.entryOf(lead);
      if (target.outcome === "solid") continue;
      target.guessers.push({ entry, rivals: lead.rivals ?? { count: 1 } });
      this.informGuessers(target);
    }
  }

  private entryOf(visit: Visit): Entry {
    return cached(this.met, keyOf(visit), () => {
      this.next.push(visit);
      return { visit, isInDoubt: false, guessers: [] };
    });
  }

  /** Some guess for the facet of a solid region holds that facet, so only rounding can make them all empty. */
  private informGuessers({ outcome, isInDoubt, guessers }: Entry): void {
    if (outcome === undefined || (outcome === "collapsed" && !isInDoubt)) return;
    for (const { entry, rivals } of guessers.splice(0)) {
      const isHarmless =
        outcome === "empty" && (--rivals.count > 0 || entry.outcome === "collapsed");
      if (outcome !== "solid" && !isHarmless) this.doubt(entry);
    }
  }

  /** Doubt goes back through collapsed regions to those with volume, whose facets are then searched. */
  private doubt(entry: Entry): void {
    if (entry.isInDoubt) return;
    entry.isInDoubt = true;
    if (entry.outcome === "solid") this.next.push({ ...entry.visit, isThorough: true });
    else this.informGuessers(entry);
  }
}
