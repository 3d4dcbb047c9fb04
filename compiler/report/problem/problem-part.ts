// The control problem in words, from the automaton alone, so that it reads the same whatever the model was written in.
// formula-writer prints the expressions, with the names that sums finds again and those that abbreviations makes up.
import { basename } from "node:path";
import type { Controller } from "../../../runtime/controller.js";
import {
  type Automaton,
  type Named,
  type NodeId,
  type Statement,
  sumAt,
} from "../../automaton/automaton.js";
import { updatesOf } from "../../automaton/nonlinear/curves.js";
import { draftOf } from "../../automaton/rewriting.js";
import type { FormulaGroup, FormulaLine, ProblemPart } from "../data.js";
import { Abbreviations } from "./abbreviations.js";
import { factsOf } from "./facts.js";
import { FormulaWriter } from "./formula-writer.js";
import { signalRowsOf } from "./signal-rows.js";

/** A group ends once its formulas have so many characters, so that the page stays small. */
const MOST_CHARACTERS = 200_000;
const LONGEST_SOURCE = 160;

export function problemPartOf(controller: Controller, automaton?: Automaton): ProblemPart {
  return {
    signals: signalRowsOf(controller, automaton),
    facts: automaton ? factsOf(automaton, controller) : [],
    groups: automaton ? formulaGroupsOf(automaton) : [],
  };
}

/** A model whose graph also has the derivatives behind its flows. */
function withRates(model: Automaton): { automaton: Automaton; rates: Map<NodeId, NodeId> } {
  const rates = new Map<NodeId, NodeId>();
  if (!model.nodes.some(({ kind }) => kind === "flow")) return { automaton: model, rates };
  const { graph, automaton } = draftOf(model);
  for (const id of updatesOf(automaton)) {
    const node = graph.nodes[id];
    if (node.kind !== "flow") continue;
    const copy = graph.copier(node.equations.nodes, (_, index) => node.operands[index]);
    rates.set(id, copy(node.equations.rates[node.entry]));
  }
  return { automaton, rates };
}

export function formulaGroupsOf(model: Automaton): FormulaGroup[] {
  const { automaton, rates } = withRates(model);
  const { nodes, states, constraints, terminalSet, feasibility } = automaton;
  const outputs = outputsOf(automaton);
  const updates = states.flatMap(({ name, role, next }, index) => {
    const node = nodes[next.node];
    const isConstant = role !== "plant" && node.kind === "state" && node.index === index;
    return isConstant ? [] : [{ ...next, name: `next(${name})`, state: name }];
  });
  const dynamics = updates.map((update) => {
    const rate = rates.get(update.node);
    return rate === undefined ? update : { ...update, name: `d${update.state}/dt`, node: rate };
  });
  const abbreviations = new Abbreviations(nodes, [...rootsOf(automaton), ...rates.values()]);
  const writerWith = (named: readonly Named[], isCost = false): FormulaWriter =>
    new FormulaWriter(automaton, abbreviations, { named, isCost });
  // A sum could be found in the dynamics by chance, so there only the other outputs go by their names.
  const plain = writerWith(outputs.filter(({ node }) => nodes[node].kind !== "linear"));
  const ofStep = [...outputs, ...(model.isNextUnread ? [] : updates)];

  const equations = (all: readonly (Named & Partial<Statement>)[]): FormulaLine[] =>
    all.map((one) => ({ formula: `${one.name} = ${plain.formula(one.node)}`, ...sourceOf(one) }));
  const conditions = (all: readonly Statement[], named: readonly Named[]): FormulaLine[] => {
    const writer = writerWith(named);
    return all.flatMap((statement) =>
      writer
        .conditions(statement.node)
        .filter((formula) => formula !== "true")
        .map((formula, index) => ({ formula, ...(index === 0 && sourceOf(statement)) })),
    );
  };
  const cost = (id: NodeId, named: readonly Named[]): FormulaLine[] => {
    const { terms, offset } = sumAt(nodes, id);
    const isZero = terms.length === 0 && offset === 0;
    return isZero ? [] : [{ formula: writerWith(named, true).formula(id) }];
  };

  const steps = automaton.horizon === Infinity ? "k = 0, 1, …" : "k = 0 … N − 1";
  const groups = [
    groupOf("Dynamics", "next(x) is x one step later", equations(dynamics)),
    ...(model.circuit?.positions ?? []).map(({ title, equations: lines }) =>
      groupOf(
        "Circuit",
        `with ${title}`,
        lines.map((formula) => ({ formula })),
      ),
    ),
    groupOf("Outputs", "", equations(outputs)),
    groupOf(
      "Cost",
      feasibility
        ? "of a move, per step that it keeps the bounds"
        : `summed over the steps ${steps}`,
      cost(automaton.stageCost, ofStep),
    ),
    groupOf(
      "Constraints",
      feasibility ? "on the move" : `at the steps ${steps}`,
      conditions(constraints, ofStep),
    ),
    groupOf(
      "Bounds to keep",
      "for as many steps as possible",
      conditions(feasibility?.nextBounds ?? [], ofStep),
    ),
    groupOf(
      "Distance from the bounds",
      "decides where no input keeps them",
      feasibility ? cost(feasibility.nextDistance, ofStep) : [],
    ),
    groupOf("Terminal cost", "at step N", cost(automaton.terminalCost, outputs)),
    groupOf("Terminal set", "at step N", conditions(terminalSet, outputs)),
    definitionsOf(abbreviations),
  ];
  return groups.filter(({ lines }) => lines.length > 0);
}

/** A sensor counts as an output, unless it is a state under that state's own name. */
function outputsOf({ outputs, sensors = [], states }: Automaton): Named[] {
  const taken = [...outputs, ...states].map(({ name }) => name);
  return [...outputs, ...sensors.filter(({ name }) => !taken.includes(name))];
}

function rootsOf(automaton: Automaton): NodeId[] {
  const { states, constraints, terminalSet, feasibility } = automaton;
  const statements = [
    ...states.map(({ next }) => next),
    ...outputsOf(automaton),
    ...constraints,
    ...terminalSet,
    ...(feasibility?.nextBounds ?? []),
  ];
  const costs = [automaton.stageCost, automaton.terminalCost];
  return [
    ...statements.map(({ node }) => node),
    ...costs,
    ...(feasibility ? [feasibility.nextDistance] : []),
  ];
}

function definitionsOf({ used }: Abbreviations): FormulaGroup {
  // A definition can use further abbreviations, which this loop then meets too.
  function* definitions(): Generator<FormulaLine> {
    for (const { name, spellOut } of used.values()) yield { formula: `${name} = ${spellOut()}` };
  }
  return groupOf("Abbreviations", "for long or repeated parts", definitions());
}

function groupOf(title: string, note: string, all: Iterable<FormulaLine>): FormulaGroup {
  const lines: FormulaLine[] = [];
  let length = 0;
  for (const line of all) {
    if (length > MOST_CHARACTERS) return { title, note, lines, isCut: true };
    length += line.formula.length;
    lines.push(line);
  }
  return { title, note, lines, isCut: false };
}

/** The file's folder stays out, since a report is passed around. */
function sourceOf({ text, place }: Partial<Statement>): Pick<FormulaLine, "source"> {
  if (text === undefined || place === undefined) return {};
  const line = place.line === undefined ? "" : `:${place.line}`;
  return { source: `${basename(place.file)}${line}  ${cut(text, LONGEST_SOURCE)}` };
}

function cut(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)} …` : text;
}
