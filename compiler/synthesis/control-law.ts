import { type Interval, isReal, ofTableOutputs, type Signal } from "../automaton/signal.js";
import type { Polytope } from "../geometry/polytope.js";
import type { PwaSystem } from "../hybrid/pwa-system.js";
import { type Affine, constantOf, slopeOf } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import type { PlannedRegion } from "./first-step/planned-region.js";
import { type CompetingLaws, FIRST_CONTEST, LawPool } from "./law-pool.js";
import type { LocalLaw } from "./local-law.js";
import { coordinateRangesOf, type Projection } from "./subspace/subspace.js";

/** Stands in place of a law's number where the problem is infeasible. */
export const OUTSIDE = -1;

/** The same for states that a partition is never asked about; see `ControlLaw.runs`. */
export const UNUSED = -Infinity;

/** Whether regions with this number are part of a table's size. */
export function isCounted(law: number): boolean {
  return law !== OUTSIDE && law !== UNUSED;
}

export interface Region {
  readonly polytope: Polytope;
  /** A position in `ControlLaw.laws`, a contest, or `OUTSIDE`. In a `Run`'s partition, `OUTSIDE` − steps. */
  readonly law: number;
}

/** One input of a semi-explicit law (Algorithm 7.3). */
export interface HeldInputOption {
  readonly law: number;
  /** Tells for how many steps the input keeps the bounds. */
  readonly partition: number;
  /** The input's place in the order of preference if it does so for 1, 2, … steps. */
  readonly ranks: readonly number[];
}

/** Which partition holds for a state: that of the first face that it lies on, or else its own. */
export interface PartitionSelector {
  readonly partition: number;
  readonly faces: readonly { readonly plane: Affine; readonly selector: PartitionSelector }[];
}

/**
 * A piecewise affine function (4.2). Polytopes and laws take the real parameters scaled to [-1, 1],
 * or the coordinates of a projection that was entered.
 */
export interface ControlLaw {
  readonly parameters: readonly Signal[];
  readonly outputs: readonly Signal[];
  /** One function per output. Real outputs are scaled to [-1, 1]; finite-valued ones are not. */
  readonly laws: readonly (readonly Affine[])[];
  /** Where quadratic costs of several mode sequences meet. Their costs take the scaled parameters too. */
  readonly contests?: readonly CompetingLaws[];
  /** One for each of `combinationsOf(parameters)`. */
  readonly selectors: readonly PartitionSelector[];
  /** Each covers the whole range. Only regions with the same law may overlap. */
  readonly partitions: readonly (readonly Region[])[];
  /** Half-spaces that come from strict thresholds: a state on the boundary of one counts as outside it. */
  readonly strictSides: readonly Affine[];
  /** For each partition, what decides the states on its boundaries. A convex problem needs none. */
  readonly localLaws?: readonly (readonly LocalLaw[])[];
  /** For each partition of a convex problem, the half-spaces that bound its feasible states. */
  readonly domains?: readonly (readonly Affine[] | undefined)[];
  /** What each law must keep to when it is rounded. Absent where there is no problem behind the laws. */
  readonly planned?: readonly PlannedRegion[];
  readonly projection?: Projection;
  /** A half-space through the middle of the range. The partitions then hold only that half, and u(−θ) = −u(θ). */
  readonly mirror?: Affine;
  /** Whether mp-QP met a facet that it could not cross, so that the table needs a closer check. */
  readonly mayHaveGaps?: boolean;
  /** See `outputReachOf`. Absent where there is no plant. */
  readonly outputReach?: readonly (readonly number[])[];
  /** For an infinite horizon, the number of steps at which the cost had converged. */
  readonly horizon?: number;
  /**
   * For each discrete state of a semi-explicit law, the inputs that compete. The selectors'
   * partitions are then `UNUSED` wherever one of them keeps the bounds.
   */
  readonly runs?: readonly (readonly HeldInputOption[])[];
}

/** The solution for one discrete state or face. */
export interface SolvedPartition {
  readonly regions: readonly Region[];
  readonly localLaws: readonly LocalLaw[];
  /** The half-spaces that bound the feasible states of a single candidate. */
  readonly domain?: readonly Affine[];
}

