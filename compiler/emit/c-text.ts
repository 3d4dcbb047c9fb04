import { packed } from "./source-text.js";

export const INDENT = "    ";

/** The shortest decimal that reads back as the same double. */
export function literal(value: number): string {
  const text = String(value);
  return /[.e]/.test(text) ? text : `${text}.0`;
}

export function braces(items: readonly string[]): string {
  return `{${items.join(", ")}}`;
}

export function cFunction(signature: string, statements: readonly string[]): string {
  return [signature, "{", ...statements.map((line) => (line ? INDENT + line : "")), "}"].join("\n");
}

/** One section, or none: C has no empty arrays. */
export function constantArray(
  comment: string,
  declaration: string,
  items: readonly string[],
): string[] {
  return items.length === 0
    ? []
    : [`/* ${comment} */\nstatic const ${declaration} = {\n${packed(items, INDENT)}\n};`];
}
