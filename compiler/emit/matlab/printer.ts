// The subset that a MATLAB Function block compiles: doubles in arrays of fixed size, and no cells, handles or
// persistent variables. Indices count from zero as in C, and get their one where they are used.
import type {
  Arithmetic,
  ConstantArray,
  Relation,
  Statement,
  Value,
  ValueType,
} from "../../code/form.js";
import { Linked } from "../../code/link.js";
import {
  Binding,
  type Clause,
  indented,
  type Lines,
  type Printed,
  Printer,
  type Spelling,
} from "../../code/printer.js";
import { literal, value } from "../../code/template.js";
import { packed } from "../source-text.js";

const INDENT = "    ";
/** The structure with all constant arrays. It is made once in a call, since Octave evaluates a literal each time. */
const CONSTANTS = "constants";

export function ended(head: string, ...body: string[]): string {
  return [head, ...indented(body, INDENT), "end"].join("\n");
}

function nativeOf(name: string, parameters: string, body: string): [string, string] {
  return [name, ended(`function result = own_${name}(${parameters})`, body)];
}

function either(condition: string, yes: string, no: string): string {
  return `if ${condition}\n${INDENT}result = ${yes};\n${ended("else", `result = ${no};`)}`;
}

export class MatlabPrinter extends Printer {
  protected readonly spelling: Spelling = {
    and: "&&",
    or: "||",
    not: "~",
    elseIf: "elseif",
    terminator: ";",
    comment: ["% ", ""],
    lineBreak: ` ...\n${INDENT}${INDENT}`,
    member: ".",
    // MATLAB refuses brackets that nest more than 32 deep, and each operation can add three.
    deepest: 9,
  };
  /** MATLAB's `sqrt`, `log` and powers give complex numbers where C gives NaN. */
  protected readonly natives = Object.fromEntries([
    nativeOf("choice", "condition, first, second", either("condition", "first", "second")),
    nativeOf("narrow", "value, bits", "result = floor(value / 2 ^ bits + 0.5);"),
    nativeOf("sqrt", "value", either("value < 0", "NaN", "sqrt(value)")),
    nativeOf("log", "value", either("value < 0", "NaN", "log(value)")),
    nativeOf(
      "pow",
      "base, power",
      either("base < 0 && power ~= floor(power)", "NaN", "base ^ power"),
    ),
  ]);

  own(name: string): string {
    return `own_${name}`;
  }

  /** The local functions of a file. The last gives the constant arrays, if there are any. */
  locals(): string[] {
    const [functions, arrays] = [this.functions(), this.arrays()];
    if (arrays.length === 0) return functions;
    return [...functions, ended(`function ${CONSTANTS} = ${this.own(CONSTANTS)}()`, ...arrays)];
  }

  /** A statement that calls a routine from outside the code form. Its result goes to `status`. */
  calling(name: string, ...operands: string[]): string {
    const callee = this.code.routine(name);
    const written = callee.writtenAmong(operands);
    const targets = callee.routine.result === "void" ? written : ["status", ...written];
    return `${receiving(targets)}${this.callOf(callee, operands, `${this.own(CONSTANTS)}()`)};`;
  }

  protected override callOf(
    callee: Linked,
    operands: readonly string[],
    constants = CONSTANTS,
  ): string {
    return super.callOf(callee, callee.readsConstants ? [...operands, constants] : operands);
  }

  /** There are no references, so a routine returns the arrays and the state that it has changed. */
  protected routine(body: Lines): string {
    const { parameters, result } = this.scope.routine;
    const names = parameters.map(({ name }) => name);
    const written = this.scope.writtenAmong(names);
    const targets = result === "void" ? written : ["result", ...written];
    const call = this.callOf(this.scope, names);
    const lines = body.at(-1) === "return;" ? body.slice(0, -1) : body;
    return ended(`function ${receiving(targets)}${call}`, lines.join("\n"));
  }

  protected array({ name, comment, bits, rows }: ConstantArray): string {
    const items = rows.flat().map((entry) => this.literal(entry, bits ? "index" : "real"));
    const lines = packed(items, INDENT).replace(/,$/, "").replaceAll("\n", " ...\n");
    return `% ${comment}\n${CONSTANTS}.${name} = [ ...\n${lines}];`;
  }

  protected override statement(statement: Statement): Lines {
    if (statement.kind === "return")
      return [...this.assignment("result", statement.value), "return;"];
    if (statement.kind !== "do") return super.statement(statement);
    const hasResult = this.scope.typeOf(statement.value) !== undefined;
    const targets = [...(hasResult ? ["~"] : []), ...this.scope.writtenBy(statement.value)];
    return [`${receiving(targets)}${this.text(statement.value)};`];
  }

  protected override assignment(target: string, value: Value, type?: ValueType): Lines {
    return [`${receiving([target, ...this.scope.writtenBy(value)])}${this.text(value, type)};`];
  }

  protected compound(clauses: readonly Clause[]): Lines {
    return [...clauses.flatMap(([head, body]) => [head, ...indented(body, INDENT)]), "end"];
  }

  protected loopHead(counter: string, first: Value, end: Value, stride?: number): string {
    const last = end.kind === "literal" ? literal(end.value - 1) : value`${end} - 1`;
    return `for ${counter} = ${this.text(first, "index")}:${stride ? `${stride}:` : ""}${this.text(last, "index")}`;
  }

  protected allocation(_: ValueType, name: string, length: number): Lines {
    return [`${name} = zeros(${length}, 1);`];
  }

  protected override constantsNamed({ name }: ConstantArray): string {
    return `${CONSTANTS}.${name}`;
  }

  protected override element(array: string, position: Value): string {
    return super.element(
      array,
      position.kind === "literal" ? literal(position.value + 1) : value`${position} + 1`,
    );
  }

  protected override entry(array: string, position: string): string {
    return `${array}(${position})`;
  }

  protected override arithmetic(
    operator: Arithmetic,
    operands: readonly Value[],
    type: ValueType,
  ): Printed {
    if (operator === "%")
      return this.native("mod", ...operands.map((operand) => this.text(operand, type)));
    return super.arithmetic(operator, operands, type);
  }

  protected truncated([text]: Printed): Printed {
    return this.native("fix", text);
  }

  protected override relation(left: string, operator: Relation, right: string): string {
    return `${left} ${operator === "!=" ? "~=" : operator} ${right}`;
  }

  /** Both values are computed. Neither can fail, since every index is within its array and no result is complex. */
  protected override choice(condition: string, yes: string, no: string): Printed {
    return this.native("choice", condition, yes, no);
  }

  protected override native(name: string, ...operands: string[]): Printed {
    return name === "single"
      ? [`double(single(${operands[0]}))`, Binding.Atom]
      : super.native(name, ...operands);
  }

  protected builtIn(name: string): string {
    return name === "is_finite" ? "isfinite" : name;
  }
}

function receiving(targets: readonly string[]): string {
  if (targets.length === 0) return "";
  return targets.length === 1 ? `${targets[0]} = ` : `[${targets.join(", ")}] = `;
}