/** The law of one discrete state, which numbers its laws and partitions for itself. */
export interface LawPart extends Required<
  Pick<ControlLaw, "laws" | "contests" | "strictSides" | "planned" | "mayHaveGaps">
> {
  readonly selector: PartitionSelector;
  readonly partitions: readonly SolvedPartition[];
}

/** One law from the part of each discrete state. */
export function joinedLaw(
  { states, inputs }: Pick<PwaSystem, "states" | "inputs">,
  parts: readonly LawPart[],
  projection?: Projection,
): ControlLaw {
  const outputs = ofTableOutputs(inputs, inputs);
  const pool = new LawPool(outputs);
  const partitions: Region[][] = [];
  const localLaws: LocalLaw[][] = [];
  const planned: PlannedRegion[] = [];
  const selectors = parts.map((part) => {
    const numbers = part.laws.map((law) => pool.intern(law));
    const contests = part.contests.map((contest) =>
      pool.internContest(contest.map(({ law, cost }) => ({ law: numbers[law], cost }))),
    );
    const numberOf = (law: number): number => {
      if (law === OUTSIDE) return law;
      return law >= FIRST_CONTEST ? contests[law - FIRST_CONTEST] : numbers[law];
    };
    const offset = partitions.length;
    for (const { regions, localLaws: own } of part.partitions) {
      partitions.push(regions.map(({ polytope, law }) => ({ polytope, law: numberOf(law) })));
      localLaws.push(own.map((local) => ({ ...local, law: numbers[local.law] })));
    }
    for (const region of part.planned)
      planned.push({ ...region, partition: region.partition + offset, law: numbers[region.law] });
    return shifted(part.selector, offset);
  });
  const strictSides = parts.flatMap((part) => part.strictSides);
  return {
    parameters: states,
    outputs,
    laws: pool.laws,
    contests: pool.contests,
    selectors,
    partitions,
    strictSides,
    localLaws,
    domains: parts.flatMap((part) => part.partitions.map(({ domain }) => domain)),
    planned,
    projection,
    mayHaveGaps: parts.some((part) => part.mayHaveGaps),
  };
}

function shifted({ partition, faces }: PartitionSelector, offset: number): PartitionSelector {
  return {
    partition: partition + offset,
    faces: faces.map(({ plane, selector }) => ({ plane, selector: shifted(selector, offset) })),
  };
}

/** The number of regions in which the problem is feasible. */
export function regionCount({ partitions }: ControlLaw): number {
  return partitions.flat().filter(({ law }) => isCounted(law)).length;
}

/** Whether a pass over the partitions is worth spreading over threads. */
export function hasManyRegions(law: ControlLaw): boolean {
  return regionCount(law) >= 500;
}

/**
 * Up to this many regions, times the square of their dimension, the searches for the least table are quick. From four
 * dimensions on they gain less, and take longer than all the rest of a compile.
 */
function mostForSearches(dimension: number): number {
  return dimension < 4 ? 4000 : 1000;
}

/**
 * Whether a partition is that of a convex problem, and too large for the searches of chapter 4. Its laws rarely
 * repeat, so those would gain little. It gets methods whose work is bounded by the number of its regions.
 */
export function isLargeConvex(
  { partitions, domains, contests = [], runs }: ControlLaw,
  partition: number,
  budget = 1,
): boolean {
  const regions = partitions[partition];
  if (!domains?.[partition] || contests.length > 0 || runs) return false;
  const { dimension } = regions[0].polytope;
  return regions.length * dimension ** 2 > budget * mostForSearches(dimension);
}

/** The ranges of what a law's polytopes and laws take. */
export function solvedRangesOf({ parameters, projection }: ControlLaw): Interval[] {
  const ranges = parameters.filter(isReal);
  return projection?.isEntered ? coordinateRangesOf(projection, ranges) : ranges;
}

/** Whether the function of a real output is one of its limits. */
export function isSaturated(output: Affine): boolean {
  return (
    slopeOf(output) === 0 && Math.abs(Math.abs(constantOf(output)) - 1) < tolerance.sameCoefficients
  );
}
