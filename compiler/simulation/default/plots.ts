import type { Goals } from "../../automaton/automaton.js";
import { outputsOf, parametersOf, plantStatesOf } from "../../automaton/derived/roles.js";
import type { Plot } from "../../automaton/scenario.js";
import { isReal, ofTableOutputs, type Signal } from "../../automaton/signal.js";
import type { Setup } from "./setup.js";

/** Enough to drop what the fit of a bound leaves behind. */
const DIGITS = 10;

/** Each reference below the signal that follows it, then the other states and outputs, the inputs, and what else varies. */
export function plotsOf({ model, plant, shown, references }: Setup, goals: Goals): Plot[] {
  const inputs = ofTableOutputs(model.inputs, model.inputs);
  const declared = [...model.states, ...inputs, ...plant.states, ...outputsOf(model)];
  const signalNamed = (wanted: string): Pick<Signal, "unit"> | undefined =>
    declared.find(({ name }) => name === wanted);
  const followerOf = (name: string): string | undefined => {
    const { followed = [] } = goals.trackings.find(({ reference }) => reference === name) ?? {};
    return followed.length === 1 && followed[0].weight === 1 ? followed[0].name : undefined;
  };
  const boundsOf = (name: string): number[] => {
    const own = goals.bounds.filter((bound) => bound.name === name);
    const limits = own.map(({ limit }) => Number(limit.toPrecision(DIGITS)));
    const input = inputs.find((other) => other.name === name);
    if (input && isReal(input) && !input.isUnbounded) limits.push(input.min, input.max);
    return [...new Set(limits)];
  };

  const varying = parametersOf(model)
    .map(({ signal }) => signal.name)
    .filter((name) => typeof references.get(name) === "object");
  // An output that only renames a state would repeat its panel.
  const outputs = [model, plant].flatMap((part) =>
    outputsOf(part).filter(({ node }) => part.nodes[node].kind !== "state"),
  );
  const names = new Set([
    ...goals.trackings.flatMap(({ reference }) => [followerOf(reference) ?? [], reference].flat()),
    ...[...plantStatesOf(plant), ...outputs, ...inputs].map(({ name }) => name),
    ...varying,
  ]);
  return [...names]
    .filter((name) => shown.has(name) || inputs.some((input) => input.name === name))
    .map((name) => ({
      signal: name,
      unit: signalNamed(name)?.unit ?? signalNamed(followerOf(name) ?? name)?.unit,
      bounds: boundsOf(name),
    }));
}
