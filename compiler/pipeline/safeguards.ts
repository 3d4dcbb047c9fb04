// What a controller does where its table has no answer: its limiters, its named fallbacks, and how it steers back.
import {
  canBeClamped,
  type Controller,
  type Limiter,
  type NamedFallback,
  type Safeguards,
} from "../../runtime/controller.js";
import { type Automaton, wantsRecovery } from "../automaton/automaton.js";
import {
  hasConvexInputs,
  isAllFinite,
  limiterGroupsOf,
  limiterProblemOf,
  type LimitGroup,
} from "../automaton/derived/input-limits.js";
import { previousOf } from "../automaton/derived/linear-plant.js";
import { valuesOf } from "../automaton/evaluation.js";
import { fallbackOf, namesFallback, ofTableOutputs, VALID_REACH } from "../automaton/signal.js";
import type { Compilation, CompileOptions } from "../forms/compilation.js";
import { descriptionOf, tableBytesOf } from "../forms/index.js";
import { TooLargeError } from "../forms/table/compile.js";
import { type Compile, withRecovery } from "./recovery.js";

/** The limiter of a solver is a table too, unless more inputs than this share their limits. */
const MOST_TABLED_INPUTS = 2;

export async function compileWithSafeguards(
  automaton: Automaton,
  options: CompileOptions,
  compile: Compile,
): Promise<Compilation> {
  if (automaton.isBare) return compile(automaton, options);
  const { maxBytes = Infinity, number = "f64", onProgress } = options;
  const started = performance.now();
  const secondsSoFar = (): number => (performance.now() - started) / 1000;
  const ownWithin = (bytes: number): Promise<Compilation> =>
    compile({ ...automaton, recovery: undefined }, { ...options, maxBytes: bytes });

  let own = await ownWithin(maxBytes);
  const ownSeconds = secondsSoFar();
  const inner: CompileOptions = {
    ...options,
    maxBytes: undefined,
    prove: false,
    onProgress: (_, share): void => onProgress?.("recover", share),
  };
  const safeguards = await safeguardsOf(automaton, own.controller, options, compile);
  const guarded: Controller = { ...own.controller, safeguards };
  const recovered = safeguards.extrapolates
    ? await withRecovery(automaton, { ...own, controller: guarded }, inner, maxBytes, compile)
    : undefined;
  const recoverySeconds = secondsSoFar() - ownSeconds;

  let controller = recovered?.controller ?? guarded;
  if (tableBytesOf(controller) > maxBytes) {
    const innerBytes = tableBytesOf(controller) - descriptionOf(controller).bytes;
    own = await ownWithin(maxBytes - innerBytes).catch((error: unknown) => {
      if (!(error instanceof TooLargeError)) throw error;
      const detail = `of which ${innerBytes} serve where the table has no answer`;
      throw new TooLargeError(maxBytes, error.leastBytes + innerBytes, detail, number);
    });
    const { recovery, safeguards: kept } = controller;
    controller = { ...own.controller, safeguards: kept, ...(recovery && { recovery }) };
  }

  const { seconds } = own.summary;
  const summary = {
    ...own.summary,
    ...(recovered && { recovery: recovered.summary }),
    seconds: { ...seconds, ...(recovered && { recovery: recoverySeconds }), total: secondsSoFar() },
  };
  return { ...own, controller, summary };
}

/** Those of a controller that steers back by the law of a neighbouring region, if it steers back. */
export async function safeguardsOf(
  automaton: Automaton,
  controller: Controller,
  options: CompileOptions,
  compile: Compile,
): Promise<Safeguards> {
  const extrapolates = wantsRecovery(automaton);
  return {
    reach: VALID_REACH,
    clamped: automaton.states.flatMap((state, index) =>
      extrapolates && canBeClamped(state) ? index : [],
    ),
    extrapolates,
    limiters: await limitersOf(automaton, controller, options, compile),
    named: namedFallbacksOf(automaton),
  };
}

function namedFallbacksOf(automaton: Automaton): NamedFallback[] {
  const { inputs } = automaton;
  return ofTableOutputs(inputs, inputs).flatMap((input, output) => {
    const previous = previousOf(automaton, inputs.indexOf(input));
    if (!namesFallback(input)) return [];
    return [{ output, ...(input.isHeld && previous >= 0 && { previous }) }];
  });
}

async function limitersOf(
  automaton: Automaton,
  table: Controller,
  { form, number, onProgress }: CompileOptions,
  compile: Compile,
): Promise<Limiter[]> {
  const outputs = ofTableOutputs(automaton.inputs, [...automaton.inputs.keys()]);
  const limiters: Limiter[] = [];
  for (const group of limiterGroupsOf(automaton)) {
    if (!canBeBroken(automaton, table, group)) continue;
    const problem = limiterProblemOf(automaton, group);
    const { controller } = await compile(problem, {
      form: group.inputs.length > MOST_TABLED_INPUTS && hasConvexInputs(problem) ? form : "table",
      number,
      onProgress: (_, share): void => onProgress?.("limits", share),
    });
    limiters.push({
      outputs: group.inputs.map((input) => outputs.indexOf(input)),
      parameters: group.states,
      table: controller,
    });
  }
  return limiters;
}

/** Whether a lookup without a limiter could break a group's limits, other than by a named fallback. */
function canBeBroken(automaton: Automaton, table: Controller, group: LimitGroup): boolean {
  const { nodes, states, inputs } = automaton;
  const steers = wantsRecovery(automaton);
  const { hasEdge, isIterative } = descriptionOf(table);
  const mayMiss = group.states.length > 0 || hasEdge;
  const byAnswer = isIterative || (steers && mayMiss);
  if (byAnswer && !isAllFinite(automaton, group)) return true;
  if (group.inputs.every((index) => namesFallback(inputs[index]))) return false;
  if (group.states.length > 0) return true;
  const instant = { step: 0, state: states.map(() => 0), input: inputs.map(fallbackOf) };
  const values = valuesOf(nodes, instant);
  return group.limits.some(({ node }) => values[node] !== 1);
}
