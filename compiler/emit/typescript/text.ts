import { LARGEST_INT32 } from "../../../runtime/arithmetic.js";
import type { NumberFormat, StoredSignal } from "../../../runtime/controller.js";
import { braced } from "../dialect.js";
import { calledAmong, lessOrigin } from "../source-text.js";

export const INDENT = "  ";
export const RESULTS = "number[] | Float64Array";

export function block(opening: string, lines: readonly string[]): string {
  return braced(opening, lines, INDENT).join("\n");
}

/** A result as the format rounds it. */
export function rounded(format: NumberFormat, result: string): string {
  return format === "f32" ? `Math.fround(${result})` : result;
}

export function namesConstant(
  constant: string,
  signals: readonly { readonly name: string }[],
): string {
  const names = signals.map(({ name }) => JSON.stringify(name)).join(", ");
  return `export const ${constant}: readonly string[] = [${names}];`;
}

/** A list of signals that a function reads or writes. */
export interface Port {
  readonly name: string;
  readonly signals: readonly StoredSignal[];
}

function scale({ fractionBits = 0 }: StoredSignal): string {
  return `2 ** ${fractionBits}`;
}

/** A value in the model's units as a format stores it. */
export function asStored(format: NumberFormat, value: string, signal: StoredSignal): string {
  return format === "fixed"
    ? `toFixed(${lessOrigin(value, signal)}, ${scale(signal)})`
    : rounded(format, value);
}

/** The statements of a function in the model's units around one on stored numbers. */
export function inModelUnits(
  format: NumberFormat,
  given: Port,
  results: Port,
  call: (stored: string) => string,
): { readonly workspace: string; readonly statements: string[] } {
  const stored = `${given.name}Stored`;
  const toStored = given.signals.map(
    (signal, index) =>
      `${stored}[${index}] = ${asStored(format, `${given.name}[${index}]!`, signal)};`,
  );
  const fromStored = results.signals.flatMap((signal, index) => {
    const [result, origin] = [
      `${results.name}[${index}]`,
      signal.origin ? `${signal.origin} + ` : "",
    ];
    const isScaled = format === "fixed" && (signal.fractionBits !== 0 || origin !== "");
    return isScaled ? [`${result} = ${origin}${result}! / ${scale(signal)};`] : [];
  });
  return {
    workspace: `const ${stored} = new Float64Array(${given.signals.length});`,
    statements: [
      ...(toStored.length > 0 ? toStored : [`void ${given.name};`]),
      `const status = ${call(stored)};`,
      ...fromStored,
      "return status;",
    ],
  };
}

/** The small functions that some emitted code calls. `Math.min` and its kin treat NaN and −0 otherwise than C. */
export function helpersFor(code: string): string[] {
  const helpers: [name: string, parameters: string[], ...body: string[]][] = [
    [
      "position",
      ["value", "last"],
      "if (value >= last) return last;",
      "return value > 0 ? Math.floor(value) : 0;",
    ],
    [
      "clamp",
      ["value", "low", "high"],
      "if (value < low) return low;",
      "return value > high ? high : value;",
    ],
    ["min", ["left", "right"], "return right < left ? right : left;"],
    ["max", ["left", "right"], "return right > left ? right : left;"],
    ["abs", ["value"], "return value < 0 ? -value : value;"],
    ["narrow", ["value", "bits"], "return Math.floor(value / 2 ** bits + 0.5);"],
    ["quotient", ["left", "right"], "return Math.trunc(left / right);"],
    ["root", ["value"], "return value > 0 ? Math.floor(Math.sqrt(value)) : 0;"],
    [
      "toFixed",
      ["value", "scale"],
      "if (!Number.isFinite(value)) return NaN;",
      `return Math.sign(value) * Math.min(${LARGEST_INT32}, Math.round(Math.abs(value) * scale));`,
    ],
  ];
  const definitions = helpers.map(([name, parameters, ...body]): [string, string] => [
    name,
    block(
      `function ${name}(${parameters.map((entry) => `${entry}: number`).join(", ")}): number`,
      body,
    ),
  ]);
  // Users' text stands only in comments and in the lists of names.
  const statements = code.replace(/^(\/\*\*| \*|\/\/|export const \w+Names).*/gm, "");
  return calledAmong(Object.fromEntries(definitions), statements);
}
