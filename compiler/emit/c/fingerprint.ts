import { hashOf } from "../../automaton/model-hash.js";
import type { CStyle } from "./text.js";

/** Taken from the code itself, so that nothing which changes the code can be left out of it. */
export function fingerprintOf(sections: readonly string[]): string {
  return `0x${hashOf(sections).toUpperCase()}u`;
}

export function fingerprintMacro({ macro }: CStyle, fingerprint: string): string {
  return [
    "/* Changes with the table, its number format and the step function. Each source checks it. */",
    `#define ${macro}_FINGERPRINT ${fingerprint}`,
  ].join("\n");
}

/** Stops the build of a source beside the header of another table. */
export function fingerprintCheck({ name, macro }: CStyle, fingerprint: string): string {
  return [
    `#if !defined(${macro}_FINGERPRINT) || ${macro}_FINGERPRINT != ${fingerprint}`,
    `#error "${name}.h belongs to another table than this file. Take all files from one compile."`,
    "#endif",
  ].join("\n");
}
