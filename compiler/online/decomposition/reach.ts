import type { Automaton, Node } from "../../automaton/automaton.js";
import { spanOf } from "../../automaton/intervals.js";
import { heldInputsAt } from "../../automaton/move-blocks.js";
import { type Interval, isReal, radiusOf } from "../../automaton/signal.js";
import type { CutMethod } from "../../hybrid/cuts.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { Job } from "../../support/threads/job.js";
import { type Block, finalRangesOf } from "./block.js";
import { type Domain, seamAt } from "./seam.js";

/** A finite-valued state that may take more values at a seam is priced as a real one. */
const MOST_VALUES = 64;

/** A list that holds every value of an expression. Undefined if there are too many. */
type Values = readonly number[] | undefined;

/** Cuts the horizon into blocks, whose seams hold every state that can be reached from the given one. */
export function* blocksFrom(
  automaton: Automaton,
  cuts: CutMethod,
  state: readonly number[],
  length: number,
): Job<Block[]> {
  const { horizon = 0, states } = automaton;
  const blocks: Block[] = [];
  let entry = seamAt(0, state);
  for (;;) {
    let end = Math.min(horizon, entry.step + length);
    // A held input would tie two blocks together.
    while (end < horizon && heldInputsAt(automaton, end).includes(true)) end++;
    const block = { automaton, cuts, entry, end };
    blocks.push(block);
    if (end === horizon) return blocks;
    const ranges = yield* finalRangesOf(block);
    let values = entry.domains.map((domain) => domain.values);
    for (let step = entry.step; step < end; step++) values = nextValuesOf(automaton, step, values);
    const domains = states.map((signal, index) =>
      domainOf(ranges[index], isReal(signal) ? undefined : values[index], radiusOf(signal)),
    );
    entry = { step: end, domains };
  }
}

function domainOf(range: Interval, candidates: Values, size: number): Domain {
  if (range.min === range.max) return { ...range, values: [range.min] };
  const margin = tolerance.verifiedMargin * Math.max(size, radiusOf(range));
  const [min, max] = [range.min - margin, range.max + margin];
  const values = candidates?.filter((value) => min <= value && value <= max) ?? [];
  return values.length > 0 ? { ...spanOf(values), values } : { min, max };
}

/** The declared values will not do: nothing but a constraint keeps a predicted state among them. */
function nextValuesOf(
  { nodes, states, inputs }: Automaton,
  step: number,
  ofStates: readonly Values[],
): Values[] {
  const known: Values[] = [];
  const valuesOf = (node: Node): Values => {
    switch (node.kind) {
      case "state":
        return ofStates[node.index];
      case "input":
        return inputs[node.index].values;
      case "linear":
        return node.terms.reduce<Values>(
          (sums, term) => paired(sums, known[term.node], (sum, value) => sum + term.weight * value),
          [node.offset],
        );
      case "scheduled":
        return known[node.operand]?.map((value) => node.factors[step] * value);
      case "product":
      case "smooth":
      case "flow":
        return undefined;
      case "maximum":
        return paired(known[node.left], known[node.right], Math.max);
      case "choice": {
        const [whenTrue, whenFalse] = [known[node.whenTrue], known[node.whenFalse]];
        return whenTrue && whenFalse && distinct([...whenTrue, ...whenFalse]);
      }
      case "threshold":
      case "not":
      case "and":
        return [0, 1];
    }
  };
  for (const node of nodes) known.push(valuesOf(node));
  return states.map(({ next }) => known[next.node]);
}

function paired(
  left: Values,
  right: Values,
  apply: (left: number, right: number) => number,
): Values {
  if (!left || !right) return undefined;
  return distinct(left.flatMap((first) => right.map((second) => apply(first, second))));
}

function distinct(values: readonly number[]): Values {
  const sorted = values.toSorted((left, right) => left - right);
  const rounding = tolerance.roundoff * (sorted[sorted.length - 1] - sorted[0]);
  const kept = sorted.filter((value, index) => index === 0 || value - sorted[index - 1] > rounding);
  return kept.length <= MOST_VALUES ? kept : undefined;
}
