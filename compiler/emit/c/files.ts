import type { Controller } from "../../../runtime/controller.js";
import { hasTable } from "../layout.js";
import { LookupWriter } from "../lookup/lookup-writer.js";
import type { StoredStep } from "../numbers/stored-step.js";
import { BANNER } from "../source-text.js";
import { cDialect } from "./dialect.js";
import { fingerprintCheck, fingerprintMacro, fingerprintOf } from "./fingerprint.js";
import { flashMacrosFor } from "./flash.js";
import { nanMacrosFor, unlessNanCompares } from "./float-bits.js";
import { declarationsOf, headerOf, lookupSignature } from "./header.js";
import { helpersFor } from "./helpers.js";
import { emitCStep } from "./step.js";
import { cFunction, type CStyle, guard, INDENT, styleOf } from "./text.js";

export interface CFiles {
  readonly header: string;
  readonly source: string;
  readonly fingerprint: string;
}

/** The table and the step function in C99, with no heap, recursion or mutable static data. */
export function emitC(controller: Controller, storedStep?: StoredStep): CFiles {
  const style = styleOf(controller);
  const step = storedStep && emitCStep(controller, storedStep, style);
  const lookup = hasTable(controller) ? new LookupWriter(controller, cDialect(style)) : undefined;
  const functions = [
    ...(lookup
      ? [
          ...lookup.functions(),
          cFunction(lookupSignature(style), [...finiteChecks(controller, style), ...lookup.body()]),
        ]
      : []),
    ...(step?.functions ?? []),
  ];
  const includes = [...(step?.needsMath ? ["math.h"] : []), "stdbool.h", "stdint.h"];
  const code = [
    ...(lookup?.arrays() ?? []),
    ...(step?.arrays ?? []),
    ...helpersFor(functions.join("\n"), style, step !== undefined),
    ...functions,
  ];
  const definitions = [
    includes.map((file) => `#include <${file}>`).join("\n"),
    ...flashMacrosFor(code.join("\n"), style),
    ...nanMacrosFor(code.join("\n"), style),
    ...code,
  ];
  const declarations = [
    ...declarationsOf(controller, style, storedStep),
    ...(step?.declarations ?? []),
  ];
  const fingerprint = fingerprintOf([...declarations, ...definitions]);
  const sections = [
    `/* ${BANNER} */\n#include "${style.name}.h"`,
    fingerprintCheck(style, fingerprint),
    ...definitions,
  ];
  return {
    header: headerOf(controller, style, [fingerprintMacro(style, fingerprint), ...declarations]),
    source: `${sections.join("\n\n")}\n`,
    fingerprint,
  };
}

/** They come before any comparison of a parameter, whose answer for NaN a C compiler need not keep. */
function finiteChecks({ parameters }: Controller, style: CStyle): string[] {
  const { name, format } = style;
  if (format === "fixed" || parameters.length === 0) return [];
  const tests = parameters.map((_, index) => `!${name}_is_finite(parameters[${index}])`);
  const check = guard(
    tests.join(` ||\n${INDENT}`),
    `return ${name}_fall_back(2, parameters, outputs);`,
  );
  return [unlessNanCompares(style, check)];
}
