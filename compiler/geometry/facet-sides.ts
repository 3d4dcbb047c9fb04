import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Affine } from "../solvers/affine.js";
import { packageFolder } from "../support/package.js";
import { Side, sideOfBox, type Skeleton } from "./skeleton.js";

interface Kernel {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
  readonly classify: (
    plane: number,
    constant: number,
    start: number,
    end: number,
    margin: number,
  ) => void;
}

/** Node has this global, but its type declarations leave it to the browser's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernel };
};

const KERNEL_FILE = join(packageFolder, "dist/compiler/geometry/facet-sides.wasm");
const kernel = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(KERNEL_FILE))).exports;

// The kernel's memory has cells of eight bytes. The first two receive the sets of facets that reach
// inside and outside. The plane follows, and then the vertices in pairs: both coordinates on each
// axis in turn, and the set of facets at either vertex.
const CELL_BYTES = 8;
const PAGE_BYTES = 65_536;
const PLANE_CELL = 2;
/** A set of facets has 64 bits, and those from this one on share the last. */
const LAST_BIT = 63;

let cells = new Float64Array(kernel.memory.buffer);
let words = new Int32Array(kernel.memory.buffer);
/** The polytope whose vertices are in the memory, and the cells that they take. */
let loaded:
  { readonly skeleton: Skeleton; readonly start: number; readonly end: number } | undefined;

/**
 * The same as `sideOf`, but faster for many planes in a row on one polytope. After the answer `Both`,
 * and until the next call, `reaches` tells where each facet is.
 */
export function classifyFacets(skeleton: Skeleton, halfspace: Affine, margin: number): Side {
  const side = sideOfBox(skeleton, halfspace, 1, margin);
  if (side !== Side.Both) return side;
  if (loaded?.skeleton !== skeleton) loaded = load(skeleton);
  for (let index = 0; index < halfspace.length; index++)
    cells[PLANE_CELL + index] = halfspace[index];
  kernel.classify(
    CELL_BYTES * PLANE_CELL,
    CELL_BYTES * (PLANE_CELL + skeleton.dimension),
    CELL_BYTES * loaded.start,
    CELL_BYTES * loaded.end,
    margin,
  );
  if (words[2] === 0 && words[3] === 0) return Side.Inside;
  return words[0] === 0 && words[1] === 0 ? Side.Outside : Side.Both;
}

/** Whether a facet of the polytope that was last classified reaches to one side of that plane. */
export function reaches(facet: number, side: Side): boolean {
  const bit = Math.min(facet, LAST_BIT);
  const cell = side === Side.Inside ? 0 : 1;
  return (words[2 * cell + (bit >> 5)] & (1 << (bit & 31))) !== 0;
}

function load(skeleton: Skeleton): NonNullable<typeof loaded> {
  const { dimension, vertexCount, vertices, incidence } = skeleton;
  const cellsPerPair = 2 * (dimension + 1);
  const pairCount = Math.ceil(vertexCount / 2);
  const start = PLANE_CELL + dimension + 1;
  const end = start + pairCount * cellsPerPair;
  reserve(end);
  for (let lane = 0; lane < 2 * pairCount; lane++) {
    // An odd vertex is paired with itself.
    const source = dimension * Math.min(lane, vertexCount - 1);
    const target = start + (lane >> 1) * cellsPerPair + (lane & 1);
    const facetsCell = target + 2 * dimension;
    cells[facetsCell] = 0;
    for (let axis = 0; axis < dimension; axis++) {
      cells[target + 2 * axis] = vertices[source + axis];
      const bit = Math.min(incidence[source + axis], LAST_BIT);
      words[2 * facetsCell + (bit >> 5)] |= 1 << (bit & 31);
    }
  }
  return { skeleton, start, end };
}

function reserve(cellCount: number): void {
  if (cellCount <= cells.length) return;
  kernel.memory.grow(Math.ceil((CELL_BYTES * (cellCount - cells.length)) / PAGE_BYTES));
  cells = new Float64Array(kernel.memory.buffer);
  words = new Int32Array(kernel.memory.buffer);
}
