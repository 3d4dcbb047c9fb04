// On an AVR and an ESP8266 a compiler would copy constants to RAM, which is too small, and those that stay in flash
// must be read in a special way. Elsewhere these macros do nothing.
import { cFunction, type CStyle } from "./text.js";

const INDEX_TYPES: Record<number, string> = { 8: "byte", 16: "word", 32: "dword" };
/** What is left for a table in 64 KiB of flash, beside its code. */
const MOST_NEAR_BYTES = 60_000;

/** How one family of chips keeps constants in flash. */
interface Flash {
  readonly condition: string;
  readonly opening: readonly string[];
  /** Where an array goes by default, and what it is marked with beside a section of the user's. */
  readonly section: string;
  readonly attribute: string;
  /** Whether an address has more bits than a pointer. */
  readonly isFar: boolean;
}

function flashesOf({ name, macro }: CStyle): Flash[] {
  return [
    {
      condition: "defined(__AVR_HAVE_ELPM__)",
      opening: [
        "/* A pointer reaches only the first 64 KiB. These arrays leave that to the constants of other code. */",
        "#include <avr/pgmspace.h>",
        `#define ${macro}_FAR(array, entry) \\`,
        "    (pgm_get_far_address(array) + (uint16_t)((uint16_t)&(entry) - (uint16_t)(array)))",
      ],
      section: `__attribute__((section(".text.${name}.constants"), aligned(2)))`,
      attribute: "PROGMEM",
      isFar: true,
    },
    {
      condition: "defined(__AVR__)",
      opening: [
        "#include <avr/pgmspace.h>",
        `#if defined(${macro}_TABLE_BYTES) && ${macro}_TABLE_BYTES > ${MOST_NEAR_BYTES}`,
        `#error "This AVR has no room for the table. Compile the model with --max-bytes ${MOST_NEAR_BYTES}."`,
        "#endif",
      ],
      section: "PROGMEM",
      attribute: "PROGMEM",
      isFar: false,
    },
    {
      condition: "defined(ESP8266) || defined(ARDUINO_ARCH_ESP8266)",
      opening: ["#include <pgmspace.h>", "#include <string.h>"],
      section: "PROGMEM",
      attribute: "",
      isFar: false,
    },
  ];
}

/** An entry of a constant array, which may be reached through a pointer. An index is widened, since an `int` may have only 16 bits. */
export function readFromFlash(
  { macro }: CStyle,
  array: string,
  entry: string,
  bits?: number,
): string {
  return `${macro}_READ${bits ?? ""}(${array}, ${entry})`;
}

/** The macros that place and read some constant arrays, given by the bits of each that holds indices. */
export function flashMacrosFor(arrays: readonly (number | undefined)[], style: CStyle): string[] {
  const { macro } = style;
  if (arrays.length === 0) return [];
  const used = [8, 16, 32, undefined].filter((bits) => arrays.includes(bits));
  const defining = (flash?: Flash): string[] => [
    `#ifdef ${macro}_TABLE_SECTION`,
    `#define ${macro}_IN_FLASH ${macro}_TABLE_SECTION ${flash?.attribute ?? ""}`.trimEnd(),
    "#else",
    `#define ${macro}_IN_FLASH ${flash?.section ?? ""}`.trimEnd(),
    "#endif",
    ...used.map((bits) => {
      const entry = flash ? readerOf(style, flash, bits) : "(entry)";
      return `#define ${readFromFlash(style, "array", "entry", bits)} ${bits ? `((uint32_t)${entry})` : entry}`;
    }),
  ];
  const lines = [
    "/* An AVR and an ESP8266 read constants that stay in flash in their own ways. */",
    ...flashesOf(style).flatMap((flash, at) => [
      `#${at > 0 ? "elif" : "if"} ${flash.condition}`,
      ...flash.opening,
      ...(style.format === "f64" ? [doubleReader(style, flash)] : []),
      ...defining(flash),
    ]),
    "#else",
    ...defining(),
    "#endif",
  ];
  return [lines.join("\n")];
}

/** What reads an `entry` from flash: an index of so many bits, or else a stored number. */
function readerOf({ name, macro, real, format }: CStyle, { isFar }: Flash, bits?: number): string {
  const address = isFar ? `${macro}_FAR(array, entry)` : "&(entry)";
  const reading = (type: string): string => `pgm_read_${type}${isFar ? "_far" : ""}(${address})`;
  if (bits) return reading(INDEX_TYPES[bits]);
  if (format === "f64") return `${name}_read(${address})`;
  return format === "f32" ? reading("float") : `((${real})${reading("dword")})`;
}

function doubleReader({ name, real }: CStyle, { isFar }: Flash): string {
  return cFunction(
    `static inline ${real} ${name}_read(${isFar ? "uint_farptr_t " : `const ${real} *`}entry)`,
    [
      `${real} value;`,
      `(void)memcpy_P${isFar ? "F" : ""}(&value, entry, sizeof value);`,
      "return value;",
    ],
  );
}
