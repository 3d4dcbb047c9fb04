import { type Node, type NodeId, operandsOf } from "../../automaton/automaton.js";
import { absoluteArgumentOf } from "./sums.js";

/** A part is written once, under a name, if it holds more signals and numbers than this. */
const LARGEST_REPEATED = 7;
/** A cost reads better with its norms and violations in view. */
const LARGEST_REPEATED_MAXIMUM = 30;
const LARGEST_UNIQUE = 60;

const SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉";

export interface Abbreviation {
  readonly name: string;
  /** Writes what it stands for, in the words of the formula that first used it. */
  readonly spellOut: () => string;
}

/**
 * Names for the large parts of formulas. Written out in full, expressions that share their parts can
 * grow exponentially.
 */
export class Abbreviations {
  /** Those that a formula has used so far, in that order. */
  readonly used = new Map<NodeId, Abbreviation>();
  private readonly large = new Set<NodeId>();

  constructor(nodes: readonly Node[], roots: readonly NodeId[]) {
    const partsOf = (node: Node): readonly NodeId[] => {
      const argument = absoluteArgumentOf(nodes, node);
      return argument === undefined ? operandsOf(node) : [argument];
    };
    // A sum has no name, so its terms are written as often as it is.
    const uses = new Float64Array(nodes.length);
    for (const root of roots) uses[root]++;
    for (let id = nodes.length - 1; id >= 0; id--) {
      if (uses[id] === 0) continue;
      for (const part of partsOf(nodes[id]))
        uses[part] += nodes[id].kind === "linear" ? uses[id] : 1;
    }

    const sizes = new Float64Array(nodes.length);
    nodes.forEach((node, id) => {
      if (uses[id] === 0) return;
      const size = partsOf(node).reduce((sum, part) => sum + sizes[part], 1);
      const isLarge = size > largestFor(node, uses[id] > 1);
      if (isLarge) this.large.add(id);
      sizes[id] = isLarge ? 1 : size;
    });
  }

  /** The subscripts keep these names apart from any signal's. */
  nameOf(id: NodeId, spellOut: () => string): string | undefined {
    if (!this.large.has(id)) return undefined;
    const number = String(this.used.size + 1).replace(/\d/g, (digit) => SUBSCRIPTS[Number(digit)]);
    if (!this.used.has(id)) this.used.set(id, { name: `e${number}`, spellOut });
    return this.used.get(id)?.name;
  }
}

function largestFor({ kind }: Node, isRepeated: boolean): number {
  if (kind === "maximum") return isRepeated ? LARGEST_REPEATED_MAXIMUM : LARGEST_UNIQUE;
  if (kind === "choice" || kind === "and" || kind === "smooth")
    return isRepeated ? LARGEST_REPEATED : LARGEST_UNIQUE;
  return kind === "scheduled" ? LARGEST_UNIQUE : Infinity;
}
