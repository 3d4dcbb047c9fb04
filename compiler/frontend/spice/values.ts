// The numbers and formulas of a SPICE netlist.
import { InputError, type Place } from "../../support/diagnostics.js";
import { checkLimit } from "../../support/limits.js";

/** LTspice saves µ in a Windows code page, and UTF-8 reads that byte as U+FFFD. */
const EXPONENTS: Readonly<Record<string, number>> = {
  t: 12,
  g: 9,
  meg: 6,
  k: 3,
  r: 0,
  m: -3,
  u: -6,
  µ: -6,
  μ: -6,
  "\uFFFD": -6,
  n: -9,
  p: -12,
  f: -15,
};
const MIL = 25.4e-6;
/** Digits, an exponent, a suffix, the decimals of 4k7, and a unit, which means nothing. */
const NUMBER = String.raw`(\d+(?:\.\d*)?|\.\d+)(?:e([+-]?\d+))?(?:(meg|mil|[tgkrmuµμ\uFFFDnpf])(\d*))?\p{L}*`;
const WHOLE_NUMBER = new RegExp(`^${NUMBER}$`, "u");
const TOKEN = new RegExp(String.raw`${NUMBER}|[\p{L}_][\p{L}\p{N}_]*|\*\*|\S`, "gu");

const FUNCTIONS = new Map<string, (...operands: number[]) => number>([
  ["abs", Math.abs],
  ["sqrt", Math.sqrt],
  ["exp", Math.exp],
  ["ln", Math.log],
  ["log", Math.log],
  ["log10", Math.log10],
  ["sin", Math.sin],
  ["cos", Math.cos],
  ["min", Math.min],
  ["max", Math.max],
  ["pow", Math.pow],
]);

function numberOf(token: string): number | undefined {
  const match = WHOLE_NUMBER.exec(token);
  if (!match) return undefined;
  const [, digits, exponent = "0", suffix = "r", decimals = ""] = match;
  const mantissa = decimals === "" ? digits : `${digits}.${decimals}`;
  // One conversion gives 10u the very bits of 1e-5.
  return suffix === "mil"
    ? MIL * Number(`${mantissa}e${exponent}`)
    : Number(`${mantissa}e${Number(exponent) + EXPONENTS[suffix]}`);
}

/** The value of a parameter. `depth` counts the brackets and the parameters that wait for it. */
export type ParameterLookup = (name: string, place: Place, depth: number) => number;

/** A number, the name of a parameter, or a formula. */
export function valueOf(text: string, lookUp: ParameterLookup, place: Place, depth = 0): number {
  const value = new Calculator(text, lookUp, place).whole(depth);
  if (Number.isFinite(value)) return value;
  throw new InputError(`${text} is no finite number. Check it and its parameters.`, place);
}

class Calculator {
  private readonly tokens: readonly string[];
  private position = 0;

  constructor(
    private readonly text: string,
    private readonly lookUp: ParameterLookup,
    private readonly place: Place,
  ) {
    const plain = text
      .replace(/^(?:'(.*)'|\{([^{}]*)\})$/, "$1$2")
      .replaceAll("{", "(")
      .replaceAll("}", ")");
    this.tokens = plain.toLowerCase().match(TOKEN) ?? [];
  }

  whole(depth: number): number {
    const value = this.sum(depth);
    return this.position === this.tokens.length ? value : this.fail();
  }

  private fail(): never {
    const token = this.tokens.at(this.position);
    const fault = token === undefined ? "it ends too soon" : `"${token}" is out of place`;
    throw new InputError(`Cannot read the value ${this.text}: ${fault}.`, this.place);
  }

  private takes(...wanted: string[]): string | undefined {
    return wanted.includes(this.tokens[this.position]) ? this.tokens[this.position++] : undefined;
  }

  private sum(depth: number): number {
    let value = this.product(depth);
    for (let sign = this.takes("+", "-"); sign; sign = this.takes("+", "-"))
      value += (sign === "+" ? 1 : -1) * this.product(depth);
    return value;
  }

  private product(depth: number): number {
    let value = this.power(depth);
    for (let sign = this.takes("*", "/"); sign; sign = this.takes("*", "/"))
      value = sign === "*" ? value * this.power(depth) : value / this.power(depth);
    return value;
  }

  private power(depth: number): number {
    checkLimit("nesting", depth, this.place);
    const sign = this.takes("+", "-");
    if (sign) return (sign === "+" ? 1 : -1) * this.power(depth + 1);
    const base = this.operand(depth);
    return this.takes("**", "^") ? base ** this.power(depth + 1) : base;
  }

  private operand(depth: number): number {
    if (this.takes("(")) {
      const value = this.sum(depth + 1);
      return this.takes(")") ? value : this.fail();
    }
    const token = this.tokens.at(this.position) ?? "";
    const number = numberOf(token);
    if (number === undefined && !/^[\p{L}_]/u.test(token)) this.fail();
    this.position++;
    if (number !== undefined) return number;
    if (!this.takes("(")) return this.lookUp(token, this.place, depth + 1);
    const apply = FUNCTIONS.get(token);
    if (!apply)
      throw new InputError(
        `A value cannot use the function "${token}". It may use ${[...FUNCTIONS.keys()].join(", ")}.`,
        this.place,
      );
    const operands = [this.sum(depth + 1)];
    while (this.takes(",")) operands.push(this.sum(depth + 1));
    return this.takes(")") ? apply(...operands) : this.fail();
  }
}
