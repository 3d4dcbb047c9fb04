// Prints the time of one solve of the power system as JSON. Its arguments are the method and the horizon.
import { loadModel } from "../dist/compiler/index.js";
import { decompose } from "../dist/compiler/online/decomposition/decomposition.js";
import { StateProblem } from "../dist/compiler/oracle/online-problem.js";
import { runHere } from "../dist/compiler/support/threads/job.js";
import { modelFile } from "./measure.js";

/** The load, the tap, the fault and the two last inputs at the first sample after the fault. */
const STATE = [2.3048, 1, 1, 0, 0];

export interface Timing {
  /** Of the processor, which other programs disturb less than the clock. */
  readonly seconds: number;
  readonly cost: number;
  readonly gap: number;
}

async function timingOf(method: string, horizon: string): Promise<Timing> {
  const automaton = await loadModel(modelFile("voltage-control"), { horizon });
  const before = process.cpuUsage();
  const result =
    method === "whole"
      ? new StateProblem(automaton).solve(STATE)
      : runHere(decompose(automaton, STATE));
  const { user, system } = process.cpuUsage(before);
  if (!("cost" in result)) throw new Error(`The ${method} problem is ${result.status}`);
  const gap = "gap" in result ? result.gap : 0;
  return { seconds: (user + system) / 1e6, cost: result.cost, gap };
}

const [method, horizon] = process.argv.slice(-2);
// Short solves warm the code up.
for (const short of ["4", "5", "4"]) await timingOf(method, short);
console.log(JSON.stringify(await timingOf(method, horizon)));
