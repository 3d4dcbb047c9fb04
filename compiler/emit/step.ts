// A step program in the code form: `advance` for one sample, and `apply` for the commands that the plant has really got.
import { LARGEST_INT32 } from "../../runtime/arithmetic.js";
import type { StoredNumbers, StoredSignal } from "../../runtime/controller.js";
import type { Expression, Operator } from "../automaton/expression.js";
import { UNBOUNDED } from "../automaton/intervals.js";
import { byNearestValue, type Interval, stretched, VALID_REACH } from "../automaton/signal.js";
import {
  changedVariablesOf,
  type Command,
  expressionsIn,
  flattened,
  type Instruction,
  type StepProgram,
} from "../automaton/step-program.js";
import { type Block, constants, type Definition, type Routine, type Value } from "../code/form.js";
import { clampedTo, isAmong } from "../code/helpers.js";
import { loweredOperation } from "../code/operations.js";
import { block, literal, routine, type Statements, value } from "../code/template.js";
import type { StoredStep } from "../numbers/stored-step.js";
import { distinctIdentifiers } from "./source-text.js";

/** The squares of these are just too large for their formats. */
const OVERFLOWING_ROOT = { f32: 1.01 * 2 ** 64, f64: 1.01 * 2 ** 512 };
/** A sum nests once for each term, and thousands would overflow the stack of whatever reads it. */
const LONGEST_SUM = 100;
const FAILING = block`return fail(state, commands);`;

/** The identifier of each variable. A prefix keeps it clear of keywords and macros. */
function namesOf({ variables }: StepProgram, longest = Infinity): string[] {
  return distinctIdentifiers(variables, (tail) => `v_${tail}`.slice(0, longest));
}

export function stateFieldsOf(
  step: StoredStep,
  longestName?: number,
): { field: string; initial: number }[] {
  const names = namesOf(step.program, longestName);
  return [
    ...step.program.memory.map(({ variable, initial }) => ({ field: names[variable], initial })),
    ...guessFieldsOf(step).map((field) => ({ field, initial: 0 })),
  ];
}

function guessFieldsOf({ guessLength = 0 }: StoredStep): string[] {
  return Array.from({ length: guessLength }, (_, at) => `guess${at}`);
}

/** Whether `start` runs one step, in which the program fits its state to the measurements. */
export function startsWithStep({ memory }: StepProgram): boolean {
  return memory.some(({ applied }) => applied !== undefined);
}

export function loweredStep(
  step: StoredStep,
  lookup: Pick<StoredNumbers, "parameters" | "outputs">,
  longestName?: number,
): Definition[] {
  const lowering = new StepLowering(step, namesOf(step.program, longestName));
  const tables = step.program.tables.map((table, number) =>
    constants(`constants${number}`, "Constants of the step function.", table),
  );
  return [...tables, lowering.fail(), lowering.advance(lookup), lowering.apply()];
}

class StepLowering {
  private readonly program: StepProgram;
  private readonly isFixed: boolean;
  private readonly read: ReadonlySet<number>;
  private lookupCount = 0;

  constructor(
    private readonly step: StoredStep,
    private readonly names: readonly string[],
  ) {
    this.program = step.program;
    this.isFixed = step.format === "fixed";
    const expressions = flattened(step.program.body).flatMap(expressionsIn);
    this.read = new Set(
      expressions.flatMap((part) => (part.kind === "variable" ? part.index : [])),
    );
  }

  /** It works on copies of the memory, so that a step that fails changes nothing. */
  advance({ parameters, outputs }: Pick<StoredNumbers, "parameters" | "outputs">): Routine {
    const { program, names } = this;
    const { commands, memory, status } = program;
    const changed = changedVariablesOf(program);
    const copied = memory.filter(
      ({ variable }) => this.read.has(variable) || changed.has(variable),
    );
    // The memory of a command gets what is returned.
    const written = memory.filter(
      ({ variable, command }) => changed.has(variable) && command === undefined,
    );
    const results = [...commands.filter(({ values }) => !values), ...written];
    const body = this.instructions(program.body);
    const guesses = guessFieldsOf(this.step);
    const workspace = block`real parameters[${parameters.length}]; real outputs[${outputs.length}];`;
    const ownStatus = (own: string): Block => block`
      // A bad sample outranks the status of any lookup.
      if (${own} == 1 && status == 0) status = 1;
      if (${own} == 2) status = 2;`;
    return routine`
      int advance(state state, array measurements, array commands) {
        ${this.lookupCount > 0 && workspace}
        int status = 0;
        ${status === undefined && this.measurementChecks()}
        ${copied.map(({ variable }) => block`real ${names[variable]} = state.${names[variable]};`)}
        ${guesses.length > 0 && block`real guess[${guesses.length}];`}
        ${guesses.map((field, at) => block`guess[${at}] = state.${field};`)}
        ${body}
        ${commands.map(({ variable }, index) => this.valueCheck(variable, index))}
        ${!this.isFixed && finiteChecks(results.map(({ variable }) => value`${names[variable]}`))}
        ${written.map(({ variable }) => block`state.${names[variable]} = ${names[variable]};`)}
        ${guesses.map((field, at) => block`state.${field} = guess[${at}];`)}
        ${status !== undefined && ownStatus(names[status])}
        ${this.returning(commands.map((command, index) => this.returned(command, index)))}
        return status;
      }`;
  }

