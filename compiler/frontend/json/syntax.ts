import { parse, type ValueNode } from "@humanwhocodes/momoa";
import { InputError } from "../../support/diagnostics.js";
import { checkLimit } from "../../support/limits.js";
import { readText } from "../../support/text-file.js";

/** Reads JSON that may have comments, trailing commas, and Python's words for what is not finite. */
export function readJson(file: string): unknown {
  return valueOf(syntaxTreeOf(readText(file), file), file, 1);
}

function syntaxTreeOf(text: string, file: string): ValueNode {
  try {
    return parse(text, { mode: "json5" }).body;
  } catch (error) {
    // The parser recurses, so only brackets beyond any limit end it in this way.
    if (error instanceof RangeError) checkLimit("nesting", Infinity, { file });
    const { message, line } = error as Error & { line?: number };
    const cause = message.replace(/\. \(\d+:\d+\)$/, "");
    throw new InputError(`This is cut short or is not JSON (${cause}).`, { file, line });
  }
}

function valueOf(node: ValueNode, file: string, depth: number): unknown {
  if (node.type === "Null") return null;
  if (node.type === "NaN") return "NaN";
  if (node.type === "Infinity") return node.sign === "-" ? -Infinity : Infinity;
  if (node.type !== "Array" && node.type !== "Object") return node.value;
  checkLimit("nesting", depth, { file });
  if (node.type === "Array")
    return node.elements.map(({ value }) => valueOf(value, file, depth + 1));

  const lines = new Map<string, number>();
  const entries = node.members.map(({ name, value, loc: { start } }): [string, unknown] => {
    const key = name.type === "String" ? name.value : name.name;
    if (lines.has(key))
      throw new InputError(
        `One object has the key "${key}" twice, here and on line ${String(lines.get(key))}. Keep one of them, or join their contents.`,
        { file, line: start.line },
      );
    lines.set(key, start.line);
    return [key, valueOf(value, file, depth + 1)];
  });
  return Object.fromEntries(entries);
}
