import type { Automaton } from "../../automaton/automaton.js";
import { inputLimitsOf } from "../../automaton/derived/input-limits.js";
import { constantOf, type Expression, number, operation } from "../../automaton/expression.js";
import { fallbackOf, namesFallback, type Signal } from "../../automaton/signal.js";
import type {
  Instruction,
  Measurement,
  Memory,
  StepProgram,
} from "../../automaton/step-program.js";
import { didYouMean, FormulaError, InputError, type Place } from "../../support/diagnostics.js";
import type { Scope } from "../formula/operators.js";
import {
  constant,
  describe,
  entriesOf,
  isSet,
  isSingle,
  rowsOf,
  scalar,
  type Value,
  vector,
} from "../formula/values.js";
import { writeControl } from "../loop/control-step.js";
import type { Estimator } from "../loop/estimator.js";
import { measurementsOf } from "../loop/measurements.js";
import { checkName } from "../signals.js";
import { refusedWhere } from "./bad-samples.js";
import { CarryingBuilder } from "./carry-on.js";
import type { Answer, ControlAnswer } from "./program-builder.js";

/** What a step function holds as a `Real` or a `Condition`. */
export class StepHandle {
  constructor(
    readonly owner: object,
    readonly name: string,
  ) {}
}

interface Binding {
  readonly value: Value;
  readonly place: Place;
  /** The variables that hold it. Absent if it cannot be set. */
  readonly variables?: readonly number[];
}

/** The condition that the latest lookup had an answer. */
const FOUND = "found";
/** Starts the key of a value that no formula can name. */
const UNNAMED = "#";

/** Records the statements of a step function as instructions, and keeps its names. */
export class Recorder extends CarryingBuilder implements Scope {
  readonly title = "A step function";
  readonly constantOf = constantOf;
  /** Products need no math library. */
  readonly mostFactors = 4;
  readonly functions: Scope["functions"] = {
    table: { apply: (operands) => this.table(operands.flatMap(entriesOf)) },
    control: { apply: (operands) => this.control(operands.flatMap(entriesOf)) },
  };
  private names = new Map<string, Binding>();
  private readonly unsetCommands = new Set<string>();
  /** The commands that name their fallbacks. */
  private readonly named = new Set<string>();
  private controlled: ControlAnswer | undefined;
  /** The parameters of each `table(…)`. */
  private readonly lookups: Expression[][] = [];
  private found: Value | undefined;

  constructor(
    private readonly model: Automaton,
    private readonly estimator: Estimator | undefined,
  ) {
    super();
  }

  measure(measurement: Measurement, place: Place): void {
    const value = this.stored(measurement.name, this.sampled(measurement).value);
    this.declare(measurement.name, { value: scalar(value), place });
  }

  command(signal: Signal, isBoolean: boolean, place: Place): void {
    const variable = this.declareVariable(signal.name, isBoolean, place);
    this.commands.push({ ...signal, variable, fallback: fallbackOf(signal) });
    this.unsetCommands.add(signal.name);
    if (namesFallback(signal)) this.named.add(signal.name);
  }

  remember(name: string, memory: Pick<Memory, "initial" | "range">, place: Place): void {
    this.memory.push({ variable: this.declareVariable(name, false, place), ...memory });
  }

  /** Returns the keys under which the entries can be read and set. */
  rememberVector(
    name: string,
    entries: readonly Pick<Memory, "initial" | "range">[],
    place: Place,
  ): string[] {
    const held = entries.map((memory, index) => this.kept(`${name}_${index}`, memory));
    this.declare(name, { value: vector(held), variables: held.map(({ index }) => index), place });
    return held.map((entry) => {
      const key = `${UNNAMED}memory${entry.index}`;
      this.names.set(key, { value: scalar(entry), variables: [entry.index], place });
      return key;
    });
  }

  rememberCommand(commandName: string | undefined, name: string, place: Place): void {
    const command = this.commands.findIndex((other) => other.name === commandName);
    if (command < 0)
      throw new InputError("s.previous takes the value that s.command returned.", place);
    const { index } = this.kept(name, { initial: this.commands[command].fallback, command });
    const isBoolean = this.names.get(this.commands[command].name)?.value.kind === "condition";
    this.declare(name, { value: valueIn(index, isBoolean), place });
  }

