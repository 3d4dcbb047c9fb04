import { LARGEST_INT32 } from "../../../runtime/arithmetic.js";
import type { StoredSignal } from "../../../runtime/controller.js";
import { blockComment } from "../source-text.js";
import { bitTest, type FloatFormat } from "./float-bits.js";
import { cFunction, type CStyle, guard, INDENT } from "./text.js";

const IF_SHORT_DOUBLE = "#if DBL_MANT_DIG < 53";
/** Single precision misses a constant by 2⁻²⁴ of its size. This leaves room for a few operations on it. */
const SINGLE_SLACK = 2 ** -22;

const USAGE = [
  "Each signal has two macros that work in every number format. _FROM_UNITS(value) takes a value",
  "in the model's units to the stored number, and _TO_UNITS(stored) takes it back.",
];

/** What the macros of all signals share. */
export function conversionDeclarations(style: CStyle): string[] {
  if (style.format !== "fixed") return [blockComment(USAGE)];
  const { name, macro, real } = style;
  const usage = blockComment([
    ...USAGE,
    "Here they use floating point. NaN becomes INT32_MIN, and a value that is too large saturates.",
    "Both lie outside every range, so the call that they are passed to returns a status other than 0.",
  ]);
  const isNan = (format: FloatFormat): string =>
    bitTest(`static inline int ${name}_is_nan`, "nan", "double", format);
  const nanTest = [IF_SHORT_DOUBLE, isNan("f32"), "#else", isNan("f64"), "#endif"].join("\n");
  // Inline, so that firmware which never calls it links no floating point. It rounds as `toStored` does.
  const conversion = cFunction(
    `static inline ${real} ${name}_to_stored(double value, double scale)`,
    [
      guard(`${name}_is_nan(value) != 0`, `return -${LARGEST_INT32} - 1;`),
      "const double scaled = value * scale;",
      guard(`scaled >= ${LARGEST_INT32}.0`, `return ${LARGEST_INT32};`),
      guard(`scaled <= -${LARGEST_INT32}.0`, `return -${LARGEST_INT32};`),
      `const ${real} whole = (${real})scaled;`,
      "const double rest = scaled - (double)whole;",
      guard("rest >= 0.5", "return whole + 1;"),
      "return rest <= -0.5 ? whole - 1 : whole;",
    ],
  );
  const forConstants = [
    "/* A signal is stored times its _SCALE. _TO_FIXED is for constants within a range: it checks nothing. */",
    `#define ${macro}_TO_FIXED(value, scale) \\`,
    `${INDENT}((${real})((value) * (scale) + ((value) < 0 ? -0.5 : 0.5)))`,
    `#define ${macro}_FROM_FIXED(stored, scale) ((double)(stored) / (scale))`,
  ];
  return [nanTest, `${usage}\n${conversion}`, forConstants.join("\n")];
}

/** The two macros of the signal whose other macros start with `stem`, and any function that they call. */
export function conversionsOf(style: CStyle, stem: string, signal: StoredSignal): string[] {
  const { name, macro, real, format } = style;
  const macrosOf = (fromUnits: string, toUnits: string): string[] => [
    `#define ${macro}_${stem}_FROM_UNITS(value) ${fromUnits}`,
    `#define ${macro}_${stem}_TO_UNITS(stored) ${toUnits}`,
  ];
  if (format !== "fixed") return macrosOf(`((${real})(value))`, `((${real})(stored))`);

  const origin = signal.origin && `${macro}_${stem}_ORIGIN`;
  const scale = `${macro}_${stem}${origin ? "_DISTANCE" : ""}_SCALE`;
  const distance = `${macro}_FROM_FIXED(stored, ${scale})`;
  const [toUnits, lessOrigin] = origin
    ? [`(${origin} + ${distance})`, ` - ${origin}`]
    : [distance, ""];
  const snaps = signal.values ? snapsToValues(signal.values) : snapsToEnds(signal);
  if (snaps.length === 0)
    return macrosOf(`${name}_to_stored((double)(value)${lessOrigin}, ${scale})`, toUnits);
  const own = `${name}_${stem.toLowerCase()}_from_units`;
  const definition = cFunction(`static inline ${real} ${own}(double value)`, [
    `const ${real} stored = ${name}_to_stored(value${lessOrigin}, ${scale});`,
    "/* A stored number has more bits than single precision, which would just miss these. */",
    ...snaps,
    "return stored;",
  ]);
  return [...macrosOf(`${own}((double)(value))`, toUnits), definition];
}

function snap(from: number, to: number, target: number): string {
  return guard(`stored >= ${from} && stored <= ${to}`, `return ${target};`);
}

/** A lookup takes a listed value only to the bit. So a number very near one, and nearer to it than to any other, becomes it. */
function snapsToValues(values: readonly number[]): string[] {
  return values.flatMap((value) => {
    const gaps = values.filter((other) => other !== value).map((other) => Math.abs(other - value));
    const reach = Math.floor(Math.min(SINGLE_SLACK * Math.abs(value), (Math.min(...gaps) - 1) / 2));
    return reach > 0 ? [snap(value - reach, value + reach, value)] : [];
  });
}

/** An end of a range that single precision cannot hold must not land outside the range. */
function snapsToEnds({ min, max, origin = 0, fractionBits = 0 }: StoredSignal): string[] {
  const reachAt = (stored: number): number => {
    const end = stored + origin * 2 ** fractionBits;
    return Math.fround(end) === end ? 0 : Math.ceil(SINGLE_SLACK * Math.abs(end));
  };
  const snaps = [
    ...(reachAt(min) > 0 ? [snap(min - reachAt(min), min, min)] : []),
    ...(reachAt(max) > 0 ? [snap(max, max + reachAt(max), max)] : []),
  ];
  return snaps.length > 0 ? [IF_SHORT_DOUBLE, ...snaps, "#endif"] : [];
}
