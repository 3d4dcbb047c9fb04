import { LARGEST_INT32 } from "../../../runtime/arithmetic.js";
import type { NumberFormat, StoredSignal } from "../../../runtime/controller.js";
import { braced } from "../dialect.js";
import { calledAmong } from "../source-text.js";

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

/** The statements of a function in the model's units around one on stored numbers. */
export function inModelUnits(
  format: NumberFormat,
  given: Port,
  results: Port,
  call: (stored: string) => string,
): { readonly workspace: string; readonly statements: string[] } {
  const stored = `${given.name}Stored`;
  const scale = ({ fractionBits = 0 }: StoredSignal): string => `2 ** ${fractionBits}`;
  const toStored = given.signals.map((signal, index) => {
    const value = `${given.name}[${index}]!`;
    const converted =
      format === "fixed" ? `toFixed(${value}, ${scale(signal)})` : rounded(format, value);
    return `${stored}[${index}] = ${converted};`;
  });
  const fromStored = results.signals.flatMap((signal, index) =>
    signal.fractionBits
      ? [`${results.name}[${index}] = ${results.name}[${index}]! / ${scale(signal)};`]
      : [],
  );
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
