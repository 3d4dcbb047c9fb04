import { conjunctsAt, type NodeId, sumAt } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import { exactly, intervalsOver, UNBOUNDED } from "../../automaton/intervals.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InputError } from "../../support/diagnostics.js";
import { Lineariser } from "./linearise.js";
import { type Unknown, unknownsIn, type Values, withValues } from "./unknown.js";

/** One solution of some implicit equations, and where it is one. Neither holds an unknown. */
export interface Case {
  readonly guard: NodeId;
  readonly values: Values;
}

const MOST_TRIALS = 20_000;

/**
 * Solves for unknowns that depend on each other, or that constraints fix (section 3.4.2). It chooses the
 * Boolean ones as far as the logic allows, and solves the linear equations of each mode that is left.
 */
export class CaseSearch {
  private readonly cases: Case[] = [];
  private readonly booleans: readonly Unknown[];
  private readonly reals: readonly Unknown[];
  private readonly conditions: NodeId;
  private trials = 0;

  constructor(
    private readonly graph: Graph,
    private readonly unknowns: readonly Unknown[],
    constraints: readonly NodeId[],
  ) {
    this.booleans = unknowns.filter(({ isBoolean }) => isBoolean);
    this.reals = unknowns.filter(({ isBoolean }) => !isBoolean);
    const agreements = this.booleans.flatMap(({ node, definition }) =>
      definition === undefined ? [] : [graph.equal(node, definition)],
    );
    this.conditions = graph.and([...agreements, ...constraints]);
  }

  run(): readonly Case[] {
    this.choose(new Map());
    return this.cases;
  }

  private choose(chosen: ReadonlyMap<number, number>): void {
    this.countTrial();
    const { graph, booleans } = this;
    const intervalOf = intervalsOver(graph.nodes, (_, index) => {
      const value = chosen.get(index);
      if (value !== undefined) return exactly(value);
      return booleans.some((other) => other.index === index) ? { min: 0, max: 1 } : UNBOUNDED;
    });
    if (intervalOf(this.conditions).max === 0) return;
    const next = booleans.at(chosen.size);
    if (next) for (const value of [1, 0]) this.choose(new Map([...chosen, [next.index, value]]));
    else
      this.decide(
        new Map(Array.from(chosen, ([index, value]) => [index, graph.constant(value)])),
        new Map(),
      );
  }

  private decide(ofBooleans: Values, decisions: ReadonlyMap<NodeId, boolean>): void {
    this.countTrial();
    const { graph, reals } = this;
    const fixed = withValues(graph, ofBooleans);
    const hasFree = reals.some(({ definition }) => definition === undefined);
    const lineariser = new Lineariser(graph, decisions, hasFree);
    const conditions = conjunctsAt(graph.nodes, fixed(this.conditions));
    const defined = reals.flatMap(({ node, definition }) =>
      definition === undefined
        ? []
        : [{ zero: graph.difference(node, lineariser.linear(fixed(definition))), pair: [] }],
    );
    const equations = [
      ...defined,
      ...(hasFree ? this.equalitiesAmong(conditions, lineariser) : []),
    ];
    const { undecided } = lineariser;
    if (undecided !== undefined) {
      for (const holds of [true, false])
        this.decide(ofBooleans, new Map([...decisions, [undecided, holds]]));
      return;
    }
    const { values, used } = this.eliminate(equations);
    // A singular mode has no solution, or too many, and is dropped.
    if (values.size < reals.length) return;
    const decided = Array.from(decisions, ([test, holds]) => (holds ? test : graph.not(test)));
    const remaining = conditions.filter((condition) => !used.includes(condition));
    const guard = withValues(graph, values)(graph.and([...decided, ...remaining]));
    if (guard !== graph.truth(false))
      this.cases.push({ guard, values: new Map([...ofBooleans, ...values]) });
  }

  /** The pairs of opposite inequalities in the unknowns. */
  private equalitiesAmong(conditions: readonly NodeId[], lineariser: Lineariser): Equation[] {
    const { graph } = this;
    const rows = conditions.flatMap((condition) => {
      const node = graph.nodes[condition];
      if (node.kind !== "threshold" || unknownsIn(graph, condition).length === 0) return [];
      const row = lineariser.linear(node.operand);
      const size = Math.max(
        ...this.reals.map((unknown) => Math.abs(weightIn(graph, row, unknown))),
      );
      return size > 0 ? [{ condition, row: graph.scale(1 / size, row) }] : [];
    });
    return rows.flatMap((first, index) =>
      rows
        .slice(index + 1)
        .filter(
          ({ row }) =>
            sizeOf(graph, graph.sum([first.row, row])) <= tolerance.onPlane * sizeOf(graph, row),
        )
        .map(({ condition }) => ({ zero: first.row, pair: [first.condition, condition] })),
    );
  }

  /** Gauss–Jordan elimination, with expressions of the signals as right sides. */
  private eliminate(equations: readonly Equation[]): { values: Values; used: NodeId[] } {
    const { graph } = this;
    let values = new Map<number, NodeId>();
    const used: NodeId[] = [];
    for (const { zero, pair } of equations) {
      const row = withValues(graph, values)(zero);
      const weights = this.reals.map((unknown) => Math.abs(weightIn(graph, row, unknown)));
      const largest = Math.max(...weights);
      if (largest <= tolerance.pivot) continue;
      const pivot = this.reals[weights.indexOf(largest)];
      const weight = weightIn(graph, row, pivot);
      const value = graph.scale(
        -1 / weight,
        graph.difference(row, graph.scale(weight, pivot.node)),
      );
      const solved = new Map([[pivot.index, value]]);
      const update = withValues(graph, solved);
      values = new Map([
        ...Array.from(values, ([index, earlier]) => [index, update(earlier)] as const),
        ...solved,
      ]);
      used.push(...pair);
    }
    return { values, used };
  }

  private countTrial(): void {
    if (++this.trials <= MOST_TRIALS) return;
    throw new InputError(
      `Solving for ${this.unknowns.map(({ name }) => name).join(", ")} takes more than ${MOST_TRIALS} cases. ` +
        "Define more of them explicitly, or break the loop with a state.",
      this.unknowns[0].place,
    );
  }
}

interface Equation {
  readonly zero: NodeId;
  /** The two constraints that it stands for, if it is no definition. */
  readonly pair: readonly NodeId[];
}

function weightIn(graph: Graph, id: NodeId, { node }: Unknown): number {
  return sumAt(graph.nodes, id).terms.find((term) => term.node === node)?.weight ?? 0;
}

function sizeOf(graph: Graph, id: NodeId): number {
  const { terms, offset } = sumAt(graph.nodes, id);
  return Math.max(Math.abs(offset), ...terms.map(({ weight }) => Math.abs(weight)));
}
