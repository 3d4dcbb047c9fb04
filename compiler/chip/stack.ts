import { cached } from "../support/lists.js";

/** A specialised copy of a function has a suffix after a dot, and counts as the function. */
const FRAME = /:(\w+)[\w.]*\t(\d+)\t/g;
const FUNCTION_OR_CALL = /^\t(\.type|bl?(?:[a-z]{2})?(?:\.w)?|r?call|r?jmp)\s+(\w+)/gm;

/**
 * The stack of the deepest chain of calls from a function, by the frames that GCC's -fstack-usage lists and the calls in its
 * assembly. Emitted code has no recursion. The routines of the libraries are not in it.
 */
export function deepestStackOf(entry: string, frameList: string, assembly: string): number {
  const frames = new Map<string, number>();
  for (const [, name, bytes] of frameList.matchAll(FRAME))
    frames.set(name, Math.max(Number(bytes), frames.get(name) ?? 0));
  const callees = new Map<string, Set<string>>();
  let caller = "";
  for (const [, word, name] of assembly.matchAll(FUNCTION_OR_CALL)) {
    if (word === ".type") caller = name;
    else if (name !== caller) cached(callees, caller, () => new Set()).add(name);
  }
  const depths = new Map<string, number>();
  const depthOf = (name: string): number =>
    cached(
      depths,
      name,
      () => (frames.get(name) ?? 0) + Math.max(0, ...Array.from(callees.get(name) ?? [], depthOf)),
    );
  return depthOf(entry);
}