  fail(): Routine {
    const fallbacks = this.program.commands.map((_, index) => this.fallbackOf(index));
    return routine`inline int fail(state state, array commands) { ${this.returning(fallbacks)} return 2; }`;
  }

  apply(): Routine {
    const { program, names } = this;
    const storing = (variable: number, stored: Value | number): Block =>
      block`state.${names[variable]} = ${stored};`;
    const marks = program.memory.map(
      ({ variable, applied }) => applied !== undefined && storing(variable, applied),
    );
    const body = this.step.commands.map((signal, index) => {
      const memories = program.memory.filter(({ command }) => command === index);
      const given = value`commands[${index}]`;
      // In fixed point, NaN has become the least integer.
      const isNumber = this.isFixed
        ? value`${given} >= ${-LARGEST_INT32}`
        : value`is_finite(${given})`;
      const stores = memories.map(({ variable }) =>
        storing(variable, this.nearestTo(given, signal)),
      );
      return memories.length > 0 && block`if (${isNumber}) { ${stores} ${marks} }`;
    });
    return routine`void apply(state state, array commands) { ${body} }`;
  }

  private nearestTo(given: Value, signal: StoredSignal): Value {
    if (!signal.values) return clampedTo(signal, given);
    return byNearestValue(
      signal.values,
      literal,
      (middle, above, below) =>
        value`${given} > ${this.isFixed ? Math.floor(middle) : middle} ? ${above} : ${below}`,
    );
  }

  private fallbackOf(index: number): Value {
    const { commands, memory } = this.program;
    const previous = commands[index].isHeld && memory.find(({ command }) => command === index);
    return previous
      ? value`state.${this.names[previous.variable]}`
      : literal(this.step.commands[index].fallback);
  }

  /** A program in fixed point has saturated its commands already. */
  private returned({ variable, fallsBackAtOnce }: Command, index: number): Value {
    const [signal, computed] = [this.step.commands[index], value`${this.names[variable]}`];
    const limited = signal.values || this.isFixed ? computed : clampedTo(signal, computed);
    return fallsBackAtOnce ? value`status == 2 ? ${this.fallbackOf(index)} : ${limited}` : limited;
  }

  private returning(values: readonly Value[]): Statements {
    return [
      values.map((returned, index) => block`commands[${index}] = ${returned};`),
      this.program.memory.map(
        ({ variable, command }) =>
          command !== undefined && block`state.${this.names[variable]} = commands[${command}];`,
      ),
    ];
  }

  private valueCheck(variable: number, index: number): Statements {
    const { values } = this.step.commands[index];
    return values && demanding(isAmong(values, value`${this.names[variable]}`));
  }

  /**
   * In floating point, one test of a sum of squares settles the usual case. Each is scaled so that it overflows before its
   * measurement is a bad sample.
   */
  private measurementChecks(): Statements {
    const { format, measurements } = this.step;
    const all = [...measurements.keys()];
    const check = (index: number): Block => demanding(this.isGood(index));
    if (format === "fixed" || all.length < 2) return all.map(check);
    const root = OVERFLOWING_ROOT[format];
    const gains = all.map((index) => {
      const { min, max } = this.validIntervalOf(index);
      return Number.isFinite(max - min) ? root / Math.min(-min, max) : 1;
    });
    // That cannot serve an interval that does not hold zero.
    const summed = all.filter((index) => gains[index] > 0 && gains[index] < root * 2 ** 32);
    const scaled = summed.map((index) => value`${gains[index]} * measurements[${index}]`);
    const squares = scaled.map((factor) => value`${factor} * ${factor}`);
    return [
      unlessSumIsFinite(squares, summed.map(check)),
      all.filter((index) => !summed.includes(index)).map(check),
    ];
  }

