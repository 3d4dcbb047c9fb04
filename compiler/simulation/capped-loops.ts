// How often a solver reaches its cap in closed loop, and what that costs.
import type { Controller } from "../../runtime/controller.js";
import { Status } from "../../runtime/status.js";
import type { Automaton } from "../automaton/automaton.js";
import { valuesOf } from "../automaton/evaluation.js";
import { ofTableOutputs } from "../automaton/signal.js";
import type { CappedSummary } from "../forms/compilation.js";
import { withHigherCaps } from "../forms/index.js";
import { sumOf } from "../support/lists.js";
import { simulateDefault } from "./default-scenario.js";
import { obstacleOf, setupOf } from "./default/setup.js";
import type { StepCall } from "./step-log.js";

const MOST_STEPS = 400;

/** The loops are those of the default scenario. Undefined where the cap is far out of reach, or the model has no such scenario. */
export function cappedSummaryOf(
  automaton: Automaton,
  controller: Controller,
): CappedSummary | undefined {
  const patient = withHigherCaps(controller);
  if (!patient || obstacleOf(automaton) !== undefined) return undefined;
  const setup = setupOf(automaton);
  const callsOf = (own: Controller): StepCall[] =>
    simulateDefault(setup, own, undefined, MOST_STEPS).loops.flatMap(({ log }) => log?.calls ?? []);
  const calls = callsOf(controller);
  const capped = calls.filter(({ status }) => status === Status.Capped).length;
  if (capped === 0) return { steps: calls.length, capped, extraCost: 0 };
  const [cost, least] = [calls, callsOf(patient)].map(
    (own) => sumOf(own, (call) => costOf(automaton, call)) / own.length,
  );
  return { steps: calls.length, capped, extraCost: (cost - least) / (Math.abs(least) || 1) };
}

function costOf(
  { nodes, inputs, stageCost }: Automaton,
  { parameters, outputs }: StepCall,
): number {
  if (!parameters || !outputs) return 0;
  const commanded = ofTableOutputs(inputs, inputs);
  const input = inputs.map((signal) => outputs[commanded.indexOf(signal)] ?? 0);
  return valuesOf(nodes, { step: 0, state: parameters, input })[stageCost];
}
