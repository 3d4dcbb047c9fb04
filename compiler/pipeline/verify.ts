import type { Controller } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import { allowingFor } from "../frontend/loop/robust.js";
import type { Verification } from "../oracle/finding.js";
import { Threads } from "../support/threads/pool.js";
import { verifyOn, type VerifyOptions } from "../verify/verify.js";

/** Checks a table against the control problem, solved afresh at each of many points. */
export function verify(
  automaton: Automaton,
  controller: Controller,
  { jobs = 1, ...options }: VerifyOptions = {},
): Promise<Verification> {
  const problem = allowingFor(controller, automaton);
  return Threads.during(jobs, (threads) => verifyOn(threads, problem, controller, options));
}
