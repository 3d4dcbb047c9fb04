import type { Controller } from "../../runtime/controller.js";

const BYTES_PER_REAL = 8;

/** The size of a table, and the narrowest integers that hold its indices. */
export interface Layout {
  /** For each coefficient of a row, the position of its parameter. */
  readonly realPositions: readonly number[];
  readonly rowLength: number;
  /** The link that stands for "outside", which is also the largest. */
  readonly outside: number;
  readonly planeIndexBits: number;
  readonly linkBits: number;
  /** The most planes that one lookup tests. */
  readonly depth: number;
  readonly bytes: number;
}

function bitsFor(largest: number): number {
  if (largest < 2 ** 8) return 8;
  return largest < 2 ** 16 ? 16 : 32;
}

export function layoutOf({ parameters, outputs, roots, nodes, planes, laws }: Controller): Layout {
  const realPositions = parameters.flatMap(({ values }, position) => (values ? [] : [position]));
  const rowLength = realPositions.length + 1;
  const outside = nodes.length + laws.length;
  const planeIndexBits = bitsFor(planes.length - 1);
  const linkBits = bitsFor(outside);

  const heights = new Int32Array(outside + 1);
  for (let node = nodes.length - 1; node >= 0; node--) {
    const [, below, above] = nodes[node];
    heights[node] = 1 + Math.max(heights[below], heights[above]);
  }
  const depth = roots.reduce((deepest, root) => Math.max(deepest, heights[root]), 0);

  const realBytes = (planes.length + laws.length * outputs.length) * rowLength * BYTES_PER_REAL;
  const indexBits = nodes.length * (planeIndexBits + 2 * linkBits) + roots.length * linkBits;
  return {
    realPositions,
    rowLength,
    outside,
    planeIndexBits,
    linkBits,
    depth,
    bytes: realBytes + indexBits / 8,
  };
}
