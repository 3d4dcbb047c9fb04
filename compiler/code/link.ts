import type { NumberFormat } from "../../runtime/controller.js";
import { cached } from "../support/lists.js";
import {
  type Block,
  type ConstantArray,
  type Definition,
  operandsOf,
  type ParameterType,
  type Routine,
  type Value,
  valuesIn,
  type ValueType,
} from "./form.js";
import { helpersOf, NATIVES } from "./helpers.js";

/** What a name stands for within a routine. A row knows the constant array that it is part of. */
export interface Local {
  readonly type: ParameterType;
  /** Of an array on the stack. */
  readonly length?: number;
  readonly rowOf?: ConstantArray;
}

/** A routine with the meaning of each name in it. A name has one meaning in the whole routine. */
export class Linked {
  readonly locals = new Map<string, Local>();
  readonly read = new Set<string>();
  /** The variables, arrays and state that it changes, itself or through a call. */
  readonly written = new Set<string>();
  readonly callees = new Set<Linked>();
  /** Itself or through a call. */
  readsConstants = false;

  constructor(
    readonly routine: Routine,
    private readonly code: Code,
  ) {
    const { parameters, body } = routine;
    for (const { name, type } of parameters) this.locals.set(name, { type });
    if (body) this.noteBlock(body);
    else this.written.add(parameters[parameters.length - 1].name);
  }

  /** Undefined for a native function. */
  callee(name: string): Linked | undefined {
    return NATIVES[name] ? undefined : this.code.routine(name, this.routine.prefix);
  }

  /** The constant array that an element is read from, if it is one. */
  constantsOf(array: string): ConstantArray | undefined {
    const local = this.locals.get(array);
    this.readsConstants ||= !local;
    return local ? local.rowOf : this.code.array(array, this.routine.prefix);
  }

  /** Of one operand for each of its parameters, the arrays and the state that it changes. */
  writtenAmong<Operand>(operands: readonly Operand[]): Operand[] {
    return operands.filter((_, at) => {
      const { name, type } = this.routine.parameters[at];
      return (type === "array" || type === "state") && this.written.has(name);
    });
  }

  /** The names of those that a value's call changes. */
  writtenBy(value: Value): string[] {
    if (value.kind !== "call") return [];
    return this.callee(value.name)?.writtenAmong(value.operands).map(holderOf) ?? [];
  }

  /** Undefined for a value of literals alone. */
  typeOf(value: Value): ValueType | undefined {
    const ofLocal = (name: string): ValueType | undefined => {
      const type = this.locals.get(name)?.type;
      if (!type) throw new Error(`"${name}" is not declared in ${this.routine.name}`);
      return type === "array" || type === "state" ? "real" : type;
    };
    switch (value.kind) {
      case "literal":
        return undefined;
      case "variable":
        return ofLocal(value.name);
      case "field":
        return "real";
      case "element": {
        const array = this.constantsOf(value.array);
        if (!array) return ofLocal(value.array);
        return array.bits ? "index" : "real";
      }
      case "cast":
        return value.type;
      case "call": {
        const result = NATIVES[value.name] ?? this.callee(value.name)?.routine.result;
        return result === "void" ? undefined : result;
      }
      case "negative":
      case "arithmetic":
      case "choice":
        return this.commonTypeOf(operandsOf(value).slice(-2));
      default:
        return "flag";
    }
  }

  /** Of one value or two. The last is asked first, since a long sum nests to the left. */
  commonTypeOf(values: readonly Value[]): ValueType | undefined {
    const [first, last] = [values[0], values.at(1)];
    return (last && this.typeOf(last)) ?? this.typeOf(first);
  }

  private noteBlock(body: Block): void {
    for (const statement of body) {
      for (const value of valuesIn(statement)) this.noteValue(value);
      if (statement.kind === "declare" || statement.kind === "allocate")
        this.locals.set(statement.name, statement);
      if (statement.kind === "for") this.locals.set(statement.counter, { type: "index" });
      if (statement.kind === "row")
        this.locals.set(statement.name, {
          type: "array",
          rowOf: this.constantsOf(statement.array),
        });
      if (statement.kind === "assign") this.written.add(holderOf(statement.target));
      if ("body" in statement) this.noteBlock(statement.body);
      if (statement.kind === "if") this.noteBlock(statement.otherwise);
    }
  }

  private noteValue(value: Value): void {
    this.read.add(holderOf(value));
    if (value.kind === "element") this.constantsOf(value.array);
    const callee = value.kind === "call" ? this.callee(value.name) : undefined;
    if (callee) this.callees.add(callee);
    this.readsConstants ||= callee?.readsConstants === true;
    for (const name of this.writtenBy(value)) this.written.add(name);
    for (const operand of operandsOf(value)) this.noteValue(operand);
  }
}

/** The variable, array or state that holds a value, if any does. */
function holderOf(value: Value): string {
  if (value.kind === "field") return "state";
  if (value.kind === "element") return value.array;
  return value.kind === "variable" ? value.name : "";
}

/** Some routines with all that they use, and nothing else: compilers warn of the rest. */
export class Code {
  /** Each stands after those that it calls. */
  readonly routines = new Map<string, Linked>();
  readonly arrays = new Set<ConstantArray>();
  private readonly definitions: ReadonlyMap<string, Definition>;

  constructor(
    readonly format: NumberFormat,
    definitions: readonly Definition[],
    entries: readonly string[],
  ) {
    // Only a step function can make NaN of finite numbers.
    const hasStep = definitions.some(({ name }) => name === "advance");
    const all = [...helpersOf(hasStep && format !== "fixed"), ...definitions];
    this.definitions = new Map(all.map((definition) => [definition.name, definition]));
    for (const name of entries) this.routine(name);
  }

  routine(name: string, prefix = ""): Linked {
    const routine = this.definitionOf(name, prefix) as Routine;
    return cached(this.routines, routine.name, () => new Linked(routine, this));
  }

  array(name: string, prefix = ""): ConstantArray {
    const array = this.definitionOf(name, prefix) as ConstantArray;
    this.arrays.add(array);
    return array;
  }

  private definitionOf(name: string, prefix: string): Definition {
    const definition = this.definitions.get(prefix + name) ?? this.definitions.get(name);
    if (!definition) throw new Error(`"${name}" is not defined`);
    return definition;
  }
}
