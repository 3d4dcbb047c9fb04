import type { Automaton, NodeId } from "../../automaton/automaton.js";
import { type Instant, valuesOf } from "../../automaton/evaluation.js";
import { heldInputsAt } from "../../automaton/move-blocks.js";
import { type Interval, isReal } from "../../automaton/signal.js";
import { type CutMethod, cutsBy } from "../../hybrid/cuts.js";
import { allowedGapOf, planValuesOf } from "../../oracle/pointwise-problem.js";
import { StepEncoder, variableFor } from "../../oracle/step-encoder.js";
import { combine, type Linear, minus, summed, unitOf } from "../../solvers/linear.js";
import { MixedIntegerProgram } from "../../solvers/milp/mixed-integer.js";
import { inParts, type Job } from "../../support/threads/job.js";
import { copyOf, type Seam, seamAt, type SeamCopy } from "./seam.js";

/** The inputs at each step. */
export type Plan = readonly (readonly number[])[];

/** Some consecutive steps of the horizon. It is plain data, so that a thread can solve it. */
export interface Block {
  readonly automaton: Automaton;
  readonly cuts: CutMethod;
  readonly entry: Seam;
  /** The first step that is not its own. */
  readonly end: number;
  /** Whether it keeps clear of strict thresholds, as a plan must. A bound must not. */
  readonly isStrict?: boolean;
  /** For each step, a state and inputs whose events and finite values it must keep. */
  readonly guide?: readonly Instant[];
  /** Where its search gives up. */
  readonly mostNodes?: number;
}

/** A block that pays for the states it starts from, and is paid for those it ends in. */
export interface PricedBlock extends Block {
  readonly entryPrices: readonly number[];
  readonly exit?: { readonly seam: Seam; readonly prices: readonly number[] };
}

/** One way through a block: its cost without prices, and the features of its two ends. */
export interface Passage {
  readonly cost: number;
  readonly entry: readonly number[];
  readonly exit: readonly number[];
}

export interface BlockOptimum {
  readonly status: "optimal";
  /** With the prices. */
  readonly value: number;
  /** How far the true optimum may lie below that, by the solver's tolerances. */
  readonly resolution: number;
  readonly passage: Passage;
  readonly plan: Plan;
}

export type BlockResult = BlockOptimum | { readonly status: "infeasible" | "undecided" };

/** The horizon as one block. */
export function wholeBlockOf(
  automaton: Automaton,
  cuts: CutMethod,
  state: readonly number[],
): PricedBlock {
  return { automaton, cuts, entry: seamAt(0, state), end: automaton.horizon ?? 0, entryPrices: [] };
}

interface PosedBlock {
  readonly program: MixedIntegerProgram;
  readonly entry: SeamCopy;
  readonly inputs: readonly (readonly Linear[])[];
  readonly finalStates: readonly Linear[];
  readonly cost: Linear;
}

function pose({ automaton, cuts, entry: seam, end, isStrict = false, guide }: Block): PosedBlock {
  const program = new MixedIntegerProgram();
  const entry = copyOf(seam, program);
  const inputs: Linear[][] = [];
  const costs: Linear[] = [];
  let { states } = entry;
  const encoderAt = (step: number, applied: readonly Linear[]): StepEncoder => {
    const point = guide?.at(step);
    const switches = point ? eventsAt(automaton, point) : new Map<NodeId, Linear>();
    const variables = { step, states, inputs: applied, switches, isStrict };
    return new StepEncoder(automaton, program, variables);
  };
  for (let step = seam.step; step < end; step++) {
    const held = heldInputsAt(automaton, step);
    const applied = automaton.inputs.map((input, index) => {
      if (held[index]) return inputs[inputs.length - 1][index];
      return guide && !isReal(input)
        ? combine([], guide[step].input[index])
        : variableFor(program, input);
    });
    inputs.push(applied);
    const { next, cost } = encoderAt(step, applied).transition(cutsBy(automaton, cuts));
    states = next;
    costs.push(cost);
  }
  if (end === automaton.horizon) costs.push(encoderAt(end, []).terminalCost());
  return { program, entry, inputs, finalStates: states, cost: summed(costs) };
}

/** Whether each event holds at a point, as a constant. */
function eventsAt({ nodes }: Automaton, point: Instant): Map<NodeId, Linear> {
  const values = valuesOf(nodes, point);
  const events = [...nodes.keys()].filter((id) => nodes[id].kind === "threshold");
  return new Map(events.map((id) => [id, combine([], values[id])]));
}

export function solveBlock(block: PricedBlock): BlockResult {
  const { program, entry, inputs, finalStates, cost } = pose(block);
  const exit = block.exit ? copyOf(block.exit.seam, program) : { states: [], features: [] };
  exit.states.forEach((state, index) => program.requireZero(minus(state, finalStates[index])));
  const objective = combine([
    [1, cost],
    ...block.entryPrices.map((price, index) => [price, entry.features[index]] as const),
    ...(block.exit?.prices ?? []).map((price, index) => [-price, exit.features[index]] as const),
  ]);
  const result = program.optimumOf(objective, "quickest", block.mostNodes);
  if (result.status !== "optimal") return result;
  const { valueOf } = result;
  return {
    status: "optimal",
    value: result.cost,
    resolution: allowedGapOf(result, unitOf(objective)),
    passage: {
      cost: valueOf(cost),
      entry: entry.features.map(valueOf),
      exit: exit.features.map(valueOf),
    },
    plan: planValuesOf(block.automaton, inputs, valueOf),
  };
}

export function solveBlocks(blocks: readonly PricedBlock[]): Job<BlockResult[]> {
  return inParts({ module: import.meta.url, run: solveBlock, inputs: blocks });
}

/** Bounds on one of the states in which a block can end. They are exact only for a state that is a constant. */
export function finalRangeOf({ block, index }: { block: Block; index: number }): Interval {
  const { program, finalStates } = pose(block);
  const state = finalStates[index];
  return program.solvedBoundsOf(state, "quickest", (found) => allowedGapOf(found, unitOf(state)));
}

export function finalRangesOf(block: Block): Job<Interval[]> {
  const inputs = block.automaton.states.map((_, index) => ({ block, index }));
  return inParts({ module: import.meta.url, run: finalRangeOf, inputs });
}
