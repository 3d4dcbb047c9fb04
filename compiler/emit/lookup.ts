// A whole lookup, around the search of any form: the checks of the parameters, and what takes the place of an answer.
// It does the same operations in the same order as the runtime's evaluator, which is written by hand as its check.
import { acceptedParametersOf, droppedBitsOf } from "../../runtime/arithmetic.js";
import {
  canBeClamped,
  type Controller,
  type Limiter,
  type NamedFallback,
  type StoredNumbers,
  storedNumbersOf,
  type StoredSignal,
  takesWanted,
} from "../../runtime/controller.js";
import { standInOf, validIntervalsOf } from "../../runtime/safeguards.js";
import type { Interval } from "../automaton/signal.js";
import { type Block, type Definition, prefixed, type Routine, type Value } from "../code/form.js";
import { clampedTo, isAmong } from "../code/helpers.js";
import { block, joined, literal, routine, type Statements, value } from "../code/template.js";
import { NO_ANSWER } from "../forms/form.js";
import { descriptionOf, searchOf } from "../forms/index.js";
import { withGuess } from "../forms/solving/lower.js";

/**
 * The routine `look_up`, and all that it may use. Only C in fixed point cannot be given a NaN.
 * If it `isWarm`, `look_up_from` does the same from a guess, which it renews.
 */
export function loweredLookup(
  controller: Controller,
  canBeNan: boolean,
  isWarm = false,
): Definition[] {
  return new Lookup(controller, canBeNan, isWarm).definitions();
}

class Lookup {
  private readonly stored: StoredNumbers;
  private readonly valid: readonly Interval[];
  private readonly limiters: readonly Limiter[];
  /** There are none without parameters, or in fixed point for a bare program. */
  private readonly validTests: readonly Value[];

  constructor(
    private readonly controller: Controller,
    private readonly canBeNan: boolean,
    private readonly isWarm: boolean,
  ) {
    this.stored = storedNumbersOf(controller);
    this.valid = validIntervalsOf(controller);
    this.limiters = controller.safeguards?.limiters ?? [];
    this.validTests = this.valid
      .map((_, index) => this.testsOf(index))
      .flatMap((tests) => (tests.length > 0 ? joined("and", tests) : []));
  }

  definitions(): Definition[] {
    const { controller } = this;
    return [
      ...searchOf(controller, controller.safeguards?.extrapolates === true, this.isWarm),
      ...(controller.recovery ? this.recovery(controller.recovery) : []),
      ...this.limiters.flatMap((limiter, number) => this.limiter(limiter, number)),
      routine`flag is_invalid(array parameters) { return !${joined("and", this.validTests)}; }`,
      this.fallBack(),
      ...(this.isWarm ? this.warmLookUps() : [this.lookUp()]),
    ];
  }

  private warmLookUps(): Routine[] {
    const cold = routine`
      int look_up(array parameters, array outputs) {
        real guess[${descriptionOf(this.controller).guessLength ?? 0}];
        guess[0] = -1;
        return look_up_from(parameters, outputs, guess);
      }`;
    return [withGuess({ ...this.lookUp(), name: "look_up_from" }), cold];
  }

  private lookUp(): Routine {
    const { parameters, outputs } = this.stored;
    const clamped = this.controller.safeguards?.clamped ?? [];
    const point = clamped.length > 0 ? "nearest" : "parameters";
    const status = this.validTests.length > 0 ? value`is_invalid(parameters) ? 2 : 1` : literal(1);
    // Only a parameter with several listed values can reach the search while it is invalid.
    const withoutAnswer = parameters.every(canBeClamped) ? 1 : status;
    // The caller's two arrays may overlap, and the limiters still read the parameters.
    const isLimited = this.limiters.some(takesWanted);
    const written = isLimited ? "wanted" : "outputs";
    const limiting = descriptionOf(this.controller).isIterative
      ? this.limiting(true)
      : block`if (status != 0) ${this.limiting(true)}`;
    const clamping = block`
      real nearest[${parameters.length}];
      ${parameters.map((_, index) => block`nearest[${index}] = parameters[${index}];`)}
      if (!${joined("and", this.rangeTests("nearest"))}) {
        status = 1;
        if (is_invalid(parameters)) return fall_back(2, parameters, outputs);
        ${this.unlessInRange(this.rangeTests("nearest", clamped), literal(1))}
        ${clamped.map((index) => block`nearest[${index}] = ${clampedTo(parameters[index], parameter(index))};`)}
      }`;
    return routine`
      int look_up(array parameters, array outputs) {
        ${this.nanGuard()}
        int status = 0;
        ${clamped.length > 0 ? clamping : this.unlessInRange(this.rangeTests("parameters"), status)}
        ${isLimited && block`real wanted[${outputs.length}];`}
        status = ${this.isWarm ? value`search(status, ${point}, ${written}, guess)` : value`search(status, ${point}, ${written})`};
        if (status == ${NO_ANSWER}) return fall_back(${withoutAnswer}, parameters, outputs);
        ${isLimited && [limiting, this.handingOut()]}
        return status;
      }`;
  }

  private nanGuard(): Statements {
    const { format, parameters } = this.stored;
    if (format === "fixed" || parameters.length === 0) return [];
    const areFinite = parameters.map((_, index) => value`is_finite(${parameter(index)})`);
    return block`nanGuard if (!${joined("and", areFinite)}) return fall_back(2, parameters, outputs);`;
  }

