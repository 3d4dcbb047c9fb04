import {
  type Controller,
  steersBack,
  storedNumbersOf,
  type StoredSignal,
  type TableSignal,
} from "../../runtime/controller.js";
import { operationsText } from "../forms/form.js";
import { descriptionOf } from "../forms/index.js";
import type { StoredStep } from "../numbers/stored-step.js";
import { lookupCostOf, stepOperationsOf } from "./program.js";

type Described = Pick<TableSignal, "name"> & Partial<TableSignal>;

/** Who reads a comment. Only C handles the stored numbers, and only MATLAB counts from one. */
type Language = "C" | "TypeScript" | "Python" | "MATLAB";

/** `stored` is given where the reader handles the stored numbers. */
function signalLines(
  language: Language,
  signals: readonly Described[],
  stored?: readonly StoredSignal[],
): string[] {
  return signals.map(({ name, min, max, values, unit, description }, index) => {
    const range = min === undefined ? "any number" : `${min} to ${String(max)}`;
    const domain = [values ? `one of ${values.join(", ")}` : range, unit].filter(Boolean).join(" ");
    const { fractionBits: bits, origin } = stored?.[index] ?? {};
    const distance = origin ? ` as its distance from ${origin},` : "";
    const scale =
      bits !== undefined && (bits !== 0 || origin) && `stored${distance} times 2^${bits}`;
    const place = language === "MATLAB" ? `(${index + 1})` : `[${index}]`;
    return `  ${place} ${name}: ${[domain, scale, description].filter(Boolean).join("; ")}`;
  });
}

/** Which model and settings a file comes from. */
export function originLines({ name, settings, modelHash }: Controller): string[] {
  const assignments = Object.entries(settings).map(([key, value]) => `${key}=${value}`);
  return [
    `The controller "${name}"${modelHash ? `, from the model with the hash ${modelHash}` : ""}.`,
    ...(assignments.length > 0 ? [`Settings: ${assignments.join(" ")}`] : []),
  ];
}

/** What a rounded table's error bound says. */
export function boundLines(controller: Controller): string[] {
  return controller.rounded ? descriptionOf(controller).boundLines(controller.rounded.bound) : [];
}

function marginLines(controller: Controller): string[] {
  const { margin } = storedNumbersOf(controller);
  if (!margin) return [];
  return [
    `Margin: it still answers up to ${margin.toExponential(1)} of half a range beyond the ends of the ranges`,
    "  and beyond the edge of the feasible set, so that rounding cannot throw a loop out.",
  ];
}

export const START_USAGE = [
  "Initialises the state for a plant that rests at these measurements under these commands.",
];
export const APPLIED_USAGE = [
  "Says that the plant got these commands, and not those that the last step returned.",
  "Each is taken at its nearest allowed value, and one that is NaN is left out.",
];

const CAPPED =
  "3: the solver has stopped at its cap, and gives the point that it had reached, within the limits.";

/** What the outputs are where the controller has no answer and does not steer back. */
export function fallbackText({ outputs, safeguards }: Controller): string {
  const { named = [], limiters = [] } = safeguards ?? {};
  return outputs
    .map(({ name, fallback }, index) => {
      const entry = named.find(({ output }) => output === index);
      if (entry?.previous !== undefined) return `${name} as before`;
      const isLimited = !entry && limiters.some((limiter) => limiter.outputs.includes(index));
      return isLimited ? `${name} towards ${fallback} within its limits` : `${name} = ${fallback}`;
    })
    .join(", ");
}

function invalidText({ safeguards, rounded }: Controller, language: Language): string {
  const isInteger = language === "C" && rounded?.format === "fixed";
  if (!safeguards) return isInteger ? "" : " 2: a parameter is NaN or infinite.";
  const far = `${safeguards.reach} half ranges or more from the middle of its range`;
  return ` 2: a parameter is ${isInteger ? "" : "NaN, or "}${far}.`;
}

/** The parameters and the outputs of a table. */
export function portLines(controller: Controller, language: Language): string[] {
  const { parameters, outputs } = controller;
  const stored = language === "C" ? storedNumbersOf(controller) : undefined;
  return [
    "parameters",
    ...signalLines(language, parameters, stored?.parameters),
    "outputs",
    ...signalLines(language, outputs, stored?.outputs),
  ];
}

/** What a caller must know about a table's lookup function. */
export function lookupUsage(controller: Controller, language: Language): string[] {
  const description = descriptionOf(controller);
  const bound = boundLines(controller).map((line) => `  ${line}`);
  return [
    ...description.usageLines(lookupCostOf(controller)),
    ...(bound.length > 0 ? ["By rounding, that of the parameters included,", ...bound] : []),
    ...marginLines(controller),
    "",
    ...portLines(controller, language),
    "",
    `Returns 0: ok. 1: outside the feasible set.${invalidText(controller, language)}`,
    ...(description.isIterative ? [CAPPED] : []),
    `The outputs are always written, within their limits. ${steersBack(controller) ? "With 1 they steer back; failing that" : "Without an answer"}:`,
    `  ${fallbackText(controller)}.`,
  ];
}

/** The same for a step function. */
export function stepUsage(controller: Controller, step: StoredStep, language: Language): string[] {
  const { measurements, commands } = step.program;
  const isFixed = step.format === "fixed";
  const measured = measurements.map(({ range, ...labels }) => ({
    ...labels,
    ...(isFixed && range),
  }));
  const stored = language === "C" ? step : undefined;
  const invalid = isFixed
    ? "a measurement is outside its range"
    : "a measurement is NaN or far outside its range, or a result is not finite";
  const constants = commands.map(({ fallback, isHeld }) => (isHeld ? "before" : fallback));
  return [
    "One sampling period: from the measurements to the commands. Initialise the state first.",
    `Worst case: ${operationsText(stepOperationsOf(controller, step))}.`,
    "",
    "measurements",
    ...signalLines(language, measured, stored?.measurements),
    "commands",
    ...signalLines(language, commands, stored?.commands),
    "",
    `Returns 0: ok. 1: ${steersBack(controller) ? "outside the table, and steering back" : "the table had no answer"}. 2: ${invalid}.`,
    ...(descriptionOf(controller).isIterative ? [CAPPED] : []),
    step.program.status === undefined
      ? `The commands are always written, within their limits; with 2, as ${constants.join(", ")}.`
      : `The commands are always written, within their limits. If 2 lasts, they move to their fallbacks.`,
  ];
}
