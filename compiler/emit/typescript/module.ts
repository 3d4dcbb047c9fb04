import type { Controller } from "../../../runtime/controller.js";
import { hasTable } from "../layout.js";
import type { StoredStep } from "../numbers/stored-step.js";
import { BANNER, blockComment } from "../source-text.js";
import { stepSections } from "./step.js";
import { tableSections } from "./table.js";
import { helpersFor } from "./text.js";
import { originLines } from "../usage.js";

/** The table and the step function as a TypeScript module that imports nothing. */
export function emitTypeScript(controller: Controller, step?: StoredStep): string {
  const sections = [
    ...(hasTable(controller) ? tableSections(controller) : []),
    ...(step ? stepSections(controller, step) : []),
  ];
  return `${blockComment([BANNER, "", ...originLines(controller)])}\n\n${moduleOf(sections)}`;
}

/** Some sections, and the helpers that they call. */
export function moduleOf(sections: readonly string[]): string {
  return `${[...sections, ...helpersFor(sections.join("\n"))].join("\n\n")}\n`;
}
