import {
  type Controller,
  type NumberFormat,
  storedNumbersOf,
} from "../../../runtime/controller.js";
import { braced, indented, type Lines } from "../../code/printer.js";
import { decimalLiteral, identifierOf, packed } from "../source-text.js";

export const INDENT = "    ";

/** How one controller's C names its parts and spells its numbers. */
export interface CStyle {
  /** The prefix of every identifier, and that of every macro. */
  readonly name: string;
  readonly macro: string;
  readonly format: NumberFormat;
  /** The type of a stored number, and that of a sum of products. */
  readonly real: string;
  readonly sum: string;
  readonly literal: (value: number) => string;
}

export function styleOf(controller: Controller): CStyle {
  const name = identifierOf(controller.name);
  const { format } = storedNumbersOf(controller);
  const real = `${name}_real`;
  const literal = { f64: decimalLiteral, f32: singleLiteral, fixed: String }[format];
  const sum = format === "fixed" ? "int64_t" : real;
  return { name, macro: name.toUpperCase(), format, real, sum, literal };
}

/** The shortest decimal that reads back as the same float. The suffix keeps C from computing in double. */
function singleLiteral(value: number): string {
  const single = Math.fround(value);
  let digits = 1;
  while (Math.fround(Number(single.toPrecision(digits))) !== single) digits++;
  return `${decimalLiteral(Number(single.toPrecision(digits)))}f`;
}

export function cFunction(signature: string, statements: readonly string[]): string {
  return [signature, "{", ...indented(statements, INDENT), "}"].join("\n");
}

/** One statement under a condition, in braces as MISRA C asks. */
export function guard(condition: string, statement: string): string {
  return cBlock(`if ${condition}`, [statement]);
}

export function cBlock(head: string, body: Lines): string {
  return braced([[head, body]], INDENT).join("\n");
}

export function constantArray(
  { macro }: CStyle,
  comment: string,
  declaration: string,
  items: readonly string[],
  exceptOnAvr: readonly string[] = [],
): string {
  const further =
    exceptOnAvr.length > 0 ? ["#ifndef __AVR__", packed(exceptOnAvr, INDENT), "#endif"] : [];
  const body = [packed(items, INDENT), ...further].join("\n");
  return `/* ${comment} */\nstatic const ${declaration} ${macro}_IN_FLASH = {\n${body}\n};`;
}

/** A header around its declarations, for C and C++. */
export function cHeader(
  guard: string,
  opening: readonly string[],
  declarations: readonly string[],
): string {
  const sections = [
    `#ifndef ${guard}\n#define ${guard}`,
    ...opening,
    '#ifdef __cplusplus\nextern "C" {\n#endif',
    ...declarations,
    "#ifdef __cplusplus\n}\n#endif",
    "#endif",
  ];
  return `${sections.join("\n\n")}\n`;
}
