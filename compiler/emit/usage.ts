import {
  type Controller,
  steersBack,
  storedNumbersOf,
  type StoredSignal,
  type TableSignal,
} from "../../runtime/controller.js";
import type { SolverProgram } from "../../runtime/solver/program.js";
import { lookupDepthOf, tableBytesOf } from "./layout.js";
import type { StoredStep } from "./numbers/stored-step.js";
import { stackBytesOf } from "./solver/solver-layout.js";
import { type Operations, worstCaseOfLookup, worstCaseOfStep } from "./worst-case.js";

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

export function operationsText(operations: Operations): string {
  const counts = Object.entries(operations).filter(([, count]) => count > 0);
  return counts
    .map(([kind, count]) => `${String(count)} ${count === 1 ? kind.slice(0, -1) : kind}`)
    .join(", ");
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
export function boundLines({ rounded, outputs, recovery, solver }: Controller): string[] {
  if (!rounded) return [];
  const { boundary, outputs: errors, steep, constraints, cost } = rounded.bound;
  const shown = (value: number): string => (value === 0 ? "0" : value.toExponential(1));
  const listed = (each: readonly number[]): string =>
    outputs.map(({ name }, index) => `${shown(each[index])} in ${name}`).join(", ");
  if (solver)
    return [
      `measured: an output is off by at most ${listed(errors)},`,
      `beside what moving the parameters by ${shown(boundary)} of half a range does`,
    ];
  const recovering = recovery?.rounded?.bound;
  return [
    `a boundary moves by at most ${shown(boundary)} of half a range`,
    `within a region the error is at most ${listed(errors)}`,
    ...(steep === undefined
      ? []
      : [
          `a steep law, in its thin strip, is exact for parameters within ${shown(steep)} of half a range`,
        ]),
    ...(constraints === undefined
      ? []
      : [`a constraint is broken by at most ${shown(constraints)} of half its span`]),
    ...(cost === undefined
      ? []
      : [`of competing laws, one dearer by at most ${shown(cost)} can win`]),
    ...(recovering
      ? [
          `in the recovery table, ${shown(recovering.boundary)} of half its range and ${listed(recovering.outputs)}`,
        ]
      : []),
  ];
}

function marginLines(controller: Controller): string[] {
  const { margin } = storedNumbersOf(controller);
  if (!margin) return [];
  return [
    `Margin: it still answers up to ${margin.toExponential(1)} of half a range beyond the ends of the ranges`,
    "  and beyond the edge of the feasible set, so that rounding cannot throw a loop out.",
  ];
}

const CAPPED =
  "3: the solver has stopped at its cap, and gives the point that it had reached, within the limits.";

/** The worst case of a solver, and how far that is proved. */
export function iterationsText({ rounded }: Controller, { worstCase }: SolverProgram): string {
  const { iterations, multiplications, proved } = worstCase;
  const counts = `${iterations} iterations and ${multiplications} multiplications`;
  if (proved === undefined) return `${counts}, measured`;
  if (rounded) return `${counts}, measured in f32; ${proved} iterations are proved in f64`;
  return proved === iterations
    ? `${counts}, proved`
    : `${counts}, measured; no more than ${proved} iterations, proved`;
}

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
  const { solver } = controller;
  const depth = lookupDepthOf(controller);
  const bound = boundLines(controller).map((line) => `  ${line}`);
  return [
    ...(solver
      ? [
          `Solves the control problem, with ${tableBytesOf(controller)} bytes of constants and at most ${stackBytesOf(controller)} of stack.`,
          `Worst case: ${iterationsText(controller, solver)}.`,
          `At the cap of ${solver.cap} iterations: at most ${operationsText(worstCaseOfLookup(controller))}.`,
        ]
      : [
          `Looks the table up: at most ${depth} planes are tested, in ${tableBytesOf(controller)} bytes of constants.`,
          `Worst case: ${operationsText(worstCaseOfLookup(controller))}.`,
        ]),
    ...(bound.length > 0 ? ["By rounding, that of the parameters included,", ...bound] : []),
    ...marginLines(controller),
    "",
    ...portLines(controller, language),
    "",
    `Returns 0: ok. 1: outside the feasible set.${invalidText(controller, language)}`,
    ...(solver ? [CAPPED] : []),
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
    `Worst case: ${operationsText(worstCaseOfStep(step.program, worstCaseOfLookup(controller)))}.`,
    "",
    "measurements",
    ...signalLines(language, measured, stored?.measurements),
    "commands",
    ...signalLines(language, commands, stored?.commands),
    "",
    `Returns 0: ok. 1: ${steersBack(controller) ? "outside the table, and steering back" : "the table had no answer"}. 2: ${invalid}.`,
    ...(controller.solver ? [CAPPED] : []),
    step.program.status === undefined
      ? `The commands are always written, within their limits; with 2, as ${constants.join(", ")}.`
      : `The commands are always written, within their limits. If 2 lasts, they move to their fallbacks.`,
  ];
}
