// Under -ffinite-math-only, -Ofast and Keil's default mode, a compiler may give any answer to a comparison with
// NaN. So the emitted C looks at the bits. They pass through a volatile, since an optimiser can recognise a test of
// the exponent too, and remove it.
import { type CStyle, INDENT } from "./text.js";

export type FloatFormat = "f32" | "f64";

/** The layouts of IEEE 754. A magnitude above that of infinity is NaN. */
export const FLOAT_BITS = {
  f32: {
    word: "uint32_t",
    magnitude: "0x7FFFFFFFUL",
    infinity: "0x7F800000UL",
    nan: "0x7FC00000UL",
  },
  f64: {
    word: "uint64_t",
    magnitude: "0x7FFFFFFFFFFFFFFFULL",
    infinity: "0x7FF0000000000000ULL",
    nan: "0x7FF8000000000000ULL",
  },
} as const;

/** Declares `view`, whose `number` and `bits` are the same memory. */
export function bitView(type: string, format: FloatFormat, qualifier = "volatile"): string {
  return `${qualifier} union {\n${INDENT}${type} number;\n${INDENT}${FLOAT_BITS[format].word} bits;\n} view;`;
}

/** The body of a function that tells whether `value`, of some type, is finite, or whether it is NaN. */
export function bitTest(
  question: "finite" | "nan",
  type: string,
  format: FloatFormat,
  qualifier?: string,
): string[] {
  const { magnitude, infinity } = FLOAT_BITS[format];
  return [
    "/* An optimiser may assume that no number is NaN, but not what a volatile holds. */",
    bitView(type, format, qualifier),
    "view.number = value;",
    `return (view.bits & ${magnitude}) ${question === "finite" ? "<" : ">"} ${infinity};`,
  ];
}

/** In the controller's source this stands for `volatile`, which costs time, only where it is needed. */
export function qualifierIn({ macro }: CStyle): string {
  return `${macro}_VOLATILE`;
}

/** That macro, and the one that leaves the guards against NaN out. Clang can drop NaN without saying so. */
export function nanMacrosOf(style: CStyle): string {
  const [compares, qualifier] = [`${style.macro}_NAN_COMPARES`, qualifierIn(style)];
  const lines = [
    "/* GCC says whether it compares NaN as IEEE 754 does. Any other compiler gets further tests of the bits. */",
    "#if defined(__GNUC__) && !defined(__clang__) && defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__ == 0",
    `#define ${compares}`,
    `#define ${qualifier}`,
    "#else",
    `#define ${qualifier} volatile`,
    "#endif",
  ];
  return lines.join("\n");
}
