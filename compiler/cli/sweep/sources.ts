import { existsSync, statSync } from "node:fs";
import { dirname, extname, resolve } from "node:path";
import { readText } from "../../support/text-file.js";

const RELATIVE_PATH = /["'`](\.\.?\/[^"'`\n\0]{1,200})["'`]/g;
/** Node loads these itself, so they are not among the transpiled sources. */
const NATIVE = [".mjs", ".cjs", ".js", ".json"];

/** The text of a model's sources, and of all the JavaScript and JSON that they name by a relative path. */
export function textsBehind(sources: ReadonlyMap<string, string>): string[] {
  const texts = new Map(sources);
  // The loop also visits what it adds.
  for (const [file, text] of texts) {
    for (const [, path] of text.matchAll(RELATIVE_PATH)) {
      const named = resolve(dirname(file), path);
      if (texts.has(named) || !NATIVE.includes(extname(named))) continue;
      if (existsSync(named) && statSync(named).isFile()) texts.set(named, readText(named));
    }
  }
  return [...texts.values()];
}
