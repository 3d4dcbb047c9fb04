import { sortedBy } from "../support/lists.js";

/** The centre and half-width of a box, axis after axis. */
type Box = readonly number[];

interface Node {
  /** It holds all the boxes below it. */
  readonly box: Box;
  readonly children: readonly Node[];
  /** For a leaf, its box's position in the list. */
  readonly position?: number;
}

/** Finds those of many boxes that meet another, without looking at them all. */
export class BoxTree {
  private readonly root: Node | undefined;

  constructor(boxes: readonly Box[]) {
    const leaves = boxes.map((box, position): Node => ({ box, children: [], position }));
    this.root = leaves.length > 0 ? nodeOver(leaves, 0) : undefined;
  }

  /** The positions, in ascending order, of those that come within `gap` of a box along every axis. */
  near(box: Box, gap: number): number[] {
    const found: number[] = [];
    const visit = ({ box: own, children, position }: Node): void => {
      for (let at = 0; at < box.length; at += 2)
        if (Math.abs(box[at] - own[at]) > box[at + 1] + own[at + 1] + gap) return;
      if (position !== undefined) found.push(position);
      children.forEach(visit);
    };
    if (this.root) visit(this.root);
    return found.sort((left, right) => left - right);
  }
}

/** Halves some nodes at the median of their centres, along one axis after another. */
function nodeOver(nodes: readonly Node[], depth: number): Node {
  if (nodes.length === 1) return nodes[0];
  const at = (2 * depth) % Math.max(1, nodes[0].box.length);
  const sorted = sortedBy(nodes, ({ box }) => box.at(at) ?? 0);
  const middle = nodes.length >> 1;
  const children = [sorted.slice(0, middle), sorted.slice(middle)].map((half) =>
    nodeOver(half, depth + 1),
  );
  return { box: boxAround(children[0].box, children[1].box), children };
}

function boxAround(first: Box, second: Box): Box {
  const box: number[] = [];
  for (let at = 0; at < first.length; at += 2) {
    const low = Math.min(first[at] - first[at + 1], second[at] - second[at + 1]);
    const high = Math.max(first[at] + first[at + 1], second[at] + second[at + 1]);
    box.push((low + high) / 2, (high - low) / 2);
  }
  return box;
}
