// The code of a whole controller. Firmware works on stored numbers. The other languages take and give the model's units.
import {
  type Controller,
  innerTablesOf,
  type NumberFormat,
  type StoredNumbers,
  storedNumbersOf,
  type StoredSignal,
} from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import { directStep } from "../automaton/derived/direct-step.js";
import { flattened } from "../automaton/step-program.js";
import { type Operations, operationsOf, stackBytesOf } from "../code/cost.js";
import type { Block, Definition, Routine, Value } from "../code/form.js";
import { Code } from "../code/link.js";
import { block, routine, type Statements, value } from "../code/template.js";
import type { LookupCost } from "../forms/form.js";
import { descriptionOf, hasLookup, tableBytesOf } from "../forms/index.js";
import { withGuess } from "../forms/solving/lower.js";
import { type StoredStep, storedStepOf } from "../numbers/stored-step.js";
import { cached, sumOf } from "../support/lists.js";
import { loweredLookup } from "./lookup.js";
import { loweredStep } from "./step.js";

/** What a lookup takes at worst, with its recovery table and its limiters. */
export function lookupCostOf(controller: Controller): LookupCost {
  const tables = [controller, ...innerTablesOf(controller)].map(descriptionOf);
  const code = firmwareOf(controller);
  const lookup = code.routine("look_up");
  const isWarm = tables[0].guessLength !== undefined;
  const deepest = isWarm
    ? new Code(code.format, loweredLookup(controller, true, true), []).routine("look_up")
    : lookup;
  return {
    bytes: tableBytesOf(controller),
    depth: sumOf(tables, ({ depth }) => depth),
    operations: operationsOf(lookup),
    stackBytes: stackBytesOf(deepest, code.format),
  };
}

export function stepOperationsOf(controller: Controller, step: StoredStep): Operations {
  return operationsOf(firmwareOf(controller, step).routine("advance"));
}

/** A model's step function in the numbers of its controller. A solver that starts warm gets one in any case. */
export function stepOf(controller: Controller, automaton?: Automaton): StoredStep | undefined {
  const { guessLength } = descriptionOf(controller);
  const program =
    automaton?.stepFunction ?? (automaton && guessLength ? directStep(automaton) : undefined);
  if (!program) return undefined;
  const step = storedStepOf(
    program,
    storedNumbersOf(controller),
    controller.parameters.map(({ name }) => name),
  );
  return guessLength && flattened(program.body).some(({ kind }) => kind === "lookup")
    ? { ...step, guessLength }
    : step;
}

/** The header, the comments and the summary all count on the same code, so it is linked once. */
const linked = new WeakMap<Controller, Map<StoredStep | undefined, Code>>();

export function firmwareOf(controller: Controller, step?: StoredStep): Code {
  const { format } = storedNumbersOf(controller);
  const bySteps = linked.get(controller) ?? new Map<StoredStep | undefined, Code>();
  linked.set(controller, bySteps);
  return cached(bySteps, step, () => {
    const definitions = definitionsOf(controller, step, format !== "fixed");
    return new Code(format, definitions, entriesOf(controller, step));
  });
}

/** Its entries are those of the firmware, with "_in_units" after their names. */
export function moduleOf(
  controller: Controller,
  step?: StoredStep,
  entries = entriesOf(controller, step),
  longestName?: number,
): Code {
  const { format, parameters, outputs } = storedNumbersOf(controller);
  const lookup = routine`
    int look_up_in_units(array given, array outputs) {
      ${calling(format, parameters, (stored) => block`int status = look_up(${stored}, outputs);`)}
      ${outputs.map((signal, index) => converting(value`outputs[${index}]`, inUnits, signal))}
      return status;
    }`;
  const warm = withGuess(routine`
    int look_up_from_in_units(array given, array outputs) {
      ${calling(format, parameters, (stored) => block`return look_up_from(${stored}, outputs, guess);`)}
    }`);
  return new Code(
    format,
    [
      ...definitionsOf(controller, step, true, longestName),
      lookup,
      warm,
      ...(step ? stepInUnits(step) : []),
    ],
    entries.map((name) => `${name}_in_units`),
  );
}

