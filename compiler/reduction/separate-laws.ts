// One law can reach a jump from below in one discrete state, and from above in another. Rounding must
// move it away in both, so there it needs two copies.
import { AffinePool } from "../geometry/affine-pool.js";
import { type Affine, negated, normalised, slopeOf } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { groupBy } from "../support/lists.js";
import type { ControlLaw } from "../synthesis/control-law.js";
import { type PlannedRegion, slackOf } from "../synthesis/first-step/planned-region.js";
import { FIRST_CONTEST } from "../synthesis/law-pool.js";

/** A side of a region at which its law reaches a jump, as a number that is the same for the same half-space. */
interface Contact {
  readonly partition: number;
  readonly side: number;
  readonly opposite: number;
}

/** The same function, with a copy of a law for each partition that needs one. */
export function withSeparateLaws(source: ControlLaw): ControlLaw {
  const laws = [...source.laws];
  const contests = [...(source.contests ?? [])];
  const copies = source.partitions.map(() => new Map<number, number>());
  for (const [law, regions] of groupBy(source.planned ?? [], (region) => region.law)) {
    const contacts = contactsOf(source.laws[law], regions);
    const bySide = groupBy(contacts, ({ side }) => side);
    const opposed = contacts.filter(({ partition, opposite }) =>
      bySide.get(opposite)?.some((other) => other.partition !== partition),
    );
    const byPartition = groupBy(opposed, ({ partition }) => partition);
    const sidesIn = (partition: number): string =>
      [...new Set(byPartition.get(partition)?.map(({ side }) => side))].sort().join();
    for (const alike of groupBy([...byPartition.keys()], sidesIn).values()) {
      const copy = laws.push(source.laws[law]) - 1;
      for (const partition of alike) copies[partition].set(law, copy);
    }
  }
  if (laws.length === source.laws.length) return source;

  const numberIn = (partition: number, law: number): number => {
    const own = copies[partition];
    const contest = law >= FIRST_CONTEST ? contests[law - FIRST_CONTEST] : [];
    if (!own.has(law) && contest.some((entry) => own.has(entry.law))) {
      const copy = contest.map((entry) => ({ ...entry, law: own.get(entry.law) ?? entry.law }));
      own.set(law, FIRST_CONTEST + contests.push(copy) - 1);
    }
    return own.get(law) ?? law;
  };
  const renumbered = <Item extends { law: number }>(items: readonly Item[], at: number): Item[] =>
    items.map((item) => ({ ...item, law: numberIn(at, item.law) }));
  return {
    ...source,
    laws,
    partitions: source.partitions.map(renumbered),
    localLaws: source.localLaws?.map(renumbered),
    planned: source.planned?.flatMap((region) => renumbered([region], region.partition)),
    contests,
  };
}

function contactsOf(outputs: readonly Affine[], regions: readonly PlannedRegion[]): Contact[] {
  const sides = new AffinePool(tolerance.samePlane);
  return regions.flatMap(({ partition, polytope, jumps }) =>
    jumps
      .map((jump) => slackOf(jump, outputs))
      .filter((slack) => slopeOf(slack) > tolerance.interior)
      .map(normalised)
      .filter((side) => !polytope.liesIn(side, -tolerance.samePlane))
      .map((side) => ({
        partition,
        side: sides.intern(side),
        opposite: sides.intern(negated(side)),
      })),
  );
}
