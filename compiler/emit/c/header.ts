import {
  type Controller,
  storedNumbersOf,
  type StoredSignal,
} from "../../../runtime/controller.js";
import { descriptionOf } from "../../forms/index.js";
import type { StoredStep } from "../../numbers/stored-step.js";
import { lookupCostOf, stepOperationsOf } from "../program.js";
import { BANNER, blockComment, distinctIdentifiers } from "../source-text.js";
import { originLines } from "../usage.js";
import { conversionDeclarations, conversionsOf } from "./conversions.js";
import { cHeader, type CStyle } from "./text.js";

type Names = readonly { readonly name: string }[];

const REAL_TYPES = { f64: "double", f32: "float", fixed: "int32_t" };

const DOUBLE_CHECK = `#include <float.h>

#if DBL_MANT_DIG < 53
#error "This code needs a double of 64 bits. Compile the model with --number f32 or --number fixed."
#endif`;
const OPENINGS = {
  f64: [DOUBLE_CHECK],
  f32: [],
  fixed: ["#include <float.h>\n#include <stdint.h>"],
};

/** What a header declares with a lookup or without one. */
export function commonDeclarationsOf(controller: Controller, style: CStyle): string[] {
  const { macro, format, real } = style;
  const { modelHash } = controller;
  return [
    `typedef ${REAL_TYPES[format]} ${real};`,
    ...conversionDeclarations(style),
    ...(modelHash ? [macros(style, { MODEL_HASH: `"${modelHash.replace(/\W/g, "")}"` })] : []),
    `/* To place the constant arrays, define ${macro}_TABLE_SECTION, as __attribute__((section(".table"))). */`,
  ];
}

export function headerOf(
  controller: Controller,
  { macro, format }: CStyle,
  declarations: readonly string[],
): string {
  const comment = blockComment([BANNER, "", ...originLines(controller)]);
  return `${comment}\n${cHeader(`${macro}_CONTROLLER_H`, OPENINGS[format], declarations)}`;
}

function macros({ macro }: CStyle, values: Readonly<Record<string, string | number>>): string {
  return Object.entries(values)
    .map(([name, value]) => `#define ${macro}_${name} ${String(value).replace(/^-.*/, "($&)")}`)
    .join("\n");
}

/** What the macros of each signal start with, after the model's prefix. */
export function macroStemsOf(role: string, signals: Names): string[] {
  const names = signals.map(({ name }) => name);
  return distinctIdentifiers(names, (tail) => `${role}_${tail.toUpperCase()}`);
}

/** The count of a list of signals, and for each its index, its stored limits, its scale and its conversions. */
function signalMacros(
  style: CStyle,
  role: string,
  signals: Names,
  stored: readonly StoredSignal[],
): string {
  const stems = macroStemsOf(role, signals);
  const ofSignals = stored.flatMap((signal, index) => {
    const { min, max, fractionBits, origin } = signal;
    // Code that scales a value without taking its origin off must not compile, so those macros have other names.
    const scaled = `${stems[index]}${origin ? "_DISTANCE" : ""}`;
    const defined = macros(style, {
      [`${stems[index]}_INDEX`]: index,
      ...(Number.isFinite(min) && {
        [`${stems[index]}_MIN`]: style.literal(min),
        [`${stems[index]}_MAX`]: style.literal(max),
      }),
      ...(fractionBits !== undefined && {
        ...(origin && { [`${stems[index]}_ORIGIN`]: `(${origin.toExponential()})` }),
        [`${scaled}_FRACTION_BITS`]: fractionBits,
        [`${scaled}_SCALE`]: (2 ** fractionBits).toExponential(),
      }),
    });
    return [defined, ...conversionsOf(style, stems[index], signal)];
  });
  return [macros(style, { [`${role}_COUNT`]: signals.length }), ...ofSignals].join("\n");
}

export function lookupMacrosOf(controller: Controller, style: CStyle): string[] {
  const [stored, cost] = [storedNumbersOf(controller), lookupCostOf(controller)];
  return [
    signalMacros(style, "PARAMETER", controller.parameters, stored.parameters),
    signalMacros(style, "OUTPUT", controller.outputs, stored.outputs),
    macros(style, {
      TABLE_BYTES: cost.bytes,
      TREE_DEPTH: cost.depth,
      MARGIN: (stored.margin ?? 0).toExponential(),
      EVAL_COMPARISONS: cost.operations.comparisons,
      EVAL_MULTIPLICATIONS: cost.operations.multiplications,
      ...descriptionOf(controller).macros(cost),
    }),
  ];
}

export function stepMacrosOf(controller: Controller, style: CStyle, step: StoredStep): string[] {
  const { program } = step;
  const { comparisons, multiplications } = stepOperationsOf(controller, step);
  return [
    signalMacros(style, "MEASUREMENT", program.measurements, step.measurements),
    signalMacros(style, "COMMAND", program.commands, step.commands),
    macros(style, { STEP_COMPARISONS: comparisons, STEP_MULTIPLICATIONS: multiplications }),
  ];
}