  lookUp(name: string): Value {
    if (this.unsetCommands.has(name))
      throw new FormulaError(
        `The command "${name}" has no value yet. Set it first, or use s.previous.`,
      );
    const value = this.names.get(name)?.value ?? (name === FOUND ? this.found : undefined);
    if (value) return value;
    if (name.startsWith(UNNAMED))
      throw new FormulaError(
        "This value was computed inside s.repeat or s.when, and has ended with it.",
      );
    const setting = new Map(Object.entries(this.model.settings)).get(name);
    if (typeof setting === "number" || typeof setting === "boolean") return constant(setting);
    const estimates = new Map(
      Array.from(this.controlled?.estimates ?? [], ([own, memory]) => [`${own}Estimate`, memory]),
    );
    const estimate = estimates.get(name);
    if (estimate) return scalar(estimate);
    const known = [...this.names.keys(), ...Object.keys(this.model.settings), ...estimates.keys()];
    throw new FormulaError(
      `"${name}" is not defined in this step function.${didYouMean(name, known)} Declare it above ` +
        `this formula, or write \${${name}} if it is a TypeScript variable.`,
    );
  }

  inserted(operand: unknown): Value {
    if (operand instanceof StepHandle && operand.owner === this) return this.lookUp(operand.name);
    throw new FormulaError(
      "A ${…} in a step function takes a number, one of the step function's own signals, or an " +
        "array or matrix of them. The signals of the prediction model are not known here.",
    );
  }

  spreads(value: Value): boolean {
    return rowsOf(value).flat().length === 1;
  }

  /** The position is known only at run time. */
  entryAt(entries: readonly Expression[], position: Expression): Expression {
    const constants = entries.map(constantOf);
    if (constants.every((value) => value !== undefined))
      return { kind: "entry", table: this.tableOf(constants), position };
    return entries.reduce((earlier, entry, at) =>
      operation("if", operation(">=", position, number(at)), entry, earlier),
    );
  }

  define(name: string, value: Value, place: Place): void {
    this.bind(name, this.bindingOf(name, value, place));
  }

  /** Returns the key under which a value without a name can be read and set. */
  hold(label: string, value: Value, place: Place): string {
    const key = `${UNNAMED}${this.variables.length}`;
    this.names.set(key, this.bindingOf(label, value, place));
    return key;
  }

  private bindingOf(name: string, value: Value, place: Place): Binding {
    const entries = entriesOf(value).map((entry, index) =>
      this.stored(isSingle(value) ? name : `${name}_${index}`, entry),
    );
    const variables = entries.map(({ index }) => index);
    const held = isSingle(value)
      ? valueIn(variables[0], value.kind === "condition")
      : vector(entries);
    return { value: held, variables, place };
  }

  /** Gives some names new values, all at once. */
  set(names: readonly string[], value: Value): void {
    const targets = names.flatMap((name) =>
      this.settable(name).map((variable) => ({ name, variable })),
    );
    let entries = entriesOf(value);
    if (entries.length !== targets.length) {
      throw new FormulaError(
        `Size mismatch: the left side has ${targets.length} entries, but the right is ${describe(value)}.`,
      );
    }
    if (targets.length > 1)
      entries = entries.map((entry, index) =>
        this.stored(`new_${this.variables[targets[index].variable]}`, entry),
      );
    targets.forEach(({ name, variable }, index) => {
      const kind = this.unsetCommands.delete(name) ? "define" : "set";
      if (kind === "set") this.changed.add(variable);
      this.body.push({ kind, variable, value: entries[index] });
    });
  }

  private table(parameters: readonly Expression[]): Value {
    this.checkArguments("table", this.model.states, parameters);
    const given = [...parameters];
    this.lookups.push(given);
    return this.answered(this.lookedUp(given, this.model.inputs));
  }

  private control(measured: readonly Expression[]): Value {
    this.checkArguments("control", measurementsOf(this.model), measured);
    if (this.controlled || this.body !== this.outermost)
      throw new FormulaError(
        "control advances its memory by one sample, so call it once, and outside any loop or condition.",
      );
    this.controlled = writeControl(this.model, this.estimator, this, measured, this.isAllGood());
    return this.answered(this.controlled);
  }

