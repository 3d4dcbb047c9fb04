import { FEWER_REGIONS } from "../../support/limits.js";
import type { FoundRegion } from "../../support/region-count.js";

/** The first note comes after so long, and each later one after this many times as long as the last. */
const FIRST_SECONDS = 3;
const LATER = 3;
/** A table takes about this many bytes in f64 for each region and each number of a row. */
const BYTES_PER_ENTRY = 20;
/** A table of more than this is beyond the flash of a microcontroller, and the first note comes at once. */
const OUT_OF_REACH_BYTES = 2e6;

/** Tells the user of a long solve how far it has come, and what would shorten it. No count of what is left would be honest. */
export class Outlook {
  private count = 0;
  private dueSeconds = FIRST_SECONDS;
  private hasAdvised = false;

  /** `solverOffer` is a sentence on the solver form, or empty if the problem has none. */
  constructor(private readonly solverOffer: () => string = () => "") {}

  /** A note, if one is due. */
  after({ dimension, isQuadratic }: FoundRegion, seconds: number): string | undefined {
    const bytes = ++this.count * (dimension + 1) * BYTES_PER_ENTRY;
    const isUrgent = !this.hasAdvised && isQuadratic === true && bytes > OUT_OF_REACH_BYTES;
    if (seconds < this.dueSeconds && !isUrgent) return undefined;
    const advice = this.hasAdvised ? "" : ` ${FEWER_REGIONS}, or wait.${this.solverOffer()}`;
    this.hasAdvised = true;
    this.dueSeconds = Math.max(FIRST_SECONDS, LATER * seconds);
    const kilobytes = Number((bytes / 1000).toPrecision(2)).toLocaleString("en");
    return (
      `note: ${this.count.toLocaleString("en")} regions after ${Math.round(seconds)} s, and more are coming. ` +
      `A table of so many takes some ${kilobytes} kB.${advice}`
    );
  }
}
