// Differential equations over one sampling period, on numbers.
import { compileFunction } from "node:vm";
import {
  type Derivative,
  integrate,
  rungeKuttaStep,
  type Watcher,
} from "../../solvers/runge-kutta.js";
import type { Rows } from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { type DifferentialEquations, type Node, operandsOf } from "../automaton.js";
import { radiusOf } from "../signal.js";
import { SMOOTH_RULES } from "./operators.js";

/** Where the states are after a period, given the value of each operand at its start. */
export type Flow = (
  equations: DifferentialEquations,
  operands: readonly number[],
) => readonly number[];

type Rates = (moving: readonly number[], operands: readonly number[]) => number[];

/** A slope is taken over this share of half a range. */
const NUDGE = 1e-7;

const compiledRates = new WeakMap<DifferentialEquations, Rates>();
const lastFlows = new WeakMap<
  DifferentialEquations,
  { operands: readonly number[]; end: readonly number[] }
>();

/** The trial loops of one compile evaluate the rates millions of times, so they become JavaScript. */
function ratesOf(equations: DifferentialEquations): Rates {
  const known = compiledRates.get(equations);
  if (known) return known;
  const { nodes, rates } = equations;
  const lines = nodes.map((node, id) => `const n${id} = ${sourceOf(node, rates.length)};`);
  const source = `return (moving, operands) => { ${lines.join("\n")} return [${rates.map((id) => `n${id}`).join()}]; };`;
  const load = compileFunction(source, ["rules"]) as (rules: typeof SMOOTH_RULES) => Rates;
  const compiled = load(SMOOTH_RULES);
  compiledRates.set(equations, compiled);
  return compiled;
}

function sourceOf(node: Node, movingCount: number): string {
  const [first, second, third] = operandsOf(node).map((id) => `n${id}`);
  switch (node.kind) {
    case "state":
      return `${node.index < movingCount ? "moving" : "operands"}[${node.index}]`;
    case "linear":
      return [node.offset, ...node.terms.map((term) => `${term.weight} * n${term.node}`)].join(
        " + ",
      );
    case "maximum":
      return `Math.max(${first}, ${second})`;
    case "choice":
      return `${first} ? ${second} : ${third}`;
    case "threshold":
      return `${first} <= 0`;
    case "not":
      return `!${first}`;
    case "and":
      return ["true", ...node.operands.map((id) => `n${id}`)].join(" && ");
    case "smooth":
      return `rules["${node.operator}"].value(${node.operands.map((id) => `n${id}`).join()})`;
    default:
      throw new Error(`Differential equations have no ${node.kind}`);
  }
}

function derivativeOf(equations: DifferentialEquations, operands: readonly number[]): Derivative {
  const rates = ratesOf(equations);
  return (moving) => rates(moving, operands);
}

/** NaN where the solution does not stay finite. */
function solved(
  equations: DifferentialEquations,
  operands: readonly number[],
  error: number,
  watcher?: Watcher,
): readonly number[] {
  const { rates, signals, period } = equations;
  const start = operands.slice(0, rates.length);
  const accuracy = { error, sizes: signals.map(radiusOf) };
  const end = operands.every(Number.isFinite)
    ? integrate(derivativeOf(equations, operands), start, 0, period, watcher, accuracy)
    : undefined;
  return end ?? start.map(() => NaN);
}

/** Each state asks for the same solution in turn, so the last one is kept. */
export const exactFlow: Flow = (equations, operands) => {
  const last = lastFlows.get(equations);
  if (last?.operands.every((value, index) => value === operands[index])) return last.end;
  const end = solved(equations, operands, tolerance.integration);
  lastFlows.set(equations, { operands, end });
  return end;
};

/** As at a steady state. */
export const restingFlow: Flow = (_, operands) => operands;

/** The classical Runge–Kutta method on given steps. */
export function flowInSteps(
  equations: DifferentialEquations,
  operands: readonly number[],
  widths: readonly number[],
): readonly number[] {
  const derivative = derivativeOf(equations, operands);
  return widths.reduce<readonly number[]>(
    (state, width) => rungeKuttaStep(derivative, state, 0, width),
    operands.slice(0, equations.rates.length),
  );
}

export interface SlopedFlow {
  readonly end: readonly number[];
  /** For each operand, the derivative of each state by it. */
  readonly slopes: Rows;
}

/** Each nudged solution takes the steps of the first, so that their difference is smooth. */
export function slopedFlowOf(
  equations: DifferentialEquations,
  operands: readonly number[],
): SlopedFlow {
  const widths: number[] = [];
  let before = 0;
  const see = (_: readonly number[], time: number): void => {
    widths.push(time - before);
    before = time;
  };
  const end = solved(equations, operands, tolerance.plannedIntegration, { widest: Infinity, see });
  const base = flowInSteps(equations, operands, widths);
  const slopes = equations.signals.map((signal, index) => {
    const nudge = signal.values ? 0 : NUDGE * radiusOf(signal);
    if (nudge === 0) return end.map(() => 0);
    const nudged = flowInSteps(equations, operands.with(index, operands[index] + nudge), widths);
    return nudged.map((value, entry) => (value - base[entry]) / nudge);
  });
  return { end, slopes };
}
