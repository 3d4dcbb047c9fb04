import { channel } from "node:diagnostics_channel";

/** Publishes each region as it is found, so that a long compile can say how it is going. */
export const REGION_CHANNEL = "mpc-compile:region";
const regions = channel(REGION_CHANNEL);

export interface FoundRegion {
  readonly dimension: number;
  /** Whether it is that of a quadratic program, for which there may be a solver form. */
  readonly isQuadratic?: boolean;
}

/** The regions that the solves of an optional table may still find. A count, so that a result does not depend on the machine. */
export interface Allowance {
  regions: number;
}

let current: Allowance | undefined;

/** Runs a solve on this thread, and ends it with an error once it has used its allowance up. */
export function withinAllowance<Result>(allowance: Allowance, solve: () => Result): Result {
  current = allowance;
  try {
    return solve();
  } finally {
    current = undefined;
  }
}

export function announceRegion(region: FoundRegion): void {
  if (regions.hasSubscribers) regions.publish(region);
  if (current && --current.regions < 0) throw new RangeError("The table has too many regions");
}
