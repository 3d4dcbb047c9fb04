import {
  braced,
  braceSyntax,
  type ConstantArray,
  type Dialect,
  type Signature,
} from "../dialect.js";
import { readFromFlash } from "./flash.js";
import { cFunction, constantArray, type CStyle, INDENT } from "./text.js";

export function cDialect(style: CStyle): Dialect {
  const { name, real, sum, format, literal } = style;
  const isFixed = format === "fixed";
  const types = { real, sum, index: "uint32_t", status: "int", flag: "bool" };
  const own = (words: string): string => `${name}_${words}`;
  const entryType = ({ bits }: Pick<ConstantArray, "bits">): string =>
    bits ? `uint_least${bits}_t` : real;
  const parameter = ([variable, type]: [string, Signature["parameters"][string]]): string => {
    if (type === "given") return `const ${real} ${variable}[]`;
    return type === "results" ? `${real} ${variable}[]` : `${types[type]} ${variable}`;
  };
  return {
    ...braceSyntax(INDENT),
    discarding: (call) => `(void)${call};`,
    own,
    state: "state->",
    lookup: own("eval"),
    finiteTest: own("is_finite"),
    hasNonFinite: !isFixed,

    literal,
    // An `int` has only 16 bits on some signal processors.
    number: isFixed ? (value): string => `${value}L` : literal,
    index: (value) => `${value}u`,
    isEven: (index) => `(${index} % 2u) == 0u`,
    constant: (array, position) =>
      readFromFlash(style, own(array.name), `${own(array.name)}[${position}]`, array.bits),
    element: (array, position) => `${array}[${position}]`,
    row: (row, array, start) => ({
      declaration: `const ${entryType(array)} *${row} = &${own(array.name)}[${start}];`,
      at: (column) => readFromFlash(style, own(array.name), `${row}[${column}]`, array.bits),
    }),
    equality: (left, operator, right) => `${left} ${operator} ${right}`,
    stored: (value) => (isFixed ? `(${real})(${value})` : value),
    rounded: (result) => result,
    wide: (value) => `(int64_t)${value}`,
    converted: (variable) => `(${real})${variable}`,
    libraryCall: (callee) => (format === "f32" ? `${callee}f` : callee),

    declaration: (type, variable, value, isChanged) =>
      `${isChanged ? "" : "const "}${types[type]} ${variable} = ${value};`,
    workspace: (variable, length, type = "real") => ({
      sections: [],
      locals: [`${types[type]} ${variable}[${length}];`],
    }),
    ignored: (variable) => `(void)${variable};`,
    countedLoop: (counter, count, body) =>
      braced(`for (int32_t ${counter} = 0; ${counter} < ${count}; ${counter}++)`, body, INDENT),
    indexLoop: (counter, first, end, body, stride) =>
      braced(
        `for (uint32_t ${counter} = ${first}; ${counter} < ${end}; ${counter}${stride ? ` += ${stride}u` : "++"})`,
        body,
        INDENT,
      ),
    array: (array) =>
      constantArray(
        style,
        array.comment,
        `${entryType(array)} ${own(array.name)}[${array.rows.flat().length}]`,
        array.rows.map((row) => row.map(array.bits ? String : literal).join(", ")),
      ).join(""),
    function: (signature, body) =>
      cFunction(
        `static ${signature.isInline ? "inline " : ""}${types[signature.result]} ${own(signature.name)}` +
          `(${Object.entries(signature.parameters).map(parameter).join(", ")})`,
        body,
      ),
  };
}
