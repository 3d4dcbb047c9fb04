// Compiles the members of a nonlinear problem on a grid, and joins them. A member is kept for the later grids.
import type { Blend, BlendMember, Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { hasConvexInputs } from "../../automaton/derived/input-limits.js";
import type { Instant } from "../../automaton/evaluation.js";
import { instantAt } from "../../automaton/nonlinear/domain.js";
import { pointText } from "../../automaton/signal.js";
import { spectralRadiusOf } from "../../design/lqr.js";
import { axesOf, type Grid, placesOn } from "../../design/scheduling/grid.js";
import { linearPlantAt, plantMatricesOf } from "../../design/scheduling/linearisation.js";
import { Members } from "../../design/scheduling/members.js";
import { SteadyStates } from "../../design/scheduling/operating-point.js";
import { blendOf } from "../../forms/blend/compile.js";
import {
  blankSummaryOf,
  type Compilation,
  type CompileOptions,
  type Summary,
} from "../../forms/compilation.js";
import { InputError } from "../../support/diagnostics.js";
import { sumOf } from "../../support/lists.js";
import { Threads } from "../../support/threads/pool.js";
import { formulaMismatchesOf } from "../../verify/blend-check.js";
import { compileInForm } from "../in-form.js";
import { blendFormulasOf } from "./formulas.js";

type Placed = Pick<BlendMember, "point" | "reaches">;

interface Compiled extends BlendMember {
  readonly summary: Summary;
}

interface MemberJob {
  readonly problem: Automaton;
  readonly options: CompileOptions;
  /** Where it is linearised, for messages. */
  readonly where: string;
}

/** A member serves a finer grid too, unless the ranges of its drifts are then more than this many times too wide. */
const MOST_SPARE_REACH = 10;
/** A member's plant grows at most this many times faster in a sample than it does at the steady state nearby. */
const MOST_GROWTH = 3;
const SOLVER_BUDGET = 0.05;
/** A point is drawn in by this factor, at most so many times. */
const [DRAWING, DRAWING_STEPS] = [0.7, 20];

export async function compileMember({
  problem,
  options,
  where,
}: MemberJob): Promise<Pick<Compilation, "controller" | "summary">> {
  try {
    const { controller, summary } = await compileInForm(problem, undefined, options);
    return { controller, summary };
  } catch (error) {
    if (!(error instanceof InputError) || where === "") throw error;
    const note = ` That is for the member at ${where}.`;
    throw Object.assign(error, { reason: error.reason + note, message: error.message + note });
  }
}

export class Bank {
  readonly members: Members;
  readonly steadyStates: SteadyStates;
  private readonly compiled = new Map<string, Compiled>();

  constructor(
    private readonly automaton: Automaton,
    private readonly modelHash: string,
    private readonly options: CompileOptions,
    private readonly threads: Threads,
  ) {
    this.members = new Members(automaton);
    this.steadyStates = new SteadyStates(automaton);
  }

  /** The blend without its safeguards. Each of its members has passed the check of its own form. */
  async blendOn(grid: Grid): Promise<Compilation> {
    const { automaton, members, modelHash } = this;
    const compiled = await this.membersOn(grid);
    const blend: Blend = {
      axes: axesOf(grid),
      isNearest: automaton.blends === false || !hasConvexInputs(automaton),
      lead: grid.lead,
      formulas: blendFormulasOf(members, grid, compiled),
      members: compiled.map(({ point, reaches, controller }) => ({ point, reaches, controller })),
    };
    let controller = blendOf(automaton, modelHash, blend);
    if (controller.rounded?.format === "fixed")
      controller = {
        ...controller,
        blend: {
          ...blend,
          fixedFormulas: blendFormulasOf(members, grid, compiled, controller.rounded),
        },
      };
    for (const { parameters } of formulaMismatchesOf(members, controller))
      throw new InputError(
        `With --number ${String(this.options.number)}, rounding spoils the nonlinear terms at ${pointText(automaton.states, parameters)}. ` +
          "Narrow the ranges, or take a wider format.",
        automaton.place,
      );
    return {
      controller,
      summary: summedUp(
        controller,
        compiled.map(({ summary }) => summary),
      ),
    };
  }

  /**
   * Far from a steady state a plant may run away within a sample, and its tangent there says nothing of a horizon.
   * Such a point is drawn towards the steady state that the first scheduled state has alone.
   */
  private operatingPointAt(pinned: ReadonlyMap<number, number>): number[] {
    const { automaton, members, steadyStates } = this;
    const { parameters, moving } = members.signals;
    const pointOf = ({ state, input }: Instant): number[] => [...state, ...input];
    const wanted = steadyStates.at(pinned);
    if (wanted.isSteady) return pointOf(wanted);
    const kept = [...parameters, moving.find((index) => pinned.has(index))];
    const calm = pointOf(
      steadyStates.at(new Map([...pinned].filter(([index]) => kept.includes(index)))),
    );
    const allowed = MOST_GROWTH * Math.max(1, growthOf(automaton, calm));
    let point = pointOf(wanted);
    for (let count = 0; count < DRAWING_STEPS && !(growthOf(automaton, point) <= allowed); count++)
      point = point.map((value, at) => calm[at] + DRAWING * (value - calm[at]));
    return point;
  }

  private async membersOn(grid: Grid): Promise<Compiled[]> {
    const { automaton, members, compiled } = this;
    const { form, merge, budget = 1, simplify, number, prove, onProgress } = this.options;
    const wanted = placesOn(grid, automaton).map(({ pinned, ranges }) => {
      const point = this.operatingPointAt(pinned);
      const where = pointText(
        [...pinned.keys()].map((index) => automaton.states[index]),
        [...pinned.values()],
      );
      return { point, reaches: members.reachesOver(point, ranges), where };
    });
    const missing = wanted.filter((placed) => !serves(compiled.get(placed.point.join()), placed));
    // The proof of a solver's worst case only lowers its cap, and would take a second for each member.
    const share = form === "solver" && !prove ? SOLVER_BUDGET : 1;
    const options = { form, merge, budget: share * budget, simplify, number, prove };
    const results = await this.threads.map({
      module: import.meta.url,
      run: compileMember,
      inputs: missing.map((placed) => ({
        problem: members.problemAt(placed),
        options,
        where: placed.where,
      })),
      onProgress: (share) => onProgress?.("members", share),
    });
    missing.forEach(({ point, reaches }, at) =>
      compiled.set(point.join(), { point, reaches, ...results[at] }),
    );
    return wanted.flatMap(({ point }) => compiled.get(point.join()) ?? []);
  }
}

function growthOf(automaton: Automaton, point: readonly number[]): number {
  const matrices = plantMatricesOf(linearPlantAt(automaton, instantAt(automaton, point)));
  return matrices ? spectralRadiusOf(matrices[0]) : 1;
}

function serves(known: Placed | undefined, wanted: Placed): boolean {
  return (
    known?.reaches.every(
      (reach, at) => reach >= wanted.reaches[at] && reach <= MOST_SPARE_REACH * wanted.reaches[at],
    ) ?? false
  );
}

function summedUp({ name, rounded }: Controller, summaries: readonly Summary[]): Summary {
  const total = (countOf: (summary: Summary) => number): number => sumOf(summaries, countOf);
  const most = (countOf: (summary: Summary) => number): number =>
    Math.max(...summaries.map(countOf));
  return {
    ...blankSummaryOf(name, summaries[0].number),
    regions: {
      solved: total(({ regions }) => regions.solved),
      merged: total(({ regions }) => regions.merged),
      lowerBound: total(({ regions }) => regions.lowerBound),
      minimal: summaries.every(({ regions }) => regions.minimal),
      budgetExhausted: summaries.some(({ regions }) => regions.budgetExhausted),
    },
    laws: total(({ laws }) => laws),
    tree: {
      nodes: total(({ tree }) => tree.nodes),
      depth: most(({ tree }) => tree.depth),
      depthLowerBound: most(({ tree }) => tree.depthLowerBound),
    },
    ...(rounded && { errorBound: rounded.bound }),
  };
}
