// The subset that a MATLAB Function block compiles: doubles in arrays of fixed size, and no cells, handles or
// persistent variables. Indices count from zero as in C, and get their one where they are used.
import type { NumberFormat } from "../../../runtime/controller.js";
import { type Dialect, indented, type Lines } from "../dialect.js";
import { packed } from "../source-text.js";
import { withShallowBrackets } from "./nesting.js";

const INDENT = "    ";
export const LONGEST_IDENTIFIER = 63;
/** The structure with all constant arrays. It is made once in a call, since Octave evaluates a literal each time. */
export const CONSTANTS = "constants";

export function ended(opening: string, body: Lines): string[] {
  return [opening, ...indented(body, INDENT), "end"];
}

/** A function. A `return` at its very end is left out. */
export function matlabFunction(signature: string, body: Lines): string {
  return ended(
    `function ${signature}`,
    withShallowBrackets(body.with(-1, body[body.length - 1].replace(/\nreturn;$/, ""))),
  ).join("\n");
}

export function own(words: string): string {
  return `own_${words}`;
}

export function matlabDialect(format: NumberFormat): Dialect {
  const unchanged = (text: string): string => text;
  const literal = (value: number): string => String(format === "f32" ? Math.fround(value) : value);
  const element: Dialect["element"] = (array, position) =>
    `${array}(${/^\d+$/.test(String(position)) ? Number(position) + 1 : `${position} + 1`})`;
  const receiving: Dialect["receiving"] = (target, written) =>
    written.length > 0 ? `[${[target, ...written].join(", ")}]` : target;
  const indexLoop: Dialect["indexLoop"] = (counter, first, end, body, stride) =>
    ended(
      `for ${counter} = ${first}:${stride ? `${stride}:` : ""}${/^\d+$/.test(end) ? Number(end) - 1 : `${end} - 1`}`,
      body,
    );
  return {
    statement: (text) => `${text};`,
    comment: (text) => `% ${text}`,
    lineBreak: ` ...\n${INDENT}${INDENT}`,
    receiving,
    returning: (value, written = []) => `${receiving("result", written)} = ${value};\nreturn;`,
    discarding: (call, written) => `${receiving("~", written)} = ${call};`,
    guard: (condition, statement) => ended(`if ${condition}`, [statement]).join("\n"),
    when: (condition, body) => ended(`if ${condition}`, body),
    cases: (options, otherwise) => [
      ...options.flatMap(([condition, statement], at) => [
        `${at > 0 ? "elseif" : "if"} ${condition}`,
        ...indented([statement], INDENT),
      ]),
      ...ended("else", [otherwise]),
    ],
    whileLoop: (condition, body) => ended(`while ${condition}`, body),
    // Both values are computed. Neither can fail, since every index is within its array and no result is complex.
    choice: (condition, whenTrue, whenFalse) =>
      `${own("choice")}(${condition}, ${whenTrue}, ${whenFalse})`,
    not: (condition) => `~${condition}`,
    and: "&&",
    or: "||",

    own,
    // That leaves room for a number, and for the prefix of a loop's counter.
    variable: (name) => `v_${name}`.slice(0, LONGEST_IDENTIFIER - 13),
    context: [CONSTANTS],
    state: "state.",
    lookup: own("look_up"),
    finiteTest: "isfinite",
    hasNonFinite: true,

    literal,
    number: literal,
    index: String,
    halved: (index) => `floor(${index} / 2)`,
    isEven: (index) => `mod(${index}, 2) == 0`,
    element,
    place: element,
    constant: (array, position) => element(`${CONSTANTS}.${array.name}`, position),
    row: (row, array, start) => ({
      declaration: `${row} = ${start} + 1;`,
      at: (column) => `${CONSTANTS}.${array.name}(${row} + ${column})`,
    }),
    equality: (left, operator, right) => `${left} ${operator === "==" ? "==" : "~="} ${right}`,
    divided: (left, right) => `${left} / ${right}`,
    stored: unchanged,
    rounded: (result) => (format === "f32" ? `double(single(${result}))` : result),
    wide: unchanged,
    converted: unchanged,
    libraryCall: (callee) => (["sqrt", "log", "pow"].includes(callee) ? own(callee) : callee),

    declaration: (_, variable, value) => `${variable} = ${value};`,
    workspace: (variable, length) => ({
      sections: [],
      locals: [`${variable} = zeros(${length}, 1);`],
    }),
    ignored: (variable) => `% This does not read "${variable}".`,
    countedLoop: (counter, count, body) => indexLoop(counter, "0", String(count), body),
    indexLoop,
    array: ({ name, comment, bits, rows }): string => {
      const lines = packed(rows.flat().map(bits ? String : literal), INDENT).replace(/,$/, "");
      return `% ${comment}\n${CONSTANTS}.${name} = [ ...\n${lines.replaceAll("\n", " ...\n")}];`;
    },
    function: ({ name, parameters }, body): string => {
      const names = Object.keys(parameters);
      const written = names.filter((variable) => parameters[variable] === "results");
      return matlabFunction(
        `${receiving("result", written)} = ${own(name)}(${[...names, CONSTANTS].join(", ")})`,
        body,
      );
    },
  };
}
