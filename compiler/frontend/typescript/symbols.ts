import { dirname, resolve } from "node:path";
import type { Role } from "../../automaton/automaton.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import type { Expression } from "../../automaton/expression.js";
import type { Input } from "../../automaton/signal.js";
import {
  checkKeys,
  didYouMean,
  FormulaError,
  InputError,
  type Place,
} from "../../support/diagnostics.js";
import type { Declaration } from "../draft.js";
import { entryAt, type Scope } from "../formula/operators.js";
import type { Syntax } from "../formula/syntax.js";
import { asScalar, isSingle, rowsOf, type Value } from "../formula/values.js";
import { formatOf, readDataFile } from "../json/common.js";
import { PROBLEM_KEYS } from "../json/keys.js";
import { readProblem } from "../json/problem.js";
import { Settings } from "../settings.js";
import { checkName } from "../signals.js";
import { modelFunctionsOf, scheduleOf } from "./functions.js";
import { LoweringDraft } from "./lowering.js";

/** What a model holds as a `Real` or a `Condition`. */
export class Handle {
  constructor(
    readonly owner: Symbols,
    readonly value: Value,
  ) {}

  /** Without this, `x + 1` or `x * u` in TypeScript would quietly give a string or NaN. */
  [Symbol.toPrimitive](): never {
    throw new TypeError(
      "TypeScript's operators do not work on signals. Write the expression as a formula, " +
        "as in m.real`2 * ${x} + 1`.",
    );
  }
}

/** A draft with names, as the formulas of a model in TypeScript see it. */
export class Symbols extends LoweringDraft implements Scope {
  readonly title = "A model";
  readonly functions = modelFunctionsOf(this);
  readonly mostFactors = 2;
  /** The fault of each statement that was begun, should it never be completed. */
  readonly unfinished = new Set<InputError>();
  private readonly names = new Map<string, { value: Value | undefined; place: Place }>();
  /** While a JSON problem is read: where the model includes it, and how many states came before it. */
  private inclusion: { readonly place: Place; readonly earlier: number } | undefined;

  /** Takes a name. One without a value, such as a string setting, cannot stand in a formula. */
  bind(name: unknown, value: Value | undefined, place = this.inclusion?.place ?? this.place): void {
    checkName(name, this.names, place);
    this.names.set(name, { value, place });
  }

  override declare(role: Role | "input", signal: Input, isBoolean = false): Declaration {
    if (role === "uncertainty") return super.declare(role, signal);
    checkName(signal.name, this.names, this.inclusion?.place ?? this.place);
    const declaration = super.declare(role, signal, isBoolean);
    const { node, isSet } = declaration;
    this.bind(signal.name, isSet === undefined ? this.real(node) : this.condition(isSet));
    return declaration;
  }

  /** An included problem designs its loads for its own plant, so the model's earlier states count as constants. */
  override dynamics(): Dynamics {
    const earlier = this.inclusion?.earlier ?? 0;
    this.solveDerivatives();
    return super.dynamics(
      this.states.map((state, index) =>
        index < earlier
          ? { ...state, role: "parameter", next: this.statement(state.node, "") }
          : state,
      ),
    );
  }

  /** Adds a JSON problem, as if its keys were statements. Returns the names of its signals. */
  include(file: unknown, changes: unknown, settings: Settings): string[] {
    const { place, states, inputs, outputs } = this;
    if (typeof file !== "string" || typeof (changes ?? {}) !== "object")
      this.fail(
        'm.include takes the path of a JSON problem or a MAT-file, as in m.include("plant.json", { horizon: 8 }).',
      );
    if (this.horizon !== undefined)
      this.fail(
        "The horizon is set twice: a JSON problem has its own. Pass another to m.include, as in { horizon: 8 }.",
      );
    checkKeys(changes ?? {}, PROBLEM_KEYS, "m.include", place);
    const root = readDataFile(resolve(dirname(place.file), file)).with(changes ?? {});
    formatOf(root, ["mpc-compile/problem@1"]);
    const [earlier, earlierInputs, earlierOutputs] = [states.length, inputs.length, outputs.length];
    this.inclusion = { place, earlier };
    readProblem(this, root, settings);
    this.inclusion = undefined;
    for (const state of states.slice(earlier)) state.isNextRead = true;
    // An output is often named after the state that it shows.
    for (const { name, node } of outputs.slice(earlierOutputs))
      if (!this.has(name)) this.bind(name, this.real(node), place);
    const signals = [...states.slice(earlier), ...inputs.slice(earlierInputs)]
      .filter(({ role }) => role !== "uncertainty")
      .map(({ signal }) => signal);
    return [...signals, ...outputs.slice(earlierOutputs)].map(({ name }) => name);
  }

  /** The state or input that a model's handle stands for. */
  declarationIn(given: unknown): Declaration | undefined {
    if (!(given instanceof Handle)) return undefined;
    return [...this.states, ...this.inputs].find(
      ({ signal }) => this.names.get(signal.name)?.value === given.value,
    );
  }

  has(name: string): boolean {
    return this.names.has(name);
  }

  lookUp(name: string): Value {
    const entry = this.names.get(name);
    if (entry?.value) return entry.value;
    if (entry) throw new FormulaError(`The setting "${name}" is a string. Test it in TypeScript.`);
    throw new FormulaError(
      `"${name}" is not defined.${didYouMean(name, this.names.keys())} Declare it above this ` +
        `formula, or write \${${name}} if it is a TypeScript variable.`,
    );
  }

  inserted(operand: unknown): Value {
    if (typeof operand === "function")
      return scheduleOf(this, operand as (step: number) => unknown);
    if (operand instanceof Handle) {
      if (operand.owner === this) return operand.value;
      throw new FormulaError("A ${…} holds a signal of another model. Declare it in this one.");
    }
    if (operand === undefined || operand === null)
      throw new FormulaError(
        `A \${…} holds ${String(operand)} where a signal or number belongs. Check its name and index.`,
      );
    throw new FormulaError(
      `A \${…} holds a value of type ${typeof operand}. Insert a number, a signal, an array of ` +
        "them or an array of rows; write a signal's name without ${…}.",
    );
  }

  /** In a sum only a constant spreads over a vector: a signal that did would hide a forgotten matrix. */
  spreads(value: Value, isSum: boolean): boolean {
    if (!isSum) return isSingle(value);
    return isSingle(value) && this.constantOf(asScalar(value)) !== undefined;
  }

  entryAt(entries: readonly Expression[], position: Expression): Expression {
    return entryAt(entries, this.constantIn(this.nodeOf(position), "an index"));
  }

  readonly check = (value: Value, syntax: Syntax): void => {
    if (syntax.kind === "list" && syntax.items.some(({ kind }) => kind === "list"))
      throw new FormulaError("Brackets make a vector. Write a matrix in TypeScript, as in ${A}.");
    const parts = value.kind === "condition" ? [value.expression] : rowsOf(value).flat();
    for (const part of parts) if (part.kind === "operation") this.nodeOf(part);
  };
}
