// What all solvers say of themselves.
import type { Controller } from "../../../runtime/controller.js";
import type { SolverProgram, SolverWorstCase } from "../../../runtime/solver/program.js";
import { pointText } from "../../automaton/signal.js";
import type { CappedSummary } from "../compilation.js";
import { boundText, type Description, errorsText, line, operationsText } from "../form.js";

interface SolverFacts
  extends Pick<SolverProgram, "cap" | "worstCase">, Pick<Description, "bytes" | "guessLength"> {
  readonly size: string;
  /** What its cap counts. */
  readonly unit: "iterations" | "nodes";
  /** What it answers with status 1. */
  readonly steering: string;
  readonly canBeProved?: boolean;
  /** How many times more a usual solve takes than one of the active-set method with the same worst case. */
  readonly slowness?: number;
}

export function solverDescriptionOf(controller: Controller, facts: SolverFacts): Description {
  const { worstCase, cap, unit } = facts;
  const iterations = iterationsText(controller, worstCase, unit);
  return {
    name: "solver",
    bytes: facts.bytes,
    guessLength: facts.guessLength,
    depth: 0,
    regions: "none",
    isIterative: true,
    hasEdge: true,
    effort: (facts.slowness ?? 1) * worstCase.multiplications,
    stages: ["solve", "worstCase", "verify", "recovery"],
    boundLines: ({ outputs, boundary, cost }) => [
      cost === undefined
        ? `measured: an output is off by at most ${errorsText(controller, outputs)},`
        : `measured: a plan costs at most ${boundText(cost)} more than the best, as a share, and may be another of that cost,`,
      `beside what moving the parameters by ${boundText(boundary)} of half a range does`,
    ],
    usageLines: ({ bytes, stackBytes, operations }) => [
      `Solves the control problem, with ${bytes} bytes of constants and at most ${stackBytes} of stack.`,
      `Worst case: ${iterations}.`,
      `At the cap of ${cap} ${unit}: at most ${operationsText(operations)}.`,
    ],
    macros: ({ stackBytes }) => ({
      ITERATIONS: worstCase.iterations,
      ITERATION_CAP: cap,
      STACK_BYTES: stackBytes,
    }),
    sizeLines: ({ number, capped }, { bytes, stackBytes }) => [
      ["solver", facts.size],
      ["memory", `${bytes} bytes of constants in ${number}, and ${stackBytes} of stack`],
      [
        "worst",
        `${iterations}${facts.canBeProved && worstCase.proved === undefined ? "; --prove tries harder for a proof" : ""}`,
      ],
      ["", `at ${pointText(controller.parameters, worstCase.point)}`],
      ...line("capped", capped && cappedText(capped)),
    ],
    costLine: ({ operations }) => [
      "cap",
      `${cap} ${unit}, with at most ${operationsText(operations)}`,
    ],
    recoveryWords: () => ({
      neighbour: facts.steering,
      problem: "a second solver",
    }),
  };
}

export function cappedText({ steps, capped, extraCost }: CappedSummary): string {
  const cost =
    capped > 0 ? `, which costs ${(100 * extraCost).toFixed(1)} % more than a higher cap` : "";
  return `${capped} of ${steps} steps in closed loop reach the cap${cost}`;
}

/** The worst case of a solver, and how far that is proved. */
function iterationsText({ rounded }: Controller, worstCase: SolverWorstCase, unit: string): string {
  const { iterations, multiplications, proved } = worstCase;
  const counts = `${iterations} ${unit} and ${multiplications} multiplications`;
  if (proved === undefined) return `${counts}, measured`;
  if (rounded) return `${counts}, measured in f32; ${proved} iterations are proved in f64`;
  return proved === iterations
    ? `${counts}, proved`
    : `${counts}, measured; no more than ${proved} iterations, proved`;
}
