// The search for a grid on which a blend does about as well as nonlinear MPC.
import {
  evenlyFinerGridOf,
  finerGridsOf,
  type Grid,
  memberCountOf,
  MOST_MEMBERS,
} from "../../design/scheduling/grid.js";
import type { Members } from "../../design/scheduling/members.js";
import type { Stopwatch } from "../../forms/compilation.js";
import { TooLargeError } from "../../forms/table/compile.js";
import { InputError } from "../../support/diagnostics.js";
import { minBy } from "../../support/lists.js";
import type { LawFrom, Trials, Verdict } from "./trials.js";

/** A grid is fine enough at these extra costs, and at this violation in half spans. */
const ENOUGH = { regret: 0.02, worstExtraCost: 0.15, violation: 2e-3 };
/** A finer grid counts as progress if it leaves no more than this share of the loss. */
const PROGRESS = 0.8;
/** With this share, the other finer grids are not even tried. */
const CLEAR_PROGRESS = 0.65;
/** The search ends after so many grids in a row without progress, and after more while a loop is lost or very dear. */
const PATIENCE = { usual: 2, whilePoor: 4 };
const POOR_EXTRA_COST = 1;
/** The search goes on so many times after probes have found further trials. */
const MOST_PROBINGS = 3;

interface Attempt {
  readonly grid: Grid;
  readonly law: LawFrom;
  readonly verdict: Verdict;
}

export class GridSearch {
  constructor(
    private readonly members: Members,
    private readonly trials: Trials,
    private readonly stopwatch: Stopwatch,
    private readonly lawOn: (grid: Grid) => Promise<LawFrom>,
  ) {}

  async from(first: Grid): Promise<Attempt> {
    const { trials, stopwatch } = this;
    let best = await this.bestFrom(await this.attemptOn(first));
    for (let count = 0; count < MOST_PROBINGS && best.verdict.lost.length === 0; count++) {
      const { law, grid, verdict } = best;
      if (!(await stopwatch.stage("verify", () => trials.probe(law, grid, verdict)))) break;
      best = await this.attemptOn(grid);
      if (!improves(verdict, best.verdict)) break;
      best = await this.bestFrom(best);
    }
    return best;
  }

  /** Single steps can lead astray while all the parameters' intervals are far too wide. */
  private async bestFrom(first: Attempt): Promise<Attempt> {
    let best = await this.refined(first);
    for (let { grid } = first; isPoor(best.verdict);) {
      const finer = evenlyFinerGridOf(grid, this.members);
      if (memberCountOf(finer) === memberCountOf(grid)) break;
      const start = await this.attemptBeside(best, finer);
      if (!start) break;
      const other = await this.refined(start);
      if (improves(other.verdict, best.verdict)) best = other;
      grid = finer;
    }
    return best;
  }

  private async refined(first: Attempt): Promise<Attempt> {
    let best = first;
    for (let latest = best, idle = 0; !isEnough(best.verdict);) {
      const attempts: Attempt[] = [];
      for (const grid of finerGridsOf(latest.grid, this.members, latest.verdict.blames)) {
        const attempt = await this.attemptBeside(best, grid);
        if (!attempt) continue;
        attempts.push(attempt);
        if (lossOf(attempt.verdict) <= CLEAR_PROGRESS * lossOf(best.verdict)) break;
      }
      if (attempts.length === 0) break;
      latest = minBy(attempts, ({ verdict }) => lossOf(verdict));
      [best, idle] = improves(latest.verdict, best.verdict) ? [latest, 0] : [best, idle + 1];
      if (idle >= (isPoor(best.verdict) ? PATIENCE.whilePoor : PATIENCE.usual)) break;
    }
    return best;
  }

  private async attemptOn(grid: Grid): Promise<Attempt> {
    const law = await this.lawOn(grid);
    const verdict = await this.stopwatch.stage("verify", () => this.trials.verdictOn(law));
    return { grid, law, verdict };
  }

  /** The grid so far stands if a finer one does not fit. If it loses no loop, it also stands where a member cannot be compiled. */
  private async attemptBeside(best: Attempt, grid: Grid): Promise<Attempt | undefined> {
    if (memberCountOf(grid) > MOST_MEMBERS) return undefined;
    try {
      return await this.attemptOn(grid);
    } catch (error) {
      const isUsable = best.verdict.lost.length === 0;
      if (error instanceof TooLargeError || (error instanceof InputError && isUsable))
        return undefined;
      throw error;
    }
  }
}

function isPoor({ lost, worstExtraCost }: Verdict): boolean {
  return lost.length > 0 || worstExtraCost > POOR_EXTRA_COST;
}

function isEnough({ lost, runaways, regret, worstExtraCost, violation }: Verdict): boolean {
  return (
    lost.length + runaways === 0 &&
    regret <= ENOUGH.regret &&
    worstExtraCost <= ENOUGH.worstExtraCost &&
    violation <= ENOUGH.violation
  );
}

/** Lost loops count first, then those that leave the ranges, and then the cost. */
function improves(verdict: Verdict, before: Verdict): boolean {
  const saved =
    before.lost.length - verdict.lost.length ||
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
