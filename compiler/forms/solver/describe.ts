import type { SolverController } from "../../../runtime/controller.js";
import { pointText } from "../../automaton/signal.js";
import { boundText, type Description, errorsText, operationsText } from "../form.js";
import { constantBytesOf } from "../rows.js";
import { solverArraysOf } from "./working-set.js";

export function describeSolver(controller: SolverController): Description {
  const { variableCount, normals, gains, worstCase, cap } = controller.solver;
  const iterations = iterationsText(controller);
  return {
    name: "solver",
    bytes: constantBytesOf(controller, solverArraysOf(controller), 2 * gains.length),
    depth: 0,
    regions: "none",
    isIterative: true,
    hasEdge: true,
    effort: worstCase.multiplications,
    stages: ["solve", "worstCase", "verify", "recovery"],
    boundLines: ({ outputs, boundary }) => [
      `measured: an output is off by at most ${errorsText(controller, outputs)},`,
      `beside what moving the parameters by ${boundText(boundary)} of half a range does`,
    ],
    usageLines: ({ bytes, stackBytes, operations }) => [
      `Solves the control problem, with ${bytes} bytes of constants and at most ${stackBytes} of stack.`,
      `Worst case: ${iterations}.`,
      `At the cap of ${cap} iterations: at most ${operationsText(operations)}.`,
    ],
    macros: ({ stackBytes }) => ({
      ITERATIONS: worstCase.iterations,
      ITERATION_CAP: cap,
      STACK_BYTES: stackBytes,
    }),
    sizeLines: ({ number }, { bytes, stackBytes }) => [
      ["solver", `${variableCount} variables and ${normals.length} limits`],
      ["memory", `${bytes} bytes of constants in ${number}, and ${stackBytes} of stack`],
      [
        "worst",
        `${iterations}${worstCase.proved === undefined ? "; --prove tries harder for a proof" : ""}`,
      ],
      ["", `at ${pointText(controller.parameters, worstCase.point)}`],
    ],
    costLine: ({ operations }) => [
      "cap",
      `${cap} iterations, with at most ${operationsText(operations)}`,
    ],
    recoveryWords: () => ({
      neighbour: "the point that the solver reaches",
      problem: "a second solver",
    }),
  };
}

/** The worst case of a solver, and how far that is proved. */
function iterationsText({ rounded, solver }: SolverController): string {
  const { iterations, multiplications, proved } = solver.worstCase;
  const counts = `${iterations} iterations and ${multiplications} multiplications`;
  if (proved === undefined) return `${counts}, measured`;
  if (rounded) return `${counts}, measured in f32; ${proved} iterations are proved in f64`;
  return proved === iterations
    ? `${counts}, proved`
    : `${counts}, measured; no more than ${proved} iterations, proved`;
}
