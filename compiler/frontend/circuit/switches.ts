// From the formulas in `closed` to the legs and the settings of a circuit.
import { type DrivenCircuit, type NodeId, reachedFrom } from "../../automaton/automaton.js";
import { type Element, keyOf } from "../../automaton/circuit.js";
import { valuesOf } from "../../automaton/evaluation.js";
import { Graph } from "../../automaton/graph.js";
import { spanOf } from "../../automaton/intervals.js";
import { pointsAcross } from "../../automaton/nonlinear/domain.js";
import { positionIn } from "../../circuit/plant.js";
import type { Leg, Setting, Switching } from "../../circuit/positions.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cartesianProduct } from "../../support/lists.js";
import { Formula } from "../formula/formula.js";
import { asScalar } from "../formula/values.js";
import type { Symbols } from "../typescript/symbols.js";

export type Drive = Switching & Pick<DrivenCircuit, "pulses" | "nodes" | "signals">;

/** Each position is analysed by itself. */
const MOST_POSITIONS = 256;
const MOST_COMBINATIONS = 10_000;

interface Switch {
  readonly element: number;
  /** In the model's graph, and in the one that has the shares alone. */
  readonly share: NodeId;
  readonly own: NodeId;
  /** At points across the ranges. */
  readonly samples: readonly number[];
}

export function driveOf(
  symbols: Symbols,
  elements: readonly Element[],
  closed: Readonly<Record<string, unknown>>,
): Drive {
  const { graph } = symbols;
  const given = Object.entries(closed).map(([name, formula]) => ({
    element: switchNamed(symbols, elements, name),
    share: shareOf(symbols, formula),
  }));
  elements.forEach(({ kind, name }, at) => {
    const count = given.filter(({ element }) => element === at).length;
    if (kind === "switch" && count !== 1)
      symbols.fail(
        `"closed" needs one formula for ${name}, such as "${name}": "d" for a duty cycle, or true for a switch that stays closed.`,
      );
  });

  const used = reachedFrom(
    graph.nodes,
    given.map(({ share }) => share),
  ).flatMap((id) => ("index" in graph.nodes[id] ? (symbols.declarationOf(id) ?? []) : []));
  const signals = used.map(({ signal }) => signal);
  const local = new Graph();
  const copy = local.copier(graph.nodes, (_kind, _index, own) => {
    const at = used.findIndex(({ node }) => node === own);
    return local.signal("state", at, signals[at]);
  });
  const copies = given.map(({ share }) => copy(share));
  const valuesAt = (state: readonly number[]): number[] =>
    valuesOf(local.nodes, { step: 0, state, input: [] });
  const points = pointsAcross(signals).map(valuesAt);
  const switches = given.map((entry, at) => ({
    ...entry,
    own: copies[at],
    samples: points.map((values) => values[copies[at]]),
  }));
  for (const { element, samples } of switches) {
    const beyond = samples.find(
      (share) => !(share >= -tolerance.roundoff && share <= 1 + tolerance.roundoff),
    );
    if (beyond !== undefined)
      symbols.fail(
        `${elements[element].name} would be closed for ${Number(beyond.toPrecision(4))} of the period. Keep its formula from 0 to 1, by the inputs' ranges.`,
      );
  }

  const isWhole = ({ samples }: Switch): boolean =>
    samples.every((share) => share === 0 || share === 1);
  const conditional = switches.filter(isWhole);
  for (const { element, own } of conditional) {
    const real = reachedFrom(local.nodes, [own])
      .map((id) => local.nodes[id])
      .find((node) => node.kind === "state" && !signals[node.index].values);
    if (real)
      symbols.fail(
        `The condition of ${elements[element].name} depends on a signal with a range. Give it a Boolean input, or one with a list of values.`,
      );
  }
  const lists = signals.map(({ values, min }) => values ?? [min]);
  if (lists.reduce((count, { length }) => count * length, 1) > MOST_COMBINATIONS)
    symbols.fail(`The inputs of the switches have more than ${MOST_COMBINATIONS} combinations.`);
  const settings = settingsOf(graph, conditional, cartesianProduct(lists).map(valuesAt));
  const legs = legsOf(switches.filter((entry) => !isWhole(entry)));
  if (settings.length * 2 ** legs.length > MOST_POSITIONS)
    symbols.fail(
      `The switches have more than ${MOST_POSITIONS} positions. Model one phase or one stage by itself.`,
    );
  const pulses = switches.map(({ element, own }) => ({
    element,
    share: own,
    isAtEnds: legs.some(({ opened }) => opened.includes(element)),
  }));
  return { legs, settings, pulses, nodes: local.nodes, signals: signals.map(({ name }) => name) };
}

function switchNamed(symbols: Symbols, elements: readonly Element[], name: string): number {
  const other = elements.find(
    (element) => keyOf(element.name) === keyOf(name) && element.kind !== "switch",
  );
  if (other) symbols.fail(`"closed" names ${name}, which is no switch or MOSFET.`);
  const switches = elements.filter(({ kind }) => kind === "switch");
  return elements.indexOf(
    switches[
      positionIn(
        switches.map((element) => element.name),
        name,
        "switch",
      )
    ],
  );
}

function shareOf(symbols: Symbols, given: unknown): NodeId {
  const [strings, inserted] = typeof given === "string" ? [[given], []] : [["", ""], [given]];
  const share = new Formula(symbols, strings, inserted, symbols.place).interpret((formula) =>
    symbols.plainNode(asScalar(formula.evaluate())),
  );
  const kinds = reachedFrom(symbols.graph.nodes, [share]).map((id) => symbols.graph.nodes[id].kind);
  if (kinds.includes("scheduled") || kinds.includes("flow"))
    symbols.fail("The formula of a switch cannot hold next(…) or a function of the step.");
  return share;
}

/** Switches with the same share move together, and those whose shares add up to 1 take turns. */
function legsOf(switches: readonly Switch[]): Leg[] {
  const legs: Leg[] = [];
  for (const { element, share, samples } of switches) {
    if (legs.some(({ closed, opened }) => [...closed, ...opened].includes(element))) continue;
    const matching = (expected: (share: number) => number): number[] =>
      switches
        .filter((other) =>
          other.samples.every(
            (value, at) => Math.abs(value - expected(samples[at])) <= tolerance.roundoff,
          ),
        )
        .map((other) => other.element);
    const closed = matching((value) => value);
    legs.push({
      share,
      ...spanOf(samples),
      closed,
      opened: matching((value) => 1 - value).filter((other) => !closed.includes(other)),
    });
  }
  return legs;
}

/** `cases` has the values of the shares' own graph, for each combination of the finite values. */
function settingsOf(
  graph: Graph,
  switches: readonly Switch[],
  cases: readonly (readonly number[])[],
): Setting[] {
  const settings = new Map<string, Setting>();
  for (const values of cases) {
    const closed = switches.filter(({ own }) => values[own] === 1).map(({ element }) => element);
    const conditions = switches.map(({ element, share }) =>
      closed.includes(element) ? graph.isSet(share) : graph.not(graph.isSet(share)),
    );
    settings.set(closed.join(), { holds: graph.and(conditions), closed });
  }
  return [...settings.values()];
}
