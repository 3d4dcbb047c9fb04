import {
  type ConstantArray,
  isNumeric,
  type ParameterType,
  type Relation,
  type Value,
  type ValueType,
} from "../../code/form.js";
import { Code } from "../../code/link.js";
import {
  Binding,
  braced,
  C_SPELLING,
  type Clause,
  type Lines,
  type Printed,
  Printer,
} from "../../code/printer.js";
import { packed } from "../source-text.js";

export const RESULTS = "number[] | Float64Array";
const INDENT = "  ";
const ARRAY_TYPES = { f64: "Float64", f32: "Float32", fixed: "Int32" };
const BUILT_IN: Partial<Record<string, string>> = {
  is_finite: "Number.isFinite",
  single: "Math.fround",
};

export function typeScriptBlock(head: string, body: Lines): string {
  return braced([[head, body]], INDENT).join("\n");
}

/** Without types it prints JavaScript, which a simulation loads with no transpiler. */
export class TypeScriptPrinter extends Printer {
  protected readonly spelling = { ...C_SPELLING, member: ".", ignoring: "void " };
  protected readonly natives: Partial<Record<string, string>>;
  /** The arrays of the current routine. They stand outside it, so that a call allocates nothing. */
  private readonly workspaces: string[] = [];

  constructor(
    code: Code,
    private readonly hasTypes = true,
  ) {
    super(code);
    const number = this.typed(": number");
    const head = `function narrow(value${number}, bits${number})${number}`;
    this.natives = {
      narrow: typeScriptBlock(head, ["return Math.floor(value / 2 ** bits + 0.5);"]),
    };
  }

  private typed(annotation: string): string {
    return this.hasTypes ? annotation : "";
  }

  own(name: string): string {
    return name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  }

  private annotation(type: ParameterType | "void", name = ""): string {
    const ofArray = this.scope.written.has(name) ? RESULTS : "ArrayLike<number>";
    const types: Partial<Record<string, string>> = {
      array: ofArray,
      state: "State",
      flag: "boolean",
      void: "void",
    };
    return this.typed(`: ${types[type] ?? "number"}`);
  }

  protected routine(body: Lines): string {
    const { name, parameters, result } = this.scope.routine;
    const list = parameters.map(
      (parameter) => parameter.name + this.annotation(parameter.type, parameter.name),
    );
    const head = `function ${this.own(name)}(${list.join(", ")})${this.annotation(result)}`;
    return [...this.workspaces.splice(0), typeScriptBlock(head, body)].join("\n");
  }

  protected array({ name, comment, bits, rows }: ConstantArray): string {
    const type = bits ? `Uint${bits}` : ARRAY_TYPES[this.code.format];
    return `// ${comment}\nconst ${this.own(name)} = new ${type}Array([\n${packed(rows.flat().map(String), INDENT)}\n]);`;
  }

  protected compound(clauses: readonly Clause[]): Lines {
    return braced(clauses, INDENT);
  }

  protected loopHead(counter: string, first: Value, end: Value, stride?: number): string {
    const [from, to] = [first, end].map((bound) => this.text(bound, "index", Binding.Sum));
    return `for (let ${counter} = ${from}; ${counter} < ${to}; ${counter}${stride ? ` += ${stride}` : "++"})`;
  }

  protected override declared(type: ValueType, name: string): string {
    return `${this.scope.written.has(name) ? "let" : "const"} ${name}${this.annotation(type)}`;
  }

  protected allocation(type: ValueType, name: string, length: number): Lines {
    const array = `new ${isNumeric(type) ? "Float64" : "Int32"}Array(${length})`;
    this.workspaces.push(`const ${this.variable(name)[0]} = ${array};`);
    return [];
  }

  protected override variable(name: string): Printed {
    const isWorkspace = this.scope.locals.get(name)?.length !== undefined;
    return super.variable(isWorkspace ? this.own(`${this.scope.routine.name}_${name}`) : name);
  }

  protected override place(target: Value): string {
    return target.kind === "element"
      ? super.element(target.array, target.position)
      : this.text(target);
  }

  protected override element(array: string, position: Value): string {
    return super.element(array, position) + this.typed("!");
  }

  protected truncated([text]: Printed): Printed {
    return this.native("trunc", text);
  }

  /** The type checker would refuse to compare two different constants. */
  protected override relation(left: string, operator: Relation, right: string): string {
    if (operator !== "==" && operator !== "!=") return super.relation(left, operator, right);
    return `${this.hasTypes ? `(${left} as number)` : left} ${operator}= ${right}`;
  }

  protected builtIn(name: string): string {
    return BUILT_IN[name] ?? `Math.${name}`;
  }
}
