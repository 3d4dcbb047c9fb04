import type { Automaton } from "../../automaton/automaton.js";
import { limitGroupsOf } from "../../automaton/derived/input-limits.js";
import { unitOf } from "../../automaton/derived/linear-plant.js";
import { type Expression, number, operation } from "../../automaton/expression.js";
import { isReal, middleOf, radiusOf, VALID_REACH } from "../../automaton/signal.js";
import { indicesWhere, minBy } from "../../support/lists.js";

/**
 * The parameters of a lookup that gives its fallbacks, within the inputs' limits, where a condition holds. For that,
 * one parameter is made invalid. It is one that those limits do not depend on, if there is any.
 */
export function refusedWhere(
  condition: Expression,
  automaton: Automaton,
  parameters: readonly Expression[],
): Expression[] {
  const { states } = automaton;
  const read = limitGroupsOf(automaton).flatMap((group) => group.states);
  const costOf = (index: number): number =>
    2 * Number(read.includes(index)) + Number(["previous", "timer"].includes(states[index].role));
  const candidates = indicesWhere(states, (state) => !isReal(state) || radiusOf(state) > 0);
  if (candidates.length === 0) return [...parameters];
  const chosen = minBy(candidates, costOf);
  const far = middleOf(states[chosen]) + (VALID_REACH + 1) * unitOf(states[chosen]);
  return parameters.with(chosen, operation("if", condition, number(far), parameters[chosen]));
}
