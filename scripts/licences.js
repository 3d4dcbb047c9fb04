import { readdirSync, readFileSync } from "node:fs";

/** A comment with the licences of the packages that esbuild has put into one of its outputs. */
export function licencesOf({ inputs }) {
  const folders = Object.entries(inputs)
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([file]) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []);
  const licences = [...new Set(folders)].map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split("node_modules/").at(-1)}\n${readFileSync(`${folder}/${file}`, "utf8")}`;
  });
  return `/*!\n${licences.join("\n").replaceAll("*/", "* /")}*/\n`;
}
