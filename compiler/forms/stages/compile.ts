// A compile to the interior-point method: its program, its worst case and cap, and its checks.
import type { Controller, NumberFormat, StagedController } from "../../../runtime/controller.js";
import { limitsOf, STAGE_TOLERANCES } from "../../../runtime/stages/program.js";
import { Status } from "../../../runtime/status.js";
import type { Automaton } from "../../automaton/automaton.js";
import { pointText } from "../../automaton/signal.js";
import { explainInfeasibility } from "../../oracle/infeasibility.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InputError } from "../../support/diagnostics.js";
import { blankControllerOf, type Compilation } from "../compilation.js";
import type { CompileJob } from "../form.js";
import {
  checked,
  checkFits,
  inFormat,
  measuredWorstCaseOf,
  type Posed,
  singlePrecisionRefusal,
  unitProjectionOf,
} from "../solving/compile.js";
import { withMeasuredCost } from "../solving/rounded-cost.js";
import { searchedEfforts } from "../solving/search.js";
import { describeStages } from "./describe.js";
import type { Horizon } from "./horizon.js";
import { StagedProgramWriter } from "./program.js";

/** What a hard limit costs, over the heaviest term. If the check finds a feasible state at which one is broken, the next is tried. */
const HARDNESSES = [1e4, 1e7];
/** The iterations of this method vary little, so its cap is only this many times the longest solve that was found. */
const CAP_ROOM = 2;
/** And the search for that takes this share of its usual points. */
const SEARCH_SHARE = 1 / 2;

export function posedStagesOf(automaton: Automaton, horizon: Horizon): Posed[] {
  const writer = new StagedProgramWriter(automaton, horizon);
  return HARDNESSES.map((hardness): Posed => {
    const exact: StagedController = {
      ...blankControllerOf(automaton),
      form: "stages",
      margin: tolerance.edgeMargin,
      projection: unitProjectionOf(automaton),
      stages: writer.program(hardness),
    };
    const inOwn = (format: NumberFormat = "f64"): StagedController =>
      inFormat(exact, format, STAGE_TOLERANCES.f32.passed);
    return {
      describeIn: (format) => describeStages(inOwn(format)),
      compile: (job) => compileStages(automaton, inOwn(job.options.number), job),
    };
  });
}

async function compileStages(
  automaton: Automaton,
  posed: StagedController,
  job: CompileJob,
): Promise<Compilation> {
  const { stages, rounded } = posed;
  checkFits(describeStages(posed), job.options);
  const efforts = await job.stopwatch.stage("worst", () =>
    searchedEfforts(posed, [], SEARCH_SHARE),
  );
  const stuck = efforts.find(({ status }) => status === Status.Capped);
  if (stuck && rounded)
    throw singlePrecisionRefusal(automaton, "does not come to an end", stuck.point);
  if (stuck)
    throw new InputError(
      `The solver does not come to an end at ${pointText(automaton.states, stuck.point)}. Bring the weights closer together, or narrow the ranges.`,
      automaton.place,
    );
  if (efforts.every(({ status }) => status === Status.Outside))
    throw explainInfeasibility(automaton);
  const worstCase = measuredWorstCaseOf(efforts);
  const cap = CAP_ROOM * worstCase.iterations;
  const capped = { ...posed, stages: { ...stages, cap, worstCase } };
  const measured = (): Controller =>
    withMeasuredCost(
      automaton,
      capped,
      efforts.map(({ point }) => point),
    );
  const variables = stages.inputCount * (stages.stages.length - 1);
  return checked(automaton, job, measured, {
    variables,
    rows: limitsOf(stages).length,
    ...worstCase,
    cap,
  });
}
