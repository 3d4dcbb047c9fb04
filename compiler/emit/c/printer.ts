import { LIBRARY_FUNCTIONS } from "../../automaton/expression.js";
import {
  type ConstantArray,
  isNumeric,
  lengthOf,
  type Routine,
  type Statement,
  type Value,
  type ValueType,
} from "../../code/form.js";
import { Code, Linked } from "../../code/link.js";
import {
  Binding,
  braced,
  C_SPELLING,
  type Clause,
  type Lines,
  type Printed,
  Printer,
} from "../../code/printer.js";
import { flashMacrosFor, readFromFlash } from "./flash.js";
import { bitTestsOf, nanMacrosOf } from "./float-bits.js";
import { cFunction, constantArray, type CStyle, INDENT } from "./text.js";

/** The routines that the header declares, with their names there. */
const EXPORTS: Partial<Record<string, string>> = {
  look_up: "eval",
  advance: "step",
  apply: "applied",
};

export class CPrinter extends Printer {
  protected readonly spelling = C_SPELLING;
  protected readonly natives: Partial<Record<string, string>>;
  private readonly types: Record<Routine["result"], string>;

  constructor(
    code: Code,
    private readonly style: CStyle,
  ) {
    super(code);
    const { name, real, sum, format } = style;
    this.types = { real, sum, index: "uint32_t", int: "int", flag: "bool", void: "void" };
    const narrow = cFunction(`static inline ${sum} ${name}_narrow(${sum} value, int32_t bits)`, [
      `const ${sum} rounded = value + (((${sum})1 << bits) >> 1);`,
      "/* C does not say what shifting a negative number gives. */",
      "return rounded < 0 ? ~(~rounded >> bits) : rounded >> bits;",
    ]);
    const opaque = cFunction(`static inline ${real} ${name}_opaque(${real} value)`, [
      "/* GCC would otherwise keep the number in 64 bits, and spend three multiplications on each product with it. */",
      `volatile ${real} held = value;`,
      "return held;",
    ]);
    this.natives = format === "fixed" ? { narrow, opaque } : bitTestsOf(style, format);
  }

  /** The includes and macros that the printed functions need. */
  preamble(): string[] {
    const needsMath = Object.keys(LIBRARY_FUNCTIONS).some((name) => this.hasUsed(name));
    const includes = [...(needsMath ? ["math.h"] : []), "stdbool.h", "stdint.h"];
    const bitsOfArrays = Array.from(this.code.arrays, ({ bits }) => bits);
    return [
      includes.map((file) => `#include <${file}>`).join("\n"),
      ...flashMacrosFor(bitsOfArrays, this.style),
      ...(this.hasUsed("is_finite") || this.hasUsed("is_nan") ? [nanMacrosOf(this.style)] : []),
    ];
  }

  own(name: string): string {
    return `${this.style.name}_${EXPORTS[name] ?? name}`;
  }

  signatureOf({ routine, written }: Linked): string {
    const isExported = routine.name in EXPORTS;
    const parameters = routine.parameters.map(({ name, type }) => {
      const qualifier = written.has(name) || (isExported && type === "state") ? "" : "const ";
      if (type === "state") return `${qualifier}${this.own("state")} *${name}`;
      return type === "array"
        ? `${qualifier}${this.types.real} ${name}[]`
        : `${this.types[type]} ${name}`;
    });
    const storage = isExported ? "" : `static ${routine.isInline ? "inline " : ""}`;
    return `${storage}${this.types[routine.result]} ${this.own(routine.name)}(${parameters.join(", ")})`;
  }

  protected routine(body: Lines): string {
    return cFunction(this.signatureOf(this.scope), body);
  }

  protected array(array: ConstantArray): string {
    const items = array.rows.map((row) =>
      row.map(array.bits ? String : this.style.literal).join(", "),
    );
    const declaration = `${this.entryTypeOf(array)} ${this.own(array.name)}[${lengthOf(array)}]`;
    return constantArray(this.style, array.comment, declaration, items);
  }

  private entryTypeOf(array?: ConstantArray): string {
    return array?.bits ? `uint_least${array.bits}_t` : this.types.real;
  }

  protected override statement(statement: Statement): Lines {
    if (statement.kind === "nanGuard")
      return [`#ifndef ${this.style.macro}_NAN_COMPARES`, ...this.block(statement.body), "#endif"];
    if (statement.kind !== "row") return super.statement(statement);
    const array = this.scope.constantsOf(statement.array);
    const start = this.entry(this.own(array?.name ?? ""), this.text(statement.start, "index"));
    return [`const ${this.entryTypeOf(array)} *${statement.name} = &${start};`];
  }

  protected compound(clauses: readonly Clause[]): Lines {
    return braced(clauses, INDENT);
  }

  protected loopHead(counter: string, first: Value, end: Value, stride?: number): string {
    const [from, to] = [first, end].map((bound) => this.text(bound, "index", Binding.Sum));
    return `for (uint32_t ${counter} = ${from}; ${counter} < ${to}; ${counter}${stride ? ` += ${stride}u` : "++"})`;
  }

  protected override declared(type: ValueType, name: string): string {
    return `${this.scope.written.has(name) ? "" : "const "}${this.types[type]} ${this.local(name)}`;
  }

  protected override variable(name: string): Printed {
    return super.variable(this.local(name));
  }

  /** A step function's variables start with "v_". So do the file's own names if the model is called "v". */
  private local(name: string): string {
    return this.style.name === "v" && name.startsWith("v_") ? `local_${name}` : name;
  }

  /** C has no empty arrays. */
  protected allocation(type: ValueType, name: string, length: number): Lines {
    return [
      length > 0
        ? `${this.types[type]} ${name}[${length}];`
        : `const ${this.types[type]} ${name}[1] = {0};`,
    ];
  }

  /** An `int` has only 16 bits on some signal processors, so a literal that is computed with is long. */
  protected override literal(number: number, type: ValueType): string {
    if (!isNumeric(type)) return type === "index" ? `${number}u` : String(number);
    return this.style.literal(number) + (type === "sum" && this.code.format === "fixed" ? "L" : "");
  }

  protected override element(array: string, position: Value): string {
    const constants = this.scope.constantsOf(array);
    const name = constants && !this.scope.locals.has(array) ? this.own(constants.name) : array;
    const entry = this.entry(name, this.text(position, this.scope.typeOf(position) ?? "int"));
    return constants
      ? readFromFlash(this.style, this.own(constants.name), entry, constants.bits)
      : entry;
  }

  protected override cast(operand: Value, type: ValueType): Printed {
    const own = this.scope.typeOf(operand) ?? "sum";
    if (this.types[own] === this.types[type] && operand.kind === "variable")
      return this.value(operand, type);
    if (this.code.format !== "fixed" && isNumeric(type) && isNumeric(own))
      return this.value(operand, type);
    return [`(${this.types[type]})${this.text(operand, "sum", Binding.Atom)}`, Binding.Sign];
  }

  protected truncated(result: Printed): Printed {
    return result;
  }

  protected override rounded(result: Printed): Printed {
    return result;
  }

  protected builtIn(name: string): string {
    return this.code.format === "f32" ? `${name}f` : name;
  }
}
