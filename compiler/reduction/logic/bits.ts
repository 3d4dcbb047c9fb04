/** A set of small whole numbers. Sets that are combined have the same length. */
export type Bits = Uint32Array;

export function bitsWhere(length: number, holds: (index: number) => boolean): Bits {
  const set = new Uint32Array(Math.ceil(length / 32));
  for (let index = 0; index < length; index++) {
    if (holds(index)) add(set, index);
  }
  return set;
}

export function add(set: Bits, index: number): void {
  set[index >> 5] |= 1 << (index & 31);
}

export function remove(set: Bits, index: number): void {
  set[index >> 5] &= ~(1 << (index & 31));
}

export function intersectionOf(left: Bits, right: Bits): Bits {
  const common = new Uint32Array(left.length);
  for (let word = 0; word < left.length; word++) common[word] = left[word] & right[word];
  return common;
}

export function isSubset(part: Bits, whole: Bits): boolean {
  for (let word = 0; word < part.length; word++) {
    if ((part[word] & ~whole[word]) !== 0) return false;
  }
  return true;
}

export function indicesOf(set: Bits): number[] {
  const indices: number[] = [];
  for (let word = 0; word < set.length; word++) {
    for (let bits = set[word]; bits !== 0; bits &= bits - 1) {
      indices.push(32 * word + 31 - Math.clz32(bits & -bits));
    }
  }
  return indices;
}

export function sharedCount(left: Bits, right: Bits): number {
  let count = 0;
  for (let word = 0; word < left.length; word++) {
    // Adds up the bits in pairs, then in nibbles, then in bytes.
    let bits = left[word] & right[word];
    bits -= (bits >>> 1) & 0x55555555;
    bits = (bits & 0x33333333) + ((bits >>> 2) & 0x33333333);
    count += Math.imul((bits + (bits >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  }
  return count;
}

export function bitsAt(length: number, indices: Iterable<number>): Bits {
  const set = new Uint32Array(Math.ceil(length / 32));
  for (const index of indices) add(set, index);
  return set;
}

export function has(set: Bits, index: number): boolean {
  return (set[index >> 5] & (1 << (index & 31))) !== 0;
}

/** The members of the first set that the second lacks. */
export function without(set: Bits, other: Bits): Bits {
  const rest = new Uint32Array(set.length);
  for (let word = 0; word < set.length; word++) rest[word] = set[word] & ~other[word];
  return rest;
}

export function countOf(set: Bits): number {
  return sharedCount(set, set);
}

/** Whether what two sets have in common lies in a third. */
export function isCommonPartIn(left: Bits, right: Bits, whole: Bits): boolean {
  for (let word = 0; word < left.length; word++) {
    if ((left[word] & right[word] & ~whole[word]) !== 0) return false;
  }
  return true;
}

/** Keeps in a set only what another has too. */
export function intersect(set: Bits, other: Bits): void {
  for (let word = 0; word < set.length; word++) set[word] &= other[word];
}
