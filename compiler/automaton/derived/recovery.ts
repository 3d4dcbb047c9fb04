// The problem of a recovery table. It is the model's own on wider ranges, in which every constraint but the
// inputs' own limits has become a cost that outweighs all others.
import { InputError } from "../../support/diagnostics.js";
import { groupBy } from "../../support/lists.js";
import {
  type Automaton,
  conjunctsAt,
  type NodeId,
  overHorizon,
  type State,
  type Statement,
  sumAt,
} from "../automaton.js";
import { sizesOf } from "../evaluation.js";
import type { Graph } from "../graph.js";
import { heldInputsAt, heldStepsOf, withBlocks } from "../move-blocks.js";
import { draftOf } from "../rewriting.js";
import { isReal, middleOf, radiusOf, type SettingValue, stretched } from "../signal.js";
import { conjunctsOf, isInputLimit, signalsIn } from "./input-limits.js";
import { signalsBehind } from "./roles.js";

/** The choices behind a recovery table, which it keeps as its settings. */
export type Relaxation = Readonly<{
  horizon: number;
  /** The lengths of its move blocks, with commas between them. The model's own blocks hold too. */
  blocks: string;
  /** How many times as wide its ranges are. */
  reach: number;
  /** The price of breaking a constraint by half its range, as a multiple of all other costs. */
  weight: number;
  /** Whether the last state is charged for all its violations, and not for the worst. A solver needs that. */
  sums?: true;
}>;

/** Ending outside the ranges or the terminal set is only a sign of trouble, so true constraints come first. */
const TERMINAL_SHARE = 1 / 30;

export const FIRST_RELAXATION = { blocks: "", reach: 2, weight: 1000 } as const;

/** Reads the settings of a stored recovery table. */
export function relaxationIn(settings: Readonly<Record<string, SettingValue>>): Relaxation {
  const { horizon, blocks, reach, weight, sums } = settings;
  const isCount = Number.isInteger(horizon) && Number(horizon) >= 1;
  if (!isCount || typeof blocks !== "string" || !(Number(reach) >= 1) || !(Number(weight) > 0))
    throw new InputError(
      "The settings of the recovery table are damaged. Compile the model again.",
    );
  return {
    horizon: Number(horizon),
    blocks,
    reach: Number(reach),
    weight: Number(weight),
    ...(sums === true && { sums }),
  };
}

export function recoveryProblemOf(source: Automaton, relaxation: Relaxation): Automaton {
  const { horizon, reach } = relaxation;
  const { graph, automaton } = draftOf({
    ...source,
    nodes: source.nodes.map((node) =>
      node.kind === "scheduled" ? { ...node, factors: overHorizon(node.factors, horizon) } : node,
    ),
  });
  const parts = automaton.constraints.flatMap((statement) => conjunctsOf(graph.nodes, statement));
  const limits = parts.filter(({ node }) => isInputLimit(automaton, node));
  const rangeEnds = automaton.states.flatMap((state, index) =>
    state.role === "plant" && isReal(state) ? endsOf(graph, state, index) : [],
  );
  const ending = [
    ...automaton.terminalSet.flatMap(({ node }) => conjunctsAt(graph.nodes, node)),
    ...rangeEnds,
  ];

  const sizes = sizesOf(automaton);
  const violation = (condition: NodeId): NodeId => violationOf(graph, automaton, sizes, condition);
  const worstOf = (conditions: readonly NodeId[]): NodeId =>
    graph.largest(conditions.map(violation));
  const soft = parts.filter((part) => !limits.includes(part)).map(({ node }) => node);
  // Only one of a signal's two bounds can be broken, so they share a term, and with it a variable of the program.
  const broken = graph.sum(
    Array.from(groupBy(soft, (node) => directionOf(graph, node)).values(), worstOf),
  );
  const relaxed = {
    ...automaton,
    ...blocksOf(automaton, relaxation),
    states: automaton.states.map((state, index) =>
      reach > 1 && isWidened(automaton, limits, index)
        ? { ...state, ...stretched(state, reach) }
        : state,
    ),
    horizon,
    constraints: limits,
    terminalSet: [],
    recovery: undefined,
    stepFunction: undefined,
    scenarios: [],
    warnings: [],
  };
  const { feasibility, stageCost, terminalCost } = automaton;
  if (feasibility) {
    const distance = graph.scale(
      relaxation.weight * (sizes[feasibility.nextDistance] || 1),
      broken,
    );
    const nextDistance = graph.sum([feasibility.nextDistance, distance]);
    return { ...relaxed, feasibility: { ...feasibility, nextDistance, isSemiExplicit: false } };
  }
  const price = relaxation.weight * (horizon * sizes[stageCost] + sizes[terminalCost] || 1);
  return {
    ...relaxed,
    stageCost: graph.sum([
      stageCost,
      graph.scheduled(
        chargedStepsOf(horizon).map((isCharged) => (isCharged ? price : 0)),
        broken,
      ),
    ]),
    terminalCost: graph.sum([
      terminalCost,
      graph.scale(
        TERMINAL_SHARE * price,
        relaxation.sums ? graph.sum(ending.map(violation)) : worstOf(ending),
      ),
    ]),
  };
}

