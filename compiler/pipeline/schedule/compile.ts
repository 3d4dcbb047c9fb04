// The compile of a nonlinear model.
// 1. Refuse what no blend can serve (obstacles).
// 2. Run nonlinear MPC in closed loop from starts across the ranges (trials).
// 3. Compile the members of a coarse grid (bank), and run their blend from the same starts.
// 4. Refine the grid where those loops lose, for as long as that helps.
// 5. Give the blend its safeguards, and run what ships.
import type { Automaton } from "../../automaton/automaton.js";
import { modelHashOf } from "../../automaton/model-hash.js";
import { isNonlinear } from "../../automaton/nonlinear/curves.js";
import { pointText } from "../../automaton/signal.js";
import {
  finerGridsOf,
  firstGridOf,
  type Grid,
  memberCountOf,
  MOST_AXES,
  MOST_MEMBERS,
} from "../../design/scheduling/grid.js";
import { linearPlantAt } from "../../design/scheduling/linearisation.js";
import { type Compilation, type CompileOptions, Stopwatch } from "../../forms/compilation.js";
import { descriptionOf } from "../../forms/index.js";
import { TooLargeError } from "../../forms/table/compile.js";
import { InputError } from "../../support/diagnostics.js";
import { cached, minBy } from "../../support/lists.js";
import { Threads } from "../../support/threads/pool.js";
import { compileInForm } from "../in-form.js";
import type { Compile } from "../recovery.js";
import { compileWithSafeguards, safeguardsOf } from "../safeguards.js";
import { Bank } from "./bank.js";
import { lookupLawOf, stepLawOf } from "./laws.js";
import { checkSchedulable, unsteerableStatesOf } from "./obstacles.js";
import { Trials, type Verdict } from "./trials.js";

/** A grid is fine enough at these extra costs, and at this violation in half spans. */
const ENOUGH = { regret: 0.02, worstExtraCost: 0.15, violation: 2e-3 };
/** A finer grid counts as progress if it leaves no more than this share of the loss. */
const PROGRESS = 0.8;
/** With this share, the other finer grids are not even tried. */
const CLEAR_PROGRESS = 0.65;
/** The search ends after so many grids in a row without progress, and after more while a loop is lost or very dear. */
const PATIENCE = { usual: 2, whilePoor: 4 };
const POOR_EXTRA_COST = 1;

interface Attempt {
  readonly grid: Grid;
  readonly verdict: Verdict;
}

export function compileScheduled(
  automaton: Automaton,
  modelHash: string,
  options: CompileOptions,
): Promise<Compilation> {
  const compiling = (threads: Threads): Promise<Compilation> =>
    new Scheduler(automaton, modelHash, options, threads).compiled();
  return Threads.during(options.jobs ?? 1, compiling, import.meta.url);
}

class Scheduler {
  private readonly bank: Bank;
  private readonly stopwatch = new Stopwatch(undefined);
  private readonly limiters = new Map<string, Promise<Compilation>>();

  constructor(
    private readonly automaton: Automaton,
    private readonly modelHash: string,
    private readonly options: CompileOptions,
    private readonly threads: Threads,
  ) {
    this.bank = new Bank(automaton, modelHash, options, threads);
  }

  async compiled(): Promise<Compilation> {
    const { automaton, options, stopwatch } = this;
    const { members, steadyStates } = this.bank;
    const first = firstGridOf(members);
    checkSchedulable(members, steadyStates);
    const trials = await stopwatch.stage(
      "verify",
      () => new Trials(members, steadyStates, (share) => options.onProgress?.("trials", share)),
    );
    if (trials.kept.length === 0) this.refuseHopeless();
    const { grid, verdict: searched } = await this.searched(first, trials);
    this.refuseLost(searched, grid);

    const compilation = await compileWithSafeguards(automaton, options, (problem, own) =>
      this.compile(problem, own, grid),
    );
    const { controller } = compilation;
    const verdict = await stopwatch.stage("verify", () =>
      trials.verdictOn(lookupLawOf(controller)),
    );
    this.refuseLost(verdict, grid);
    if (automaton.stepFunction?.isGenerated)
      this.refuseLostByStep(
        await stopwatch.stage("verify", () => trials.verdictOn(stepLawOf(automaton, controller))),
      );

    const { trials: count, strayed, extraCost, worstExtraCost, violation } = verdict;
    const named = Array.from(
      grid.points,
      ([index, values]) => [automaton.states[index].name, values] as const,
    );
    const schedule = {
      grid: Object.fromEntries(named),
      members: memberCountOf(grid),
      trials: count,
      lost: 0,
      strayed,
      extraCost,
      worstExtraCost,
      violation,
    };
    const seconds = { ...compilation.summary.seconds, ...stopwatch.seconds() };
    return {
      controller,
      summary: { ...compilation.summary, schedule, seconds },
      verdict: `each member passed against the on-line solver, and the blend kept ${count} loops beside nonlinear MPC`,
    };
  }

  /** The model's own problem, or one that its safeguards need. */
  private async compile(
    problem: Automaton,
    options: CompileOptions,
    grid: Grid,
  ): Promise<Compilation> {
    const { automaton, modelHash, threads } = this;
    if (!isNonlinear(problem))
      return cached(this.limiters, modelHashOf(problem), () =>
        compileInForm(problem, modelHash, options),
      );
    const bank =
      problem.nodes === automaton.nodes
        ? this.bank
        : new Bank(problem, modelHash, options, threads);
    const compilation = await this.stopwatch.stage("solve", () => bank.blendOn(grid));
    const { maxBytes = Infinity, number = "f64" } = options;
    const { bytes } = descriptionOf(compilation.controller);
    if (bytes > maxBytes)
      throw new TooLargeError(maxBytes, bytes, `in ${memberCountOf(grid)} members`, number);
    return compilation;
  }

