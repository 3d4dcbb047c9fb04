/** An object of a parsed file, of which nothing is known yet. */
export type Fields = Partial<Record<string, unknown>>;

export function check(holds: boolean, key: string, requirement: string): asserts holds {
  if (!holds) throw new SyntaxError(`The controller is damaged: "${key}" must be ${requirement}.`);
}

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

export function listAt(value: unknown, key: string, length?: number): unknown[] {
  check(Array.isArray(value), key, "a list");
  check(length === undefined || value.length === length, key, `a list of length ${String(length)}`);
  return value;
}

export function filledListAt(value: unknown, key: string, length?: number): unknown[] {
  const list = listAt(value, key, length);
  check(list.length > 0, key, "a list that is not empty");
  return list;
}

export function checkRow(value: unknown, key: string, length?: number): void {
  check(listAt(value, key, length).every(isNumber), key, "a list of finite numbers");
}

export function checkRows(value: unknown, key: string, length: number, count?: number): unknown[] {
  const rows = listAt(value, key, count);
  rows.forEach((row, index) => checkRow(row, `${key}[${index}]`, length));
  return rows;
}

/** A list of objects, each with its key. */
export function objectsAt(value: unknown, key: string, length?: number): [Fields, string][] {
  return listAt(value, key, length).map((entry, index) => {
    check(isFields(entry), `${key}[${index}]`, "an object");
    return [entry, `${key}[${index}]`];
  });
}

export function checkIndex(value: unknown, key: string, first: number, last: number): void {
  const isIndex = isNumber(value) && Number.isInteger(value) && value >= first && value <= last;
  check(isIndex, key, `a whole number from ${first} to ${last}`);
}