/**
 * A step function apart from its lookup. It calls `evaluate`, which works in the model's units and is supplied from
 * outside. Scaling by powers of two is exact.
 */
export function separateStepOf(
  signals: Pick<StoredNumbers, "parameters" | "outputs"> & Pick<Controller, "rounded">,
  step: StoredStep,
  longestName?: number,
): Definition[] {
  const { parameters, outputs } = step.format === "fixed" ? (signals.rounded ?? signals) : signals;
  const lookup = routine`
    int look_up(array parameters, array outputs) {
      real given[${parameters.length}];
      ${parameters.map((signal, index) => block`given[${index}] = ${inUnits(value`parameters[${index}]`, signal)};`)}
      int status = evaluate(given, outputs);
      ${outputs.map((signal, index) => converting(value`outputs[${index}]`, inFixedPoint, signal))}
      return status;
    }`;
  const evaluate = routine`int evaluate(array parameters, array outputs);`;
  const warm = withGuess(
    routine`int look_up_from(array parameters, array outputs) { return evaluate_from(parameters, outputs, guess); }`,
  );
  return [
    evaluate,
    lookup,
    withGuess({ ...evaluate, name: "evaluate_from" }),
    warm,
    ...loweredStep(step, signals, longestName),
    ...stepInUnits(step),
  ];
}

function definitionsOf(
  controller: Controller,
  step: StoredStep | undefined,
  canBeNan: boolean,
  longestName?: number,
): Definition[] {
  return [
    ...loweredLookup(controller, canBeNan, step?.guessLength !== undefined),
    ...(step ? loweredStep(step, controller, longestName) : []),
  ];
}

function entriesOf(controller: Controller, step?: StoredStep): string[] {
  return [...(hasLookup(controller) ? ["look_up"] : []), ...(step ? ["advance", "apply"] : [])];
}

function stepInUnits({ format, measurements, commands }: StoredStep): Routine[] {
  return [
    routine`
      int advance_in_units(state state, array given, array commands) {
        ${calling(format, measurements, (stored) => block`int status = advance(state, ${stored}, commands);`)}
        ${commands.map((signal, index) => converting(value`commands[${index}]`, inUnits, signal))}
        return status;
      }`,
    routine`
      void apply_in_units(state state, array given) {
        ${calling(format, commands, (stored) => block`apply(state, ${stored});`)}
      }`,
  ];
}

/** Calls a routine with the array `given` as stored numbers. */
function calling(
  format: NumberFormat,
  signals: readonly StoredSignal[],
  call: (stored: string) => Block,
): Block {
  if (format === "f64") return call("given");
  const storing = signals.map((signal, index) => {
    const given = value`given[${index}]`;
    return block`stored[${index}] = ${format === "f32" ? value`single(${given})` : inFixedPoint(given, signal)};`;
  });
  return block`real stored[${signals.length}]; ${storing} ${call("stored")}`;
}

function converting(place: Value, convert: typeof inUnits, signal: StoredSignal): Statements {
  const converted = convert(place, signal);
  return converted !== place && { kind: "assign", target: place, value: converted };
}

/** These two change nothing of a signal in floating point. */
function inFixedPoint(given: Value, { fractionBits, origin }: StoredSignal): Value {
  if (fractionBits === undefined) return given;
  return value`to_fixed(${origin ? value`${given} - ${origin}` : given}, ${2 ** fractionBits})`;
}

function inUnits(stored: Value, { fractionBits, origin }: StoredSignal): Value {
  if (fractionBits === undefined) return stored;
  const distance = value`${stored} * ${2 ** -fractionBits}`;
  return origin ? value`${origin} + ${distance}` : distance;
}
