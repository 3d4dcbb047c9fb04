import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/tools.js";

/** Every page, by its path from the project's root. */
export const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name.replaceAll("\\", "/")}`)
    .sort(),
];

export function textOf(page) {
  return readFileSync(join(root, page), "utf8");
}

/** A page's fenced blocks, each with the paragraph that leads into it. */
export function blocksOf(page) {
  return Array.from(
    textOf(page)
      .replaceAll("<!-- prettier-ignore -->\n", "")
      .matchAll(/^((?:(?!```).+\n)*)\n```(\w+)\n([^]*?)^```/gm),
    ([, lead, language, code]) => ({ lead, language, code }),
  );
}

export function codeIn(page, language) {
  return blocksOf(page)
    .filter((block) => block.language === language)
    .map(({ code }) => code);
}
