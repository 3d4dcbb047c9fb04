// A compile to a search among the values of finite-valued inputs: its program, its worst case and cap, and its checks.
import type { Controller, IntegerController, NumberFormat } from "../../../runtime/controller.js";
import { Status } from "../../../runtime/status.js";
import type { Automaton } from "../../automaton/automaton.js";
import { explainInfeasibility } from "../../oracle/infeasibility.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InputError } from "../../support/diagnostics.js";
import { sumOf } from "../../support/lists.js";
import { blankControllerOf, type Compilation } from "../compilation.js";
import type { CompileJob } from "../form.js";
import { passedInSingle } from "../solver/compile.js";
import {
  checked,
  checkFits,
  inFormat,
  measuredWorstCaseOf,
  type Posed,
  SEARCH_ROOM,
  unitProjectionOf,
} from "../solving/compile.js";
import { withMeasuredCost } from "../solving/rounded-cost.js";
import { searchedEfforts } from "../solving/search.js";
import { describeInteger, sizesOf } from "./describe.js";
import { integerProgramOf } from "./program.js";

/** The nodes of a small problem vary more than a search shows, so its cap is no lower. */
const LEAST_CAP = 2000;
/** Its solves differ so much that the first few say little, so the search for the worst takes this share of its usual points. */
const SEARCH_SHARE = 1 / 4;

export function posedIntegerOf(automaton: Automaton): Posed {
  const integer = integerProgramOf(automaton);
  const exact: IntegerController = {
    ...blankControllerOf(automaton),
    form: "integer",
    margin: tolerance.edgeMargin,
    projection: unitProjectionOf(automaton),
    integer,
  };
  const passed = "relaxation" in integer ? passedInSingle(integer.relaxation) : 0;
  const inOwn = (format: NumberFormat = "f64"): IntegerController =>
    inFormat(exact, format, passed);
  return {
    describeIn: (format) => describeInteger(inOwn(format)),
    compile: (job) => compileInteger(automaton, inOwn(job.options.number), job),
  };
}

async function compileInteger(
  automaton: Automaton,
  posed: IntegerController,
  job: CompileJob,
): Promise<Compilation> {
  const { integer } = posed;
  const { mostNodes, place } = automaton;
  checkFits(describeInteger(posed), job.options);
  const firstPlan =
    "decoder" in integer
      ? integer.moves.length
      : 1 + sumOf(integer.moves, ({ values }) => values.length - 1);
  if (integer.cap < firstPlan)
    throw new InputError(
      `The search may take ${firstPlan} nodes to find its first plan, and m.form allows it ${integer.cap}.`,
      place,
    );
  const efforts = await job.stopwatch.stage("worst", () =>
    searchedEfforts(posed, [], SEARCH_SHARE),
  );
  if (efforts.every(({ status }) => status === Status.Outside))
    throw explainInfeasibility(automaton);
  const worstCase = measuredWorstCaseOf(efforts);
  const cap =
    mostNodes ?? Math.min(integer.cap, Math.max(LEAST_CAP, SEARCH_ROOM * worstCase.iterations));
  const capped = { ...posed, integer: { ...integer, cap, worstCase } };
  const measured = (): Controller =>
    withMeasuredCost(
      automaton,
      capped,
      efforts.flatMap(({ point, status }) => (status === Status.Capped ? [] : [point])),
    );
  return checked(automaton, job, measured, { ...sizesOf(integer), ...worstCase, cap });
}
