import { Polytope } from "../../geometry/polytope.js";
import type { Skeleton } from "../../geometry/skeleton.js";

/** A message from another thread has lost its classes. This puts the polytopes back, in place. */
export function revived(message: unknown): unknown {
  const visited = new Map<object, unknown>();
  const visit = (value: unknown): unknown => {
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
    const known = visited.get(value);
    if (known) return known;
    const result = "skeleton" in value ? Polytope.revived(value.skeleton as Skeleton) : value;
    visited.set(value, result);
    if (result !== value) return result;
    if (value instanceof Map) {
      for (const [key, entry] of value) value.set(key, visit(entry));
    } else {
      const fields = value as Record<string, unknown>;
      for (const key of Object.keys(fields)) fields[key] = visit(fields[key]);
    }
    return value;
  };
  return visit(message);
}
