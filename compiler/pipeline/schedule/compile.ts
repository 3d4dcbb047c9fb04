// The compile of a nonlinear model.
// 1. Refuse what no blend can serve (obstacles).
// 2. Run nonlinear MPC in closed loop from starts across the ranges (trials).
// 3. Compile the members of a coarse grid (bank), and run their blend from the same starts.
// 4. Refine the grid where those loops lose, for as long as that helps (search).
// 5. Give the blend its safeguards, and run what ships.
import type { Automaton } from "../../automaton/automaton.js";
import { hasConvexInputs } from "../../automaton/derived/input-limits.js";
import { modelHashOf } from "../../automaton/model-hash.js";
import { isNonlinear } from "../../automaton/nonlinear/curves.js";
import { firstGridOf, type Grid, memberCountOf } from "../../design/scheduling/grid.js";
import { type Compilation, type CompileOptions, Stopwatch } from "../../forms/compilation.js";
import { descriptionOf } from "../../forms/index.js";
import { TooLargeError } from "../../forms/table/compile.js";
import { publishWarnings } from "../../support/diagnostics.js";
import { cached } from "../../support/lists.js";
import { Threads } from "../../support/threads/pool.js";
import { compileInForm } from "../in-form.js";
import type { Compile } from "../recovery.js";
import { compileWithSafeguards, safeguardsOf } from "../safeguards.js";
import { Bank } from "./bank.js";
import { lookupLawOf, stepLawOf } from "./laws.js";
import {
  checkSchedulable,
  LostLoopsError,
  refuseHopeless,
  refuseLost,
  refuseLostByStep,
} from "./obstacles.js";
import { GridSearch } from "./search.js";
import { type LawFrom, Trials } from "./trials.js";

export function compileScheduled(
  automaton: Automaton,
  modelHash: string,
  options: CompileOptions,
): Promise<Compilation> {
  const compiling = async (threads: Threads): Promise<Compilation> => {
    try {
      return await new Scheduler(automaton, modelHash, options, threads).compiled();
    } catch (error) {
      if (
        !(error instanceof LostLoopsError) ||
        automaton.blends !== false ||
        !hasConvexInputs(automaton)
      )
        throw error;
      const blended = await new Scheduler(
        { ...automaton, blends: true },
        modelHash,
        options,
        threads,
      ).compiled();
      publishWarnings([
        "The nearest member alone loses loops, so the members are blended in spite of m.blend(false). That takes longer on the chip. More points in m.schedule may avoid it.",
      ]);
      return blended;
    }
  };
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
    if (trials.kept.length === 0) refuseHopeless(automaton, steadyStates);
    const search = new GridSearch(members, trials, stopwatch, (grid) => this.lawOn(grid));
    const { grid, verdict: searched } = await search.from(first);
    refuseLost(members, searched, grid);

    const compilation = await compileWithSafeguards(automaton, options, (problem, own) =>
      this.compile(problem, own, grid),
    );
    const { controller } = compilation;
    const verdict = await stopwatch.stage("verify", () =>
      trials.verdictOn(lookupLawOf(controller)),
    );
    refuseLost(members, verdict, grid);
    if (automaton.stepFunction?.isGenerated)
      refuseLostByStep(
        automaton,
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
      losses: verdict.losses,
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

  /** The blend on a grid as it would ship, but for a second blend that recovers. */
  private async lawOn(grid: Grid): Promise<LawFrom> {
    const { automaton, options } = this;
    const compile: Compile = (problem, own) => this.compile(problem, own, grid);
    const { controller } = await compile(automaton, options);
    const quiet = { ...options, onProgress: undefined };
    const safeguards = await safeguardsOf(automaton, controller, quiet, compile);
    return lookupLawOf({ ...controller, safeguards });
  }
}
