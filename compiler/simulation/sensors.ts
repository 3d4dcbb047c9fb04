// Noise and quantisation, between what a plant shows and what a controller is given.
import type { NamedScenario } from "../automaton/automaton.js";
import type { Imperfections } from "../automaton/scenario.js";
import { didYouMean, InputError } from "../support/diagnostics.js";
import { type Random, seededRandom } from "../support/random.js";
import type { Control } from "./closed-loop.js";

type Converter = NonNullable<Imperfections["quantization"]>[string];

/** A controller behind imperfect sensors. Each controller that gets the same seed meets the same noise. */
export function behindSensors(control: Control, scenario: NamedScenario, seed = 1): Control {
  const { noise = {}, quantization = {}, plant } = scenario;
  const [deviations, converters] = [Object.entries(noise), Object.entries(quantization)];
  if (deviations.length + converters.length === 0 && !plant.sense) return control;
  const random = seededRandom(-seed);
  return (observed) => {
    const measured = { ...observed };
    for (const [name, deviation] of deviations) measured[name] += deviation * normal(random);
    for (const [name, converter] of converters)
      measured[name] = quantized(measured[name], converter);
    return control(plant.sense ? plant.sense(measured) : measured);
  };
}

/** The method of Box and Muller. */
function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** A converter's codes start at the lower end of its range, and stop one step below the upper. */
function quantized(value: number, converter: Converter): number {
  if (typeof converter === "number") return converter * Math.round(value / converter);
  const [min, max] = converter.range;
  const codes = 2 ** converter.bits;
  const code = Math.round(((value - min) / (max - min)) * codes);
  return min + ((max - min) * Math.min(codes - 1, Math.max(0, code))) / codes;
}

/** Checks a scenario's imperfections, which may come from flags or from a model that passed no type checker. */
export function checkImperfections(scenario: NamedScenario): void {
  const { name, place, plant, period } = scenario;
  const { delay = 0, deadTime = 0, noise = {}, quantization = {} } = scenario;
  const demand = (holds: boolean, requirement: string): void => {
    if (!holds) throw new InputError(`The scenario "${name}" needs ${requirement}.`, place);
  };
  demand(Number.isInteger(delay) && delay >= 0, 'a whole number of samples as its "delay"');
  demand(
    deadTime >= 0 && deadTime < period,
    `a "deadTime" from zero to below its period, ${period}`,
  );
  demand(
    deadTime === 0 || !plant.advance,
    'no "deadTime", since the switches of a netlist follow their formulas at once',
  );
  const isAboveZero = (value: unknown): boolean => Number.isFinite(value) && Number(value) > 0;
  for (const [signal, deviation] of Object.entries(noise))
    demand(
      deviation === 0 || isAboveZero(deviation),
      `a standard deviation from zero up for the noise on "${signal}"`,
    );
  for (const [signal, converter] of Object.entries<unknown>(quantization)) {
    const { bits, range } = Object(converter) as { bits?: unknown; range?: unknown };
    const isConverter =
      Number.isInteger(bits) &&
      isAboveZero(bits) &&
      Array.isArray(range) &&
      isAboveZero(range[1] - range[0]);
    demand(
      isAboveZero(converter) || isConverter,
      `a step above zero, or { bits, range: [min, max] }, for the quantization of "${signal}"`,
    );
  }

  const disturbed = Object.keys({ ...noise, ...quantization });
  const shown =
    disturbed.length > 0 ? Object.keys(plant.observe(plant.initial, { step: 0, time: 0 })) : [];
  const unknown = disturbed.find((signal) => !shown.includes(signal));
  if (unknown !== undefined)
    throw new InputError(
      `The plant of the scenario "${name}" shows no signal "${unknown}".${didYouMean(unknown, shown)} It shows ${shown.join(", ")}.`,
      place,
    );
}
