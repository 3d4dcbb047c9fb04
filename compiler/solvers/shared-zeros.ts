const SLAB_ENTRIES = 2 ** 12;
let slab = new ArrayBuffer(0);
let usedBytes = 0;

/**
 * Zeros from a buffer that many arrays share. A buffer of its own costs a small array more than all its arithmetic. Any
 * one of them keeps the others' memory, so this is for arrays that do not last.
 */
export function sharedZeros(count: number): Float64Array {
  if (count > SLAB_ENTRIES / 4) return new Float64Array(count);
  const bytes = count * Float64Array.BYTES_PER_ELEMENT;
  if (usedBytes + bytes > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_ENTRIES * Float64Array.BYTES_PER_ELEMENT);
    usedBytes = 0;
  }
  usedBytes += bytes;
  return new Float64Array(slab, usedBytes - bytes, count);
}
