import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import { root } from "../support/tools.js";
import { codeIn, pages, textOf } from "./pages.js";

function proseOf(page) {
  return textOf(page).replace(/^```.*?^```/gms, "");
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  return Array.from(proseOf(page).matchAll(/^#+ (.*)$/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function linksOf(page) {
  return Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g), ([, link]) => {
    const [path, anchor] = link.split("#");
    return { link, anchor, file: path ? posix.join(posix.dirname(page), path) : page };
  });
}

test.each(pages)("every link of %s leads to a file and a heading that exist", (page) => {
  const broken = linksOf(page).filter(
    ({ file, anchor }) =>
      !existsSync(join(root, file)) || (anchor && !anchorsOf(file).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test("the README links to every page", () => {
  const linked = ["README.md", ...linksOf("README.md").map(({ file }) => file)];
  expect(pages.filter((page) => !linked.includes(page))).toEqual([]);
});

test("the README's first two commands each start from a fresh clone, and CI runs the second", () => {
  expect(codeIn("README.md", "sh").slice(0, 2)).toEqual([
    "npm ci && npx mpc-compile models/buck-converter.ts\n",
    "npm ci && npm test\n",
  ]);
  expect(JSON.parse(textOf("package.json")).scripts.prepare).toBe("npm run build");
  expect(textOf(".ci/run")).toMatch(/^npm ci\b[^]*\bnpm test$/m);
});
