// An ESLint rule against circles of imports. Those of the usual plug-ins overlook imports of types.
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";

/** The project's TypeScript files that a file imports, each with the place of its import. */
function importsOf(file, text = readFileSync(file, "utf8")) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName, pos }) => ({
      target: resolve(dirname(file), fileName.replace(/\.js$/, ".ts")),
      position: pos,
    }))
    .filter(({ target }) => existsSync(target));
}

const targetsByFile = new Map();

/** A shortest chain of imports from one file to another, if there is one. */
function chainBetween(start, goal) {
  const chains = new Map([[start, [start]]]);
  // The loop also visits what it adds.
  for (const [file, chain] of chains) {
    if (file === goal) return chain;
    if (!targetsByFile.has(file)) targetsByFile.set(file, importsOf(file));
    for (const { target } of targetsByFile.get(file))
      if (!chains.has(target)) chains.set(target, [...chain, target]);
  }
  return undefined;
}

export const noCircles = {
  create: ({ filename, sourceCode, cwd, report }) => ({
    Program() {
      for (const { target, position } of importsOf(filename, sourceCode.text)) {
        const chain = chainBetween(target, filename)?.map((file) => relative(cwd, file));
        const loc = sourceCode.getLocFromIndex(position);
        if (chain) report({ loc, message: `This import closes a circle: ${chain.join(" → ")}.` });
      }
    },
  }),
};