  private checkArguments(
    name: string,
    wanted: readonly Measurement[],
    given: readonly Expression[],
  ): void {
    if (this.model.inputs.length === 0)
      throw new FormulaError("The model has no table. Declare an input with m.input.");
    if (given.length !== wanted.length)
      throw new FormulaError(
        `${name} takes ${wanted.length} values (${namesOf(wanted)}), not ${given.length}.`,
      );
  }

  private answered({ found, outputs }: Answer): Value {
    this.found = isSet(found);
    return outputs.length === 1 ? scalar(outputs[0]) : vector(outputs);
  }

  repeat(counterName: string, count: number, describeBody: () => void, place: Place): void {
    const counter = this.variables.push(counterName) - 1;
    const body = this.nested(() => {
      this.bind(counterName, { value: valueIn(counter, false), place });
      describeBody();
    });
    this.body.push({ kind: "repeat", counter, count, body });
  }

  when(condition: Expression, describeBody: () => void): void {
    const body = this.nested(describeBody);
    this.body.push({ kind: "when", condition, body });
  }

  /** Names that a body defines end with it. */
  private nested(describeBody: () => void): Instruction[] {
    const { names, found } = this;
    const inner: Instruction[] = [];
    this.names = new Map(names);
    this.writeInto(inner, describeBody);
    this.names = names;
    this.found = found;
    return inner;
  }

  finish(place: Place): StepProgram {
    const { commands, memory } = this;
    const { inputs, delay } = this.model;
    const needsControl = this.estimator !== undefined || delay !== undefined;
    if (needsControl && inputs.length > 0 && !this.controlled)
      throw new InputError(
        `The model has an estimator or a delay, but its step function does not use them. Call control(${namesOf(measurementsOf(this.model))}) in place of table(…).`,
        place,
      );
    if (commands.length === 0)
      throw new InputError(
        "The step function returns nothing. Declare a command with s.command.",
        place,
      );
    for (const name of this.unsetCommands) {
      const reason = `The command "${name}" never gets a value. Add s.set\`${name} = …\`.`;
      throw new InputError(reason, this.names.get(name)?.place);
    }
    commands.forEach(({ name, isHeld, fallback }, command) => {
      if (isHeld && !memory.some((entry) => entry.command === command))
        this.kept(`${name}Prev`, { initial: fallback, command });
    });
    this.guardAgainstBadSamples();
    return this.program(place);
  }

  private guardAgainstBadSamples(): void {
    const { model, controlled, lookups, named } = this;
    const isLimited =
      lookups.length > 0 && named.size < this.commands.length && inputLimitsOf(model).length > 0;
    if (isLimited) {
      const isBad = operation("not", this.isAllGood());
      for (const given of lookups)
        given.splice(0, given.length, ...refusedWhere(isBad, model, given));
    }
    if (controlled) this.readBack(model.inputs, controlled);
    if (controlled ?? isLimited) this.carryOn(named, controlled?.status);
  }

  private settable(name: string): readonly number[] {
    const isUnset = this.unsetCommands.has(name);
    if (isUnset && this.body !== this.outermost)
      throw new FormulaError(
        `The command "${name}" needs a value before the loop or condition. Set it there first.`,
      );
    if (!isUnset) this.lookUp(name);
    const variables = this.names.get(name)?.variables;
    if (variables) return variables;
    throw new FormulaError(`"${name}" cannot be set. Only commands, memory and definitions can.`);
  }

  private declareVariable(name: string, isBoolean: boolean, place: Place): number {
    const variable = this.variables.push(name) - 1;
    this.declare(name, { value: valueIn(variable, isBoolean), variables: [variable], place });
    return variable;
  }

  private declare(name: string, binding: Binding): void {
    if (this.body !== this.outermost)
      throw new InputError(
        `"${name}" is declared inside a loop or condition. Move it above that.`,
        binding.place,
      );
    this.bind(name, binding);
  }

  private bind(name: string, binding: Binding): void {
    checkName(name, this.names, binding.place);
    this.names.set(name, binding);
  }
}

function valueIn(index: number, isCondition: boolean): Value {
  return (isCondition ? isSet : scalar)({ kind: "variable", index });
}

function namesOf(signals: readonly Measurement[]): string {
  return signals.map(({ name }) => name).join(", ");
}
