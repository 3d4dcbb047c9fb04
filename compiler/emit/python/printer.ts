import {
  type Arithmetic,
  type ConstantArray,
  isNumeric,
  type Value,
  type ValueType,
} from "../../code/form.js";
import {
  Binding,
  type Clause,
  indented,
  type Lines,
  type Printed,
  Printer,
  type Spelling,
} from "../../code/printer.js";
import { decimalLiteral, packed } from "../source-text.js";

const INDENT = "    ";
const TYPES = {
  real: "float",
  sum: "float",
  index: "int",
  int: "int",
  flag: "bool",
  array: "list[float]",
  state: "State",
  void: "None",
};

export function suite(head: string, ...body: string[]): string {
  return [`${head}:`, ...indented(body.length > 0 ? body : ["pass"], INDENT)].join("\n");
}

type Native = [name: string, parameters: string[], ...body: string[]];

/** Python raises an exception where C gives NaN or an infinity, which a step function must get to see. */
const AS_IN_C: Native[] = [
  [
    "divide",
    ["left", "right"],
    "return left / right if right != 0.0 else left * math.copysign(math.inf, right)",
  ],
  ["sqrt", ["value"], "return math.sqrt(value) if value >= 0.0 else math.nan"],
  [
    "floor",
    ["value"],
    "return math.copysign(math.floor(value), value) if math.isfinite(value) else value",
  ],
  [
    "exp",
    ["value"],
    suite("try", "return math.exp(value)"),
    suite("except OverflowError", "return math.inf"),
  ],
  [
    "log",
    ["value"],
    suite("if value == 0.0", "return -math.inf"),
    "return math.log(value) if value > 0.0 else math.nan",
  ],
  ["sin", ["value"], "return math.sin(value) if math.isfinite(value) else math.nan"],
  ["tan", ["value"], "return math.tan(value) if math.isfinite(value) else math.nan"],
  ["cos", ["value"], "return math.cos(value) if math.isfinite(value) else math.nan"],
  [
    "pow",
    ["base", "power"],
    suite("try", "return math.pow(base, power)"),
    suite(
      "except (OverflowError, ValueError)",
      suite("if base < 0.0 and power % 1.0 != 0.0", "return math.nan"),
      "return math.copysign(math.inf, base) if power % 2.0 == 1.0 else math.inf",
    ),
  ],
  ["narrow", ["value", "bits"], "return float(math.floor(value / 2.0**bits + 0.5))"],
  ["single", ["value"], 'return array.array("f", [value])[0]'],
];

/** Every stored number is a `float`, which holds those of all three formats exactly. */
export class PythonPrinter extends Printer {
  protected readonly spelling: Spelling = {
    and: "and",
    or: "or",
    not: "not ",
    elseIf: "elif",
    terminator: "",
    comment: ["# ", ""],
    lineBreak: ` \\\n${INDENT}${INDENT}`,
    member: ".",
    // Python refuses brackets that nest more than 200 deep, and each operation can add three.
    deepest: 60,
  };
  protected readonly natives = Object.fromEntries(
    AS_IN_C.map(([name, parameters, ...body]) => {
      const list = parameters.map((parameter) => `${parameter}: float`).join(", ");
      return [name, suite(`def _${name}(${list}) -> float`, ...body)];
    }),
  );

  own(name: string): string {
    return `_${name}`;
  }

  protected routine(body: Lines): string {
    const { name, parameters, result } = this.scope.routine;
    const list = parameters.map((parameter) => `${parameter.name}: ${TYPES[parameter.type]}`);
    return suite(`def ${this.own(name)}(${list.join(", ")}) -> ${TYPES[result]}`, ...body);
  }

  protected array({ name, comment, bits, rows }: ConstantArray): string {
    const type = bits ? "index" : "real";
    const items = rows.flat().map((entry) => this.literal(entry, type));
    return `# ${comment}\n${this.own(name)}: list[${TYPES[type]}] = [\n${packed(items, INDENT)}\n]`;
  }

  protected compound(clauses: readonly Clause[]): Lines {
    return clauses.map(([head, body]) => suite(head, body.join("\n") || "pass"));
  }

  protected loopHead(counter: string, first: Value, end: Value, stride?: number): string {
    const bounds = [first, end].map((bound) => this.text(bound, "index"));
    return `for ${counter} in range(${[...bounds, ...(stride ? [stride] : [])].join(", ")})`;
  }

  protected allocation(type: ValueType, name: string, length: number): Lines {
    return [`${name} = [${this.literal(0, type)}] * ${length}`];
  }

  protected override literal(number: number, type: ValueType): string {
    return isNumeric(type) ? decimalLiteral(Number(super.literal(number, type))) : String(number);
  }

  protected override cast(operand: Value, type: ValueType): Printed {
    const isWidened = isNumeric(type) && this.scope.typeOf(operand) === "index";
    return isWidened ? [`float(${this.text(operand)})`, Binding.Atom] : super.cast(operand, type);
  }

  protected truncated([text]: Printed, type: ValueType): Printed {
    return [isNumeric(type) ? `float(int(${text}))` : `int(${text})`, Binding.Atom];
  }

  protected override arithmetic(
    operator: Arithmetic,
    operands: readonly Value[],
    type: ValueType,
  ): Printed {
    const mayBeByZero =
      operator === "/" && operands[1].kind !== "literal" && this.code.format !== "fixed";
    if (!mayBeByZero) return super.arithmetic(operator, operands, type);
    return this.rounded(
      this.native("divide", ...operands.map((operand) => this.text(operand))),
      type,
    );
  }

  protected override choice(condition: string, yes: string, no: string): Printed {
    return [`${yes} if ${condition} else ${no}`, Binding.Choice];
  }

  protected builtIn(name: string): string {
    return name === "is_finite" ? "math.isfinite" : `math.${name}`;
  }
}
