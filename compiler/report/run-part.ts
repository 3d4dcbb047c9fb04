import type { Automaton, NamedScenario } from "../automaton/automaton.js";
import { hashOf } from "../automaton/model-hash.js";
import type { Loop } from "../simulation/simulate.js";
import type { RunPart } from "./data.js";
import { loopPartOf } from "./loop-part.js";
import { plansOf } from "./plans.js";

interface RunFacts extends Pick<RunPart, "flags" | "faults"> {
  /** How long the plans may take. */
  readonly seconds: number;
}

/** What a report keeps of a scenario's closed loops. */
export function runPartOf(
  scenario: NamedScenario,
  loops: readonly Loop[],
  automaton: Automaton,
  { seconds, ...facts }: RunFacts,
): RunPart {
  const part = loopPartOf(scenario, loops, automaton);
  const plans = plansOf(part, loops, scenario.period, seconds);
  return { ...part, ...plans, ...facts, setupHash: hashOf(automaton.simulation ?? {}) };
}
