import type { Controller } from "../../../runtime/controller.js";
import { hashOf } from "../../automaton/model-hash.js";
import type { Lines } from "../../code/printer.js";
import { hasLookup } from "../../forms/index.js";
import type { StoredStep } from "../../numbers/stored-step.js";
import { firmwareOf } from "../program.js";
import { BANNER, blockComment } from "../source-text.js";
import { startsWithStep, stateFieldsOf } from "../step.js";
import { APPLIED_USAGE, lookupUsage, START_USAGE, stepUsage } from "../usage.js";
import { commonDeclarationsOf, headerOf, lookupMacrosOf, stepMacrosOf } from "./header.js";
import { CPrinter } from "./printer.js";
import { cFunction, type CStyle, INDENT, styleOf } from "./text.js";

export interface CFiles {
  readonly header: string;
  readonly source: string;
  readonly fingerprint: string;
}

/** The lookup and the step function in C99, with no heap, recursion or mutable static data. */
export function emitC(controller: Controller, step?: StoredStep, period?: number): CFiles {
  const style = styleOf(controller);
  const code = firmwareOf(controller, step);
  const printer = new CPrinter(code, style);
  const declaring = (name: string, usage: Lines): string =>
    `${blockComment(usage)}\n${printer.signatureOf(code.routine(name))};`;
  const state = step && stateFunctionsOf(step, style);
  const functions = [...printer.functions(), ...(state?.functions ?? [])];
  const definitions = [...printer.preamble(), ...printer.arrays(), ...functions];
  const declarations = [
    ...commonDeclarationsOf(controller, style),
    ...(hasLookup(controller)
      ? [...lookupMacrosOf(controller, style), declaring("look_up", lookupUsage(controller, "C"))]
      : []),
    ...(step && state
      ? [
          ...stepMacrosOf(controller, style, step),
          ...state.declarations,
          declaring("apply", APPLIED_USAGE),
          declaring("advance", stepUsage(controller, step, "C")),
        ]
      : []),
  ];
  // It is taken from the code itself, so that nothing which changes the code can be left out of it.
  const fingerprint = `0x${hashOf([...declarations, ...definitions]).toUpperCase()}u`;
  const fingerprintMacro = [
    "/* Changes with the table, its number format and the step function. Each source checks it. */",
    `#define ${style.macro}_FINGERPRINT ${fingerprint}`,
  ].join("\n");
  const ofPeriod =
    period === undefined
      ? []
      : [
          `/* The time between two samples, in the model's unit of time. */\n#define ${style.macro}_PERIOD ${period.toExponential()}`,
        ];
  const sections = [
    `/* ${BANNER} */\n#include "${style.name}.h"`,
    fingerprintCheck(style, fingerprint),
    ...definitions,
  ];
  return {
    header: headerOf(controller, style, [fingerprintMacro, ...ofPeriod, ...declarations]),
    source: `${sections.join("\n\n")}\n`,
    fingerprint,
  };
}

/** Stops the build of a source beside the header of another table. */
export function fingerprintCheck({ name, macro }: CStyle, fingerprint: string): string {
  return [
    `#if !defined(${macro}_FINGERPRINT) || ${macro}_FINGERPRINT != ${fingerprint}`,
    `#error "${name}.h belongs to another table than this file. Take all files from one compile."`,
    "#endif",
  ].join("\n");
}

/** The structure that holds a step function's state, which the caller owns, and the two functions that fill it. */
function stateFunctionsOf(
  step: StoredStep,
  { name, real, literal }: CStyle,
): { declarations: Lines; functions: Lines } {
  const { program } = step;
  const init = `void ${name}_init(${name}_state *state)`;
  const start = `void ${name}_start(${name}_state *state, const ${real} measurements[], const ${real} commands[])`;
  const fields = stateFieldsOf(step);
  if (fields.length === 0) fields.push({ field: "unused", initial: 0 });
  const members = fields.map(({ field }) => `${INDENT}${real} ${field};\n`).join("");
  const initials = fields.map(({ field, initial }) => `state->${field} = ${literal(initial)};`);
  const [initialising, applying] = [`${name}_init(state);`, `${name}_applied(state, commands);`];
  const stepping = `${real} unused[${program.commands.length}];\n(void)${name}_step(state, measurements, unused);`;
  const starting = startsWithStep(program)
    ? [initialising, applying, stepping, applying]
    : ["(void)measurements;", initialising, applying];
  return {
    declarations: [
      `/* What lasts from one step to the next. */\ntypedef struct {\n${members}} ${name}_state;`,
      `${init};`,
      `${blockComment(START_USAGE)}\n${start};`,
    ],
    functions: [cFunction(init, initials), cFunction(start, starting)],
  };
}
