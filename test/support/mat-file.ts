// Writes the MAT-files that neither Octave nor SciPy will: big-endian ones, MATLAB's objects, and false sizes.
import { deflateSync } from "node:zlib";

export function matWriter({ isBigEndian = false, isCompressed = false } = {}) {
  const ordered = (array) => {
    const bytes = Buffer.from(array.buffer);
    const swap = { 2: "swap16", 4: "swap32", 8: "swap64" }[array.BYTES_PER_ELEMENT];
    return isBigEndian ? bytes[swap]() : bytes;
  };
  const words = (...values) => ordered(Uint32Array.from(values));
  const element = (type, bytes) =>
    Buffer.concat([words(type, bytes.length), bytes, Buffer.alloc(-bytes.length & 7)]);
  const label = (text) => element(1, Buffer.from(text));
  const array = (flags, ...parts) =>
    element(14, Buffer.concat([element(6, words(flags, 0)), ...parts]));
  const sized =
    (flags, size, ...parts) =>
    (name) =>
      array(flags, element(5, words(...size)), label(name), ...parts);
  const doubles = (values) => element(9, ordered(Float64Array.from(values)));

  /** A number, a list of rows, a text, an object, a list of those, or what the functions below return. */
  function encoded(value, name = "") {
    if (typeof value === "function") return value(name);
    if (typeof value === "number") return encoded([[value]], name);
    if (typeof value === "string") {
      const units = Uint16Array.from(value, (character) => character.charCodeAt(0));
      return sized(4, [1, value.length], element(4, ordered(units)))(name);
    }
    if (!Array.isArray(value)) {
      const fields = Object.keys(value).map((key) => key.padEnd(32, "\0"));
      const members = Object.values(value).map((member) => encoded(member));
      return sized(2, [1, 1], element(5, words(32)), label(fields.join("")), ...members)(name);
    }
    if (!Array.isArray(value[0]))
      return sized(1, [1, value.length], ...value.map((item) => encoded(item)))(name);
    const byColumns = value[0].flatMap((_, column) => value.map((row) => row[column]));
    return sized(6, [value.length, value[0].length], doubles(byColumns))(name);
  }

  function stored(bytes) {
    if (!isCompressed) return bytes;
    const packed = deflateSync(bytes);
    return Buffer.concat([words(15, packed.length), packed]);
  }

  return {
    file: (variables) =>
      Buffer.concat([
        Buffer.from("MATLAB 5.0 MAT-file".padEnd(124)),
        ordered(Uint16Array.of(0x0100, 0x4d49)),
        ...Object.entries(variables).map(([name, value]) => stored(encoded(value, name))),
      ]),
    object: (className) => (name) =>
      array(17, label(name), label("MCOS"), label(className), encoded(1)),
    pages: (matrices) => {
      const byColumns = matrices.flatMap((rows) =>
        rows[0].flatMap((_, column) => rows.map((row) => row[column])),
      );
      return sized(
        6,
        [matrices[0].length, matrices[0][0].length, matrices.length],
        doubles(byColumns),
      );
    },
    complex: sized(0x806, [1, 1], doubles([1]), doubles([2])),
    zeros: (...size) =>
      sized(6, size, element(9, Buffer.alloc(size.reduce((bytes, count) => bytes * count, 8)))),
    emptySparse: (rows) =>
      sized(5, [rows, 1], element(5, words()), element(5, words(0, 0)), doubles([])),
  };
}
