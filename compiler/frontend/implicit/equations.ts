import type { Loop, NodeId, Statement } from "../../automaton/automaton.js";
import { Graph } from "../../automaton/graph.js";
import { mapPlant, type PlantParts } from "../../automaton/rewriting.js";
import { InputError, type Place } from "../../support/diagnostics.js";
import { groupBy } from "../../support/lists.js";
import { type Case, CaseSearch } from "./cases.js";
import { type Unknown, unknownsIn, withValues } from "./unknown.js";

/** Definitions in any order, which may form algebraic loops. */
export class Equations {
  readonly graph = new Graph();
  private readonly unknowns = new Map<number, Unknown>();

  add(name: string, isBoolean: boolean, place: Place): Unknown {
    const index = -1 - this.unknowns.size;
    const signal = { name, min: 0, max: 1, values: isBoolean ? [0, 1] : undefined };
    const node = this.graph.signal("input", index, signal);
    const unknown = { name, place, isBoolean, index, node };
    this.unknowns.set(index, unknown);
    return unknown;
  }

  /** A plant with no unknown left in it. Its constraints may help to fix them, as in an MLD model. */
  solve(plant: PlantParts, areDetermining: boolean): PlantParts {
    const { graph } = this;
    // Solutions that agree in these count as one.
    const effects = [
      ...plant.states.map(({ name, next }) => ({ name: `the next ${name}`, node: next.node })),
      ...plant.outputs,
    ];
    const constraints = plant.constraints.map(({ node }) => node);
    const implicit = this.implicitIn([...effects.map(({ node }) => node), ...constraints]);
    const inlined = graph.copier(graph.nodes, (_, index, own): NodeId => {
      const definition = this.unknowns.get(index)?.definition;
      return definition === undefined || implicit.has(index) ? own : inlined(definition);
    });
    const members = [...this.unknowns.values()]
      .filter(({ index }) => implicit.has(index))
      .map((unknown) => ({
        ...unknown,
        definition: unknown.definition === undefined ? undefined : inlined(unknown.definition),
      }));
    const conditions = constraints.map(inlined);
    const plain = conditions.filter((condition) => unknownsIn(graph, condition).length === 0);

    const solutions = this.groupsOf(members, areDetermining ? conditions : []).map(
      ({ group, own }) => {
        const cases = new CaseSearch(graph, group, own).run();
        if (cases.length === 0) checkDefined(group);
        return { group, cases, mayHaveGaps: own.length === 0 };
      },
    );
    const chosen = new Map(
      solutions.flatMap(({ group, cases }) =>
        group.map(({ index }) => [index, this.firstOf(cases, index)] as const),
      ),
    );
    const resolved = withValues(graph, chosen);
    const explicit = (id: NodeId): NodeId => resolved(inlined(id));

    const loops = solutions.map(({ group, cases, mayHaveGaps }): Loop => {
      const rivals = cases.slice(1).flatMap(({ guard, values }) => {
        const inCase = withValues(graph, new Map([...chosen, ...values]));
        const rival = effects.map(({ name, node }) => ({
          name,
          first: explicit(node),
          second: inCase(inlined(node)),
        }));
        return {
          guard: graph.and([...plain, guard]),
          effects: rival.filter(({ first, second }) => first !== second),
        };
      });
      const gap = graph.and([...plain, graph.not(graph.or(cases.map(({ guard }) => guard)))]);
      const excuse = mayHaveGaps ? graph.truth(false) : graph.or(cases.map(({ guard }) => guard));
      return { names: group.map(({ name }) => name), place: group[0].place, gap, excuse, rivals };
    });
    const solvable = solutions.map(({ group, cases }): Statement => ({
      node: graph.or(cases.map(({ guard }) => guard)),
      text: `a solution for ${namesOf(group)}`,
      place: group[0].place,
    }));
    const solved = mapPlant(plant, explicit);
    return {
      ...solved,
      constraints: [...solvable, ...solved.constraints],
      loops: [...solved.loops, ...loops],
    };
  }

  /** Those with no definition, and one on each cycle: the ends of a depth-first search's back edges. */
  private implicitIn(roots: readonly NodeId[]): Set<number> {
    const implicit = new Set<number>();
    const isOpen = new Map<number, boolean>();
    const visit = (index: number): void => {
      const definition = this.unknowns.get(index)?.definition;
      if (definition === undefined || isOpen.get(index)) implicit.add(index);
      if (definition === undefined || isOpen.has(index)) return;
      isOpen.set(index, true);
      unknownsIn(this.graph, definition).forEach(visit);
      isOpen.set(index, false);
    };
    for (const root of roots) unknownsIn(this.graph, root).forEach(visit);
    // A definition that nothing uses may still be asked for, as an event is.
    for (const { index, definition } of this.unknowns.values())
      if (definition !== undefined) visit(index);
    return implicit;
  }

  /** Unknowns that share an equation or a constraint are solved together. */
  private groupsOf(
    members: readonly Unknown[],
    conditions: readonly NodeId[],
  ): { group: Unknown[]; own: NodeId[] }[] {
    const { graph } = this;
    const labels = new Map(members.map(({ index }) => [index, index]));
    const links = [
      ...members.map(({ index, definition }) => [
        index,
        ...(definition === undefined ? [] : unknownsIn(graph, definition)),
      ]),
      ...conditions.map((condition) => unknownsIn(graph, condition)),
    ];
    for (const linked of links) {
      const joined = new Set(linked.map((index) => labels.get(index)));
      for (const [index, label] of labels) if (joined.has(label)) labels.set(index, linked[0]);
    }
    return Array.from(
      groupBy(members, ({ index }) => labels.get(index)),
      ([label, group]) => ({
        group,
        own: conditions.filter((condition) =>
          unknownsIn(graph, condition).some((index) => labels.get(index) === label),
        ),
      }),
    );
  }

  /** An unknown's value in the first case that holds. */
  private firstOf(cases: readonly Case[], index: number): NodeId {
    const { graph } = this;
    if (cases.length === 0) return graph.constant(0);
    return cases
      .map(({ values }) => values.get(index) ?? graph.constant(0))
      .reduceRight((later, value, position) => graph.choice(cases[position].guard, value, later));
  }
}

function namesOf(group: readonly Unknown[]): string {
  return group.map(({ name }) => `"${name}"`).join(", ");
}

function checkDefined(group: readonly Unknown[]): void {
  const free = group.filter(({ isBoolean, definition }) => !isBoolean && definition === undefined);
  if (free.length === 0) return;
  throw new InputError(
    `Neither a definition nor two opposite constraints fix ${namesOf(free)}. Give one of those, or declare an input for a value that the controller chooses.`,
    free[0].place,
  );
}
