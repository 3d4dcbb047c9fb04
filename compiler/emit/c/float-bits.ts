// Under -ffinite-math-only, -Ofast and Keil's default mode, a compiler may give any answer to a comparison with
// NaN. So the emitted C looks at the bits. They pass through a volatile, since an optimiser can recognise a test of
// the exponent too, and remove it.
import { cFunction, type CStyle, INDENT } from "./text.js";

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

/** A function that tells whether its `value`, of some type, is finite, or whether it is NaN. `head` ends with its name. */
export function bitTest(
  head: string,
  question: "finite" | "nan",
  type: string,
  format: FloatFormat,
  qualifier?: string,
): string {
  const { magnitude, infinity } = FLOAT_BITS[format];
  return cFunction(`${head}(${type} value)`, [
    "/* An optimiser may assume that no number is NaN, but not what a volatile holds. */",
    bitView(type, format, qualifier),
    "view.number = value;",
    `return (view.bits & ${magnitude}) ${question === "finite" ? "<" : ">"} ${infinity};`,
  ]);
}

/** The source's `is_finite` and `is_nan`. A `volatile` costs time, so a macro has it only where it is needed. */
export function bitTestsOf(
  { name, macro, real }: CStyle,
  format: FloatFormat,
): Record<string, string> {
  const testOf = (question: "finite" | "nan"): string =>
    bitTest(
      `static inline bool ${name}_is_${question}`,
      question,
      real,
      format,
      `${macro}_VOLATILE`,
    );
  return { is_finite: testOf("finite"), is_nan: testOf("nan") };
}

/** That macro, and the one that leaves the guards against NaN out. Clang can drop NaN without saying so. */
export function nanMacrosOf({ macro }: CStyle): string {
  const lines = [
    "/* GCC says whether it compares NaN as IEEE 754 does. Any other compiler gets further tests of the bits. */",
    "#if defined(__GNUC__) && !defined(__clang__) && defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__ == 0",
    `#define ${macro}_NAN_COMPARES`,
    `#define ${macro}_VOLATILE`,
    "#else",
    `#define ${macro}_VOLATILE volatile`,
    "#endif",
  ];
  return lines.join("\n");
}