  private async searched(first: Grid, trials: Trials): Promise<Attempt> {
    const { automaton, options } = this;
    const attemptOn = async (grid: Grid): Promise<Attempt> => {
      const compile: Compile = (problem, own) => this.compile(problem, own, grid);
      const { controller } = await compile(automaton, options);
      const guarded = {
        ...controller,
        safeguards: await safeguardsOf(
          automaton,
          controller,
          { ...options, onProgress: undefined },
          compile,
        ),
      };
      return {
        grid,
        verdict: await this.stopwatch.stage("verify", () => trials.verdictOn(lookupLawOf(guarded))),
      };
    };
    let best = await attemptOn(first);
    for (let latest = best, idle = 0; !isEnough(best.verdict);) {
      const attempts: Attempt[] = [];
      for (const grid of finerGridsOf(latest.grid, this.bank.members, latest.verdict.blames)) {
        const isSettled = attempts.some(
          ({ verdict }) => lossOf(verdict) <= CLEAR_PROGRESS * lossOf(best.verdict),
        );
        if (isSettled || memberCountOf(grid) > MOST_MEMBERS) continue;
        // The grid so far stands if a finer one does not fit, or has a member that cannot be compiled.
        await attemptOn(grid).then(
          (attempt) => attempts.push(attempt),
          (error: unknown) => {
            if (!(error instanceof TooLargeError) && best.verdict.lostStarts.length > 0)
              throw error;
            if (!(error instanceof InputError)) throw error;
          },
        );
      }
      if (attempts.length === 0) break;
      latest = minBy(attempts, ({ verdict }) => lossOf(verdict));
      const isProgress = improves(latest.verdict, best.verdict);
      [best, idle] = isProgress ? [latest, 0] : [best, idle + 1];
      const isPoor =
        best.verdict.lostStarts.length > 0 || best.verdict.worstExtraCost > POOR_EXTRA_COST;
      if (idle >= (isPoor ? PATIENCE.whilePoor : PATIENCE.usual)) break;
    }
    return best;
  }

  private refuseHopeless(): never {
    const { automaton, bank } = this;
    const stuck = unsteerableStatesOf(linearPlantAt(automaton, bank.steadyStates.at()));
    const cause =
      stuck.length > 0
        ? `The plant is not controllable: no input moves ${stuck.join(" and ")}, and that motion does not die away.`
        : "Try a longer horizon, soft constraints or wider ranges.";
    throw new InputError(
      `Not even nonlinear MPC keeps this plant within its ranges and constraints, from any start that was tried. ${cause}`,
      automaton.place,
    );
  }

  private refuseLost({ lostStarts, trials }: Verdict, grid: Grid): void {
    if (lostStarts.length === 0) return;
    const { states, place } = this.automaton;
    const { parameters, moving } = this.bank.members.signals;
    const names = [...parameters, ...moving].map((index) => states[index].name);
    let advice =
      "Narrow the ranges, make the constraints on the states soft, or shorten the period.";
    if (states.some((state) => state.grid))
      advice = `Give m.schedule more points, or leave it out. ${advice}`;
    else if (names.length > MOST_AXES)
      advice = `The model may have too many scheduling signals: it is nonlinear in ${names.join(", ")}, and a blend takes at most ${MOST_AXES}. ${advice}`;
    throw new InputError(
      `With ${memberCountOf(grid)} ${memberCountOf(grid) === 1 ? "member" : "members"}, the controller loses ${lostStarts.length} of ${trials} loops that nonlinear MPC keeps, ` +
        `such as the one from ${pointText(states, lostStarts[0])}. ${advice}`,
      place,
    );
  }

  private refuseLostByStep({ lostStarts, trials }: Verdict): void {
    if (lostStarts.length === 0) return;
    const { states, place } = this.automaton;
    throw new InputError(
      `The step function loses ${lostStarts.length} of ${trials} loops that its lookup keeps with the true states, such as the one from ` +
        `${pointText(states, lostStarts[0])}. Measure more states, raise the estimator's processNoise, or shorten the delay or the period.`,
      place,
    );
  }
}

function isEnough({ lostStarts, runaways, regret, worstExtraCost, violation }: Verdict): boolean {
  return (
    lostStarts.length + runaways === 0 &&
    regret <= ENOUGH.regret &&
    worstExtraCost <= ENOUGH.worstExtraCost &&
    violation <= ENOUGH.violation
  );
}

/** Lost loops count first, then those that leave the ranges, and then the cost. */
function improves(verdict: Verdict, before: Verdict): boolean {
  const saved =
    before.lostStarts.length - verdict.lostStarts.length ||
    before.strayed + before.runaways - verdict.strayed - verdict.runaways;
  return (
    saved > 0 ||
    (saved === 0 &&
      lossOf({ ...verdict, runaways: 0 }) <= PROGRESS * lossOf({ ...before, runaways: 0 }))
  );
}

/** Each part counts in units of what is enough. */
function lossOf({ regret, violation, runaways }: Verdict): number {
  return regret / ENOUGH.regret + violation / ENOUGH.violation + runaways;
}
