import { largestBall } from "../geometry/ball.js";
import { Side } from "../geometry/polytope.js";
import {
  added,
  type Affine,
  constantAffine,
  maximumOnUnitBox,
  negated,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { type ControlLaw, OUTSIDE, type Region, type Selector } from "../synthesis/control-law.js";
import { Hyperplanes, type Literal, opposite } from "./hyperplanes.js";
import { choosePlane } from "./split-choice.js";

export type Tree = Leaf | Branch;

export interface Leaf {
  readonly law: number;
}

export interface Branch {
  readonly plane: number;
  /** The subtree for the points at which the plane's function is at most zero. */
  readonly below: Tree;
  readonly above: Tree;
}

/** A binary search tree (section 4.8) for each discrete state. Equal subtrees are one object. */
export interface SearchTree extends Pick<ControlLaw, "parameters" | "outputs" | "laws"> {
  readonly planes: readonly Affine[];
  readonly roots: readonly Tree[];
}

/**
 * Builds trees that separate laws, not regions. Every point reaches a leaf, and every leaf holds a
 * region, so a sliver that rounding left between two regions gets the law of one beside it.
 */
class TreeBuilder {
  private readonly known = new Map<string, Tree>();
  private readonly numbers = new Map<Tree, number>();
  private done = 0;

  constructor(
    private readonly planes: Hyperplanes,
    private readonly onProgress?: (share: number) => void,
  ) {}

  /** `share` is the part of the whole work that this subtree is taken to be. */
  build(regions: readonly Region[], share: number): Tree {
    const isOneLaw = regions.every(({ law }) => law === regions[0].law);
    const plane = isOneLaw ? undefined : choosePlane(regions, this.planes);
    if (plane === undefined) {
      this.onProgress?.((this.done += share));
      // Laws that no plane separates overlap only within the tolerance.
      const { law } = isOneLaw ? regions[0] : widest(regions);
      return this.shared(`law ${law}`, { law });
    }
    const [lower, upper] = this.split(regions, plane);
    const shareEach = share / (lower.length + upper.length);
    const below = this.build(lower, shareEach * lower.length);
    const above = this.build(upper, shareEach * upper.length);
    if (below === above) return below;
    return this.shared([plane, this.numbers.get(below), this.numbers.get(above)].join(), {
      plane,
      below,
      above,
    });
  }

  private split(regions: readonly Region[], plane: number): [Region[], Region[]] {
    const minus = this.planes.halfspace(2 * plane);
    const plus = this.planes.halfspace(opposite(2 * plane));
    const lower: Region[] = [];
    const upper: Region[] = [];
    for (const { polytope, law } of regions) {
      const side = polytope.sideOf(minus, tolerance.overhang);
      const part = (halfspace: Affine): Region => ({
        law,
        polytope: (side === Side.Both ? polytope.clip(halfspace) : undefined) ?? polytope,
      });
      if (side !== Side.Outside) lower.push(part(minus));
      if (side !== Side.Inside) upper.push(part(plus));
    }
    return [lower, upper];
  }

  private shared(key: string, tree: Tree): Tree {
    const known = this.known.get(key);
    if (known) return known;
    this.known.set(key, tree);
    this.numbers.set(tree, this.numbers.size);
    return tree;
  }
}

function widest(regions: readonly Region[]): Region {
  const radii = regions.map(
    ({ polytope }) => largestBall(polytope.dimension, polytope.facets)?.radius ?? 0,
  );
  return regions[radii.indexOf(Math.max(...radii))];
}

export function buildSearchTree(law: ControlLaw, onProgress?: (share: number) => void): SearchTree {
  const { parameters, outputs, laws, partitions } = law;
  const planes = new Hyperplanes();
  const builder = new TreeBuilder(planes, onProgress);
  const trees = partitions.map((regions) => builder.build(regions, 1 / partitions.length));
  const tests = planesWithOwnedBoundaries(law, planes);

  // A face is the thin slab between two planes, each tested only if the range reaches beyond it.
  const treeFor = ({ partition, faces }: Selector): Tree =>
    faces.reduceRight((offFace, { plane, selector }) => {
      const onFace = treeFor(selector);
      if (onFace === offFace) return offFace;
      const sides = [plane, negated(plane)]
        .map((side) => shifted(side, -1))
        .filter((side) => maximumOnUnitBox(side) > 0);
      return sides.reduce(
        (below, side) => ({ plane: tests.push(side) - 1, below, above: offFace }),
        onFace,
      );
    }, trees[partition]);
  return { parameters, outputs, laws, roots: law.selectors.map(treeFor), planes: tests };
}

function shifted(halfspace: Affine, sign: number): Affine {
  return added(halfspace, constantAffine(halfspace.length - 1, sign * tolerance.ownedBoundary));
}

/**
 * A state exactly on a plane must not fall to either side by rounding where the side matters: on an
 * event's threshold, and on the edge of the feasible set. Such a plane moves a little way into the
 * side that does not own it.
 */
function planesWithOwnedBoundaries(
  { partitions, strictSides }: ControlLaw,
  planes: Hyperplanes,
): Affine[] {
  const outside = partitions.flat().filter(({ law }) => law === OUTSIDE);
  const ofEvents = new Set(strictSides.map((side) => planes.literalOf(side)));
  const ofFeasibility = new Set(outside.flatMap(({ polytope }) => planes.literalsOf(polytope)));
  const direction = (strict: ReadonlySet<Literal>, minus: Literal): number =>
    Number(strict.has(minus)) - Number(strict.has(opposite(minus)));
  return Array.from({ length: planes.count }, (_, plane) => {
    const halfspace = planes.halfspace(2 * plane);
    const shift = direction(ofEvents, 2 * plane) || direction(ofFeasibility, 2 * plane);
    return shifted(halfspace, shift);
  });
}