/** Violations are charged at steps 1, 2, 4, 8 … and the last, since each charged step multiplies the regions. */
function chargedStepsOf(horizon: number): boolean[] {
  return Array.from(
    { length: horizon },
    (_, step) => step === horizon - 1 || Number.isInteger(Math.log2(step + 1)),
  );
}

/** A key that two conditions share exactly if they bound the same expression. */
function directionOf({ nodes }: Graph, condition: NodeId): string {
  const node = nodes[condition];
  if (node.kind !== "threshold") return `condition ${condition}`;
  const { terms } = sumAt(nodes, node.operand);
  return terms.map((term) => `${Math.sign(terms[0].weight) * term.weight} ${term.node}`).join();
}

function endsOf(graph: Graph, state: State, index: number): NodeId[] {
  const offset = graph.difference(
    graph.signal("state", index, state),
    graph.constant(middleOf(state)),
  );
  return [1, -1].map((sign) =>
    graph.atMost(graph.scale(sign, offset), graph.constant(radiusOf(state))),
  );
}

/** What an input's limit depends on keeps its range, within which that limit is known to make sense. */
function isWidened(
  { nodes, states }: Automaton,
  limits: readonly Statement[],
  index: number,
): boolean {
  const state = states[index];
  const isInLimit = limits.some(({ node }) => signalsIn(nodes, node, "state").includes(index));
  return isReal(state) && ["plant", "parameter"].includes(state.role) && !isInLimit;
}

function blocksOf(
  automaton: Automaton,
  { horizon, blocks }: Relaxation,
): Pick<Automaton, "inputs" | "heldSteps"> {
  const fail = (reason: string): never => {
    throw new InputError(`The blocks of the recovery table: it ${reason}`);
  };
  const shared = blocks === "" ? [] : heldStepsOf(blocks.split(",").map(Number), horizon, fail);
  const steps = Array.from({ length: horizon }, (_, step) => step);
  const heldStepsOfEach = automaton.inputs.map((_, input) =>
    steps.filter((step) => shared.includes(step) || heldInputsAt(automaton, step)[input]),
  );
  return withBlocks(automaton.inputs, heldStepsOfEach);
}

/** How far a condition is from holding, in half ranges. One on finite-valued signals alone is broken by 1. */
export function violationOf(
  graph: Graph,
  automaton: Automaton,
  sizes: readonly number[],
  root: NodeId,
): NodeId {
  const isLogic = (id: NodeId): boolean => !signalsBehind(automaton, id).some(isReal);
  const zero = graph.constant(0);
  const distance = (id: NodeId, mustHold: boolean): NodeId => {
    const node = graph.nodes[id];
    if (node.kind === "not") return distance(node.operand, !mustHold);
    if (node.kind === "threshold")
      return graph.maximum(
        graph.scale((mustHold ? 1 : -1) / (sizes[node.operand] || 1), node.operand),
        zero,
      );
    if (node.kind !== "and") throw new Error("A constraint is no condition");
    if (mustHold) return graph.sum(node.operands.map((operand) => distance(operand, true)));
    // It is enough that one operand fails: a logical one outright, or else the nearest of the others.
    const others = node.operands
      .filter((operand) => !isLogic(operand))
      .map((operand) => distance(operand, false));
    const nearest =
      others.length > 0
        ? others.reduce((left, right) => graph.minimum(left, right))
        : graph.constant(1);
    return graph.choice(graph.and(node.operands.filter(isLogic)), nearest, zero);
  };
  return distance(root, true);
}