  private validIntervalOf(index: number): Interval {
    const { range, valid = range && stretched(range, VALID_REACH) } =
      this.program.measurements[index];
    return valid ?? UNBOUNDED;
  }

  /** Fixed point has no room beyond a measurement's range. In floating point, it only must not be far from it. */
  private isGood(index: number): Value {
    const given = value`measurements[${index}]`;
    const { min, max } = this.isFixed ? this.step.measurements[index] : this.validIntervalOf(index);
    if (this.isFixed) return value`${given} >= ${min} && ${given} <= ${max}`;
    if (!Number.isFinite(Math.fround(max - min))) return value`is_finite(${given})`;
    return value`is_finite(${given}) && ${given} > ${min} && ${given} < ${max}`;
  }

  private instructions(body: readonly Instruction[]): Statements {
    return body.map((instruction) => this.instruction(instruction));
  }

  private instruction(instruction: Instruction): Block {
    const { names } = this;
    switch (instruction.kind) {
      case "define":
        return block`real ${names[instruction.variable]} = ${this.stored(instruction.value)};`;
      case "set":
        return block`${names[instruction.variable]} = ${this.stored(instruction.value)};`;
      case "lookup": {
        const answer = `answer${++this.lookupCount}`;
        return block`
          ${instruction.parameters.map((given, index) => block`parameters[${index}] = ${this.stored(given)};`)}
          int ${answer} = ${this.step.guessLength ? value`look_up_from(parameters, outputs, guess)` : value`look_up(parameters, outputs)`};
          ${this.program.status === undefined && block`if (${answer} == 2) ${FAILING}`}
          if (${answer} > status) status = ${answer};`;
      }
      case "when":
        return block`if (${this.valueOf(instruction.condition)}) ${this.instructions(instruction.body)}`;
      case "repeat": {
        const name = names[instruction.counter];
        const counter = `count_${name}`;
        return block`
          for ${counter} in 0..${instruction.count} {
            ${this.read.has(instruction.counter) && block`real ${name} = real(${counter});`}
            ${this.instructions(instruction.body)}
          }`;
      }
    }
  }

  /** Fixed point computes in 64 bits, and has proved that the result fits in 32. */
  private stored(expression: Expression): Value {
    const computed = this.valueOf(expression);
    return expression.kind === "operation" ? value`real(${computed})` : computed;
  }

  private valueOf(expression: Expression): Value {
    switch (expression.kind) {
      case "number":
        return literal(expression.value);
      case "variable":
        return { kind: "variable", name: this.names[expression.index] };
      case "measurement":
        return value`measurements[${expression.index}]`;
      case "output":
        return value`outputs[${expression.index}]`;
      case "found":
        return value`${`answer${this.lookupCount}`} == 0 ? 1 : 0`;
      case "good":
        return value`${this.isGood(expression.index)} ? 1 : 0`;
      case "entry": {
        const last = this.program.tables[expression.table].length - 1;
        return value`${`constants${expression.table}`}[position(${this.valueOf(expression.position)}, ${last})]`;
      }
      case "operation":
        return this.operation(expression.operator, expression.operands);
    }
  }

  private operation(operator: Operator, given: readonly Expression[]): Value {
    // The test of a measurement is a truth value already.
    if (operator === "!=" && given[0].kind === "good") return this.isGood(given[0].index);
    return loweredOperation(
      operator,
      given.map((operand) => this.valueOf(operand)),
    );
  }
}

/** The step fails unless a condition holds. */
function demanding(condition: Value): Block {
  return block`if (!${condition}) ${FAILING}`;
}

/** One test of the sum settles the usual case. Finite values can still overflow it. */
function finiteChecks(values: readonly Value[]): Statements {
  const each = values.map((result) => demanding(value`is_finite(${result})`));
  return values.length < 2 ? each : unlessSumIsFinite(values, each);
}

/** Runs the check of each term only if their sum is not finite. */
function unlessSumIsFinite(terms: readonly Value[], checks: readonly Block[]): Block[] {
  const tests: Block[] = [];
  for (let first = 0; first < terms.length; first += LONGEST_SUM) {
    const end = first + LONGEST_SUM;
    const total = terms.slice(first, end).reduce((sum, term) => value`${sum} + ${term}`);
    tests.push(block`if (!is_finite(${total})) ${checks.slice(first, end)}`);
  }
  return tests;
}
