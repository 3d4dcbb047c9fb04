/** Returns the instance that some fields are a copy of, or undefined if they are of another class. */
type Reviver = (fields: object) => object | undefined;

const revivers: Reviver[] = [];

/** Lets instances of a class arrive from another thread as what they were. */
export function reviveAcrossThreads(reviver: Reviver): void {
  revivers.push(reviver);
}

function instanceFor(fields: object): object {
  for (const revive of revivers) {
    const instance = revive(fields);
    if (instance) return instance;
  }
  return fields;
}

/** A message from another thread has lost its classes. This puts them back, in place. */
export function revived(message: unknown): unknown {
  const visited = new Map<object, unknown>();
  const visit = (value: unknown): unknown => {
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
    const known = visited.get(value);
    if (known) return known;
    const result = instanceFor(value);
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