  private rangeTests(point: string, skipped: readonly number[] = []): Value[] {
    return acceptedParametersOf(this.stored).flatMap((signal, index) =>
      canBeClamped(signal) && !skipped.includes(index)
        ? value`${point}[${index}] >= ${signal.min} && ${point}[${index}] <= ${signal.max}`
        : [],
    );
  }

  private unlessInRange(tests: readonly Value[], status: Value): Statements {
    if (tests.length === 0) return [];
    return block`
      // NaN fails every comparison, so it leaves here too.
      if (!${joined("and", tests)}) return fall_back(${status}, parameters, outputs);`;
  }

  private testsOf(index: number): Value[] {
    const [{ min, max }, given] = [this.valid[index], parameter(index)];
    return [
      ...(this.canBeNan ? [value`is_finite(${given})`] : []),
      ...(Number.isFinite(min) ? [value`${given} > ${min} && ${given} < ${max}`] : []),
    ];
  }

  /** Whether a parameter is valid and, if it has a list of values, one of them. */
  private isUsable(index: number): Value {
    const { values } = this.stored.parameters[index];
    return joined("and", [
      ...this.testsOf(index),
      ...(values ? [isAmong(values, parameter(index))] : []),
    ]);
  }

  /** Calls the limiters of any answer, or the further ones that only the fallback needs. */
  private limiting(ofAnswer: boolean): Statements {
    return this.limiters.map(
      (limiter, number) =>
        takesWanted(limiter) === ofAnswer && block`${`limit${number}`}(parameters, wanted);`,
    );
  }

  private handingOut(): Statements {
    return this.stored.outputs.map((_, index) => block`outputs[${index}] = wanted[${index}];`);
  }

  private fallBack(): Routine {
    const { outputs } = this.stored;
    const named = this.controller.safeguards?.named.map((entry) => this.naming(entry)) ?? [];
    const fallbacks = [
      outputs.map(({ fallback }, index) => block`wanted[${index}] = ${fallback};`),
      this.limiting(false),
    ];
    const recovering = block`
      int answer = ${NO_ANSWER};
      if (status == 1) answer = recover(parameters, wanted);
      if (answer == ${NO_ANSWER}) ${fallbacks}
      ${this.limiting(true)}
      ${named.flat().length > 0 && block`if (answer == ${NO_ANSWER}) ${named}`}`;
    return routine`
      int fall_back(int status, array parameters, array outputs) {
        real wanted[${outputs.length}];
        ${this.controller.recovery ? recovering : [fallbacks, this.limiting(true), named]}
        ${this.handingOut()}
        return status;
      }`;
  }

  /** A named fallback undoes what a limiter has made of it. */
  private naming({ output, previous }: NamedFallback): Block {
    const limits = this.stored.outputs[output];
    const isLimited = this.limiters.some(({ outputs }) => outputs.includes(output));
    const holding = (index: number): Block =>
      block`if (${this.isUsable(index)}) wanted[${output}] = ${clampedTo(limits, parameter(index))};`;
    return block`
      ${isLimited && block`wanted[${output}] = ${limits.fallback};`}
      ${previous !== undefined && holding(previous)}`;
  }

  /** A parameter as an inner table stores it, at the nearest point of that table's range. */
  private handedOver(index: number, inner: StoredSignal): Value {
    const [given, bits] = [parameter(index), droppedBitsOf(this.stored.parameters[index], inner)];
    if (!canBeClamped(inner)) return given;
    return clampedTo(inner, bits > 0 ? value`narrow(${given}, ${bits})` : given);
  }

  private recovery(table: Controller): Definition[] {
    const { parameters: wider } = storedNumbersOf(table);
    return [
      ...prefixed("recovery_", searchOf(table, false)),
      routine`
        int recover(array parameters, array outputs) {
          real point[${wider.length}];
          ${wider.map((signal, index) => block`point[${index}] = ${this.handedOver(index, signal)};`)}
          return recovery_search(0, point, outputs);
        }`,
    ];
  }

  /** Moves some outputs to the nearest values that their own limits allow. */
  private limiter(limiter: Limiter, number: number): Definition[] {
    const { parameters: read, outputs: written, table } = limiter;
    const { parameters: inner } = storedNumbersOf(table);
    const sources = [
      ...read.map(
        (index, at) =>
          value`${this.isUsable(index)} ? ${this.handedOver(index, inner[at])} : ${standInOf(inner[at])}`,
      ),
      ...(takesWanted(limiter) ? written.map((index) => value`outputs[${index}]`) : []),
    ];
    return [
      ...prefixed(`limiter${number}_`, searchOf(table, !descriptionOf(table).isIterative)),
      routine`
        void ${`limit${number}`}(array parameters, array outputs) {
          real point[${inner.length}];
          real limited[${written.length}];
          ${sources.map((source, at) => block`point[${at}] = ${source};`)}
          int answer = ${`limiter${number}_search`}(0, point, limited);
          if (answer != ${NO_ANSWER}) ${written.map((index, at) => block`outputs[${index}] = limited[${at}];`)}
        }`,
    ];
  }
}

function parameter(index: number): Value {
  return value`parameters[${index}]`;
}
