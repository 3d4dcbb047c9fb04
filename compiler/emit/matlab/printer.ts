// The subset that a MATLAB Function block compiles: doubles in arrays of fixed size, and no cells, handles or
// persistent variables. Indices count from zero as in C, and get their one where they are used.
import {
  type Arithmetic,
  type ConstantArray,
  operandsOf,
  type Relation,
  type Statement,
  type Value,
  type ValueType,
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
/** MATLAB refuses brackets that nest more than 32 deep, and each operation can add three. */
const DEEPEST = 9;

export function ended(head: string, ...body: string[]): string {
  return [head, ...indented(body, INDENT), "end"].join("\n");
}

function nativeOf(
  name: string,
  parameters: string,
  usual: string,
  condition?: string,
  special?: string,
): [string, string] {
  const body = condition
    ? [
        `if ${condition}`,
        `${INDENT}result = ${String(special)};`,
        ended("else", `result = ${usual};`),
      ]
    : [`result = ${usual};`];
  return [name, ended(`function result = own_${name}(${parameters})`, ...body)];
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
  };
  /** MATLAB's `sqrt`, `log` and powers give complex numbers where C gives NaN. */
  protected readonly natives = Object.fromEntries([
    nativeOf("choice", "condition, first, second", "second", "condition", "first"),
    nativeOf("narrow", "value, bits", "floor(value / 2 ^ bits + 0.5)"),
    nativeOf("sqrt", "value", "sqrt(value)", "value < 0", "NaN"),
    nativeOf("log", "value", "log(value)", "value < 0", "NaN"),
    nativeOf("pow", "base, power", "base ^ power", "base < 0 && power ~= floor(power)", "NaN"),
  ]);
  /** The parts of the current statement that were too deep, each as a statement of its own. */
  private parts: string[] = [];
  private partCount = 0;
  private depth = 0;

  own(name: string): string {
    return `own_${name}`;
  }

  override arrays(): string[] {
    const arrays = super.arrays();
    return arrays.length > 0
      ? [ended(`function ${CONSTANTS} = ${this.own(CONSTANTS)}()`, ...arrays)]
      : [];
  }

  /** A statement that calls a routine from outside the code form. Its result goes to `status`. */
  calling(name: string, ...operands: string[]): string {
    const callee = this.code.routine(name);
    const written = callee.routine.parameters.flatMap((parameter, at) =>
      callee.results().includes(parameter.name) ? operands[at] : [],
    );
    const targets = [...(callee.routine.result === "void" ? [] : ["status"]), ...written];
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
    const targets = [...(result === "void" ? [] : ["result"]), ...this.scope.results()];
    const call = this.callOf(
      this.scope,
      parameters.map(({ name }) => name),
    );
    const lines = body.at(-1) === "return;" ? body.slice(0, -1) : body;
    return ended(`function ${receiving(targets)}${call}`, lines.join("\n"));
  }

  protected array({ name, comment, bits, rows }: ConstantArray): string {
    const items = rows.flat().map((entry) => this.literal(entry, bits ? "index" : "real"));
    const lines = packed(items, INDENT).replace(/,$/, "").replaceAll("\n", " ...\n");
    return `% ${comment}\n${CONSTANTS}.${name} = [ ...\n${lines}];`;
  }

  protected override statement(statement: Statement): Lines {
    const outer = this.parts;
    this.parts = [];
    const lines = this.bareStatement(statement);
    const { parts } = this;
    this.parts = outer;
    return [...parts, ...lines];
  }

  private bareStatement(statement: Statement): Lines {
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

  /** No value has a side effect, so a deep part can be computed just before its statement. */
  protected override value(given: Value, type: ValueType): Printed {
    const { depth } = this;
    const isTooDeep = depth >= DEEPEST && operandsOf(given).some((part) => part.kind !== "literal");
    this.depth = isTooDeep ? 1 : depth + 1;
    const printed = super.value(given, type);
    this.depth = depth;
    if (!isTooDeep) return printed;
    const name = `part${++this.partCount}`;
    this.parts.push(`${name} = ${printed[0]};`);
    return [name, Binding.Atom];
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
