import { readFileSync } from "node:fs";
import { arch, platform } from "node:os";
import { join } from "node:path";
import { strToU8, type Zippable, zipSync } from "fflate";
import { publishWarnings } from "../../support/diagnostics.js";
import { C_COMPILER, inScratchFolder, isInstalled, runProgram } from "../../support/programs.js";
import { type ControllerBlock, inFolder } from "../c/block.js";
import { modelDescriptionOf } from "./fmu-description.js";
import { fmuSourceOf } from "./fmu-source.js";

/** FMI 2.0 names a binary's folder by the system and the width of a pointer. */
const PLATFORMS: Partial<Record<NodeJS.Platform, { folder: string; ending: string }>> = {
  linux: { folder: "linux", ending: "so" },
  darwin: { folder: "darwin", ending: "dylib" },
  win32: { folder: "win", ending: "dll" },
};
/** With one date for all its files, the same controller gives the same bytes. */
const FILE_DATE = new Date(2000, 0, 1);

/** An FMU for co-simulation, with sources, and with a binary for this computer if it has a C compiler. */
export function emitFmu(block: ControllerBlock, modelName: string): Record<string, Uint8Array> {
  const { name } = block;
  const wrapper = { [`${name}_fmu.c`]: fmuSourceOf(block) };
  const sources = Object.entries(inFolder("sources", block, wrapper));
  const contents: Zippable = {
    // It is stored plainly, so that a later compile finds its banner.
    "modelDescription.xml": [strToU8(modelDescriptionOf(block, modelName)), { level: 0 }],
    ...Object.fromEntries(sources.map(([file, text]) => [file, strToU8(text)])),
    ...binaryOf(name, { ...block.files, ...wrapper }),
  };
  return { [`${name}.fmu`]: zipSync(contents, { mtime: FILE_DATE }) };
}

function binaryOf(name: string, files: Readonly<Record<string, string>>): Zippable {
  const system = PLATFORMS[platform()];
  if (!system || !isInstalled(C_COMPILER)) {
    publishWarnings([
      `${name}.fmu has sources and no binary, since there is no C compiler named ${C_COMPILER.command}. ` +
        "Install one, or let your simulator build the sources.",
    ]);
    return {};
  }
  const library = `${name}.${system.ending}`;
  const flags = ["-std=c99", "-O2", "-shared", "-fPIC", "-fvisibility=hidden", "-DDISABLE_PREFIX"];
  const bytes = inScratchFolder(files, (cwd) => {
    runProgram(C_COMPILER, [...flags, `${name}_fmu.c`, `${name}.c`, "-lm", "-o", library], { cwd });
    return readFileSync(join(cwd, library));
  });
  return {
    [`binaries/${system.folder}${arch().endsWith("64") ? 64 : 32}/${library}`]: bytes,
  };
}
