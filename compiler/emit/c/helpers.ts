import { FIXED_BITS } from "../../../runtime/arithmetic.js";
import { braced } from "../dialect.js";
import { calledAmong } from "../source-text.js";
import { bitTest, qualifierIn, unlessNanCompares } from "./float-bits.js";
import { cFunction, type CStyle, guard, INDENT } from "./text.js";

type Helper = [result: string, name: string, parameters: string, ...body: string[]];

/** The small functions that some emitted code calls. A step function can make NaN of finite numbers, and pass it to them. */
export function helpersFor(code: string, style: CStyle, canMeetNan = false): string[] {
  const { name, real, sum, literal, format } = style;
  const zero = literal(0);
  const stored = format === "fixed" ? `(${real})value` : "value";
  const pair = `${sum} left, ${sum} right`;
  const tests = (["finite", "nan"] as const).flatMap((question): Helper[] =>
    format === "fixed"
      ? []
      : [
          [
            "bool",
            `is_${question}`,
            `${real} value`,
            ...bitTest(question, real, format, qualifierIn(style)),
          ],
        ],
  );
  // These guards give what the comparisons after them would give by the rules of IEEE 754.
  const ifNan = (values: readonly string[], result: string): string[] => {
    if (!canMeetNan || format === "fixed") return [];
    const condition = values.map((value) => `${name}_is_nan(${value})`).join(" || ");
    return [unlessNanCompares(style, guard(condition, `return ${result};`))];
  };
  const helpers: Helper[] = [
    [
      real,
      "clamp",
      `${sum} value, ${real} min, ${real} max`,
      ...ifNan(["value"], "value"),
      guard("value < min", "return min;"),
      `return value > max ? max : ${stored};`,
    ],
    [sum, "min", pair, ...ifNan(["left", "right"], "left"), "return right < left ? right : left;"],
    [sum, "max", pair, ...ifNan(["left", "right"], "left"), "return right > left ? right : left;"],
    [sum, "abs", `${sum} value`, `return value < ${zero} ? -value : value;`],
    [
      "int32_t",
      "position",
      `${sum} value, int32_t last`,
      ...ifNan(["value"], "0"),
      guard(`value >= (${sum})last`, "return last;"),
      `return value > ${zero} ? (int32_t)value : 0;`,
    ],
    [sum, "quotient", pair, "return left / right;"],
    [
      sum,
      "narrow",
      `${sum} value, int32_t bits`,
      `const ${sum} rounded = value + (((${sum})1 << bits) >> 1);`,
      "/* C does not say what shifting a negative number gives. */",
      "return rounded < 0 ? ~(~rounded >> bits) : rounded >> bits;",
    ],
    [
      sum,
      "root",
      `${sum} value`,
      "int32_t root = 0;",
      ...braced(
        `for (int32_t bit = (int32_t)1 << ${FIXED_BITS}; bit > 0; bit >>= 1)`,
        [guard(`(${sum})(root + bit) * (root + bit) <= value`, "root += bit;")],
        INDENT,
      ),
      "return root;",
    ],
  ];
  const called = definedAmong(helpers, code, name);
  return [...definedAmong(tests, [code, ...called].join("\n"), name), ...called];
}

function definedAmong(helpers: readonly Helper[], code: string, name: string): string[] {
  const definitions = helpers.map(([result, helper, parameters, ...body]): [string, string] => [
    `${name}_${helper}`,
    cFunction(`static inline ${result} ${name}_${helper}(${parameters})`, body),
  ]);
  return calledAmong(Object.fromEntries(definitions), code);
}
