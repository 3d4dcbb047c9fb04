// The memory of skeletons.

/** The arrays of a `Skeleton`. */
export interface Storage {
  readonly vertices: Float64Array;
  readonly incidence: Uint16Array;
  readonly neighbours: Int32Array;
}

const ENTRY_BYTES = 8 + 4 + 2;

/** One buffer serves the three arrays, because allocation costs as much as a small cut. */
export function allocateStorage(entryCount: number): Storage {
  return storageIn(new ArrayBuffer(entryCount * ENTRY_BYTES), 0, entryCount);
}

const SLAB_BYTES = 2 ** 16;
let slab = { buffer: new ArrayBuffer(0), used: 0 };

/** The same from a buffer that many polytopes share. That is far quicker, but any one of them keeps all alive. */
export function allocateShared(entryCount: number): Storage {
  const bytes = 8 * Math.ceil((entryCount * ENTRY_BYTES) / 8);
  if (bytes > SLAB_BYTES / 4) return allocateStorage(entryCount);
  if (slab.used + bytes > slab.buffer.byteLength)
    slab = { buffer: new ArrayBuffer(SLAB_BYTES), used: 0 };
  slab.used += bytes;
  return storageIn(slab.buffer, slab.used - bytes, entryCount);
}

function storageIn(buffer: ArrayBuffer, start: number, entryCount: number): Storage {
  return {
    vertices: new Float64Array(buffer, start, entryCount),
    neighbours: new Int32Array(buffer, start + entryCount * 8, entryCount),
    incidence: new Uint16Array(buffer, start + entryCount * (8 + 4), entryCount),
  };
}
