// A closed loop on a nonlinear model's true equations.
import { type Automaton, conjunctsAt, type NodeId } from "../../automaton/automaton.js";
import { violationOf } from "../../automaton/derived/recovery.js";
import { sizesOf, valuesOf } from "../../automaton/evaluation.js";
import { draftOf } from "../../automaton/rewriting.js";
import { isReal, middleOf, radiusOf } from "../../automaton/signal.js";
import { sumOf } from "../../support/lists.js";
import type { Point } from "../../verify/trial-loops.js";

/** A state is at rest once it moves less than this in a sample, in half ranges. */
const AT_REST = 1e-4;
/** An oscillation dies away if a quarter of the loop leaves less than this share of it. */
const DYING_AWAY = 0.5;

/** The inputs that the plant gets at a state. Undefined if there are none. */
export type Law = (state: Point) => Point | undefined;

export interface Run {
  readonly states: readonly Point[];
  readonly inputs: readonly Point[];
  readonly costs: readonly number[];
  /** The most that it broke a constraint by, as a share of half that one's span. */
  readonly violation: number;
  /** Whether it has stayed within its reach, with an answer at each sample. */
  readonly isKept: boolean;
  readonly isAtRest: boolean;
}

/** A loop ends after the `most` samples, at rest after the `least`, or beyond `reach` times the ranges. */
interface Ending {
  readonly most: number;
  readonly least?: number;
  readonly reach: number;
}

export class TrueLoop {
  private readonly automaton: Automaton;
  private readonly violations: readonly NodeId[];

  constructor(source: Automaton) {
    const { graph, automaton } = draftOf(source);
    const sizes = sizesOf(automaton);
    this.violations = automaton.constraints
      .flatMap(({ node }) => conjunctsAt(graph.nodes, node))
      .map((condition) => violationOf(graph, automaton, sizes, condition));
    this.automaton = automaton;
  }

  run(start: Point, law: Law, { most, least = this.automaton.horizon ?? 0, reach }: Ending): Run {
    const { nodes, states: signals, stageCost } = this.automaton;
    const [states, inputs, costs] = [[start], new Array<Point>(), new Array<number>()];
    let [violation, isKept, isAtRest] = [0, true, false];
    while (isKept && costs.length < most && !(isAtRest && costs.length >= least)) {
      const state = states[states.length - 1];
      const input = law(state);
      if (!input) return { states, inputs, costs, violation, isKept: false, isAtRest };
      const values = valuesOf(nodes, { step: 0, state, input });
      const next = signals.map((signal) => values[signal.next.node]);
      inputs.push(input);
      costs.push(values[stageCost]);
      violation = Math.max(violation, ...this.violations.map((id) => values[id] || 0));
      isAtRest = signals.every(
        (signal, index) => Math.abs(next[index] - state[index]) <= AT_REST * radiusOf(signal),
      );
      isKept = this.isWithin(next, reach);
      if (isKept) states.push(next);
    }
    return { states, inputs, costs, violation, isKept, isAtRest };
  }

  isWithin(state: Point, reach: number): boolean {
    return this.automaton.states.every(
      (signal, index) =>
        Math.abs(state[index] - middleOf(signal)) <= (reach + AT_REST) * radiusOf(signal),
    );
  }

  /**
   * How far an input or a state goes to and fro in a sample at the end of a run, in half ranges. It is zero if that dies
   * away, and for finite-valued inputs, which hold a plant by switching.
   */
  swingOf(run: Run): number {
    const quarter = Math.floor(run.inputs.length / 4);
    if (run.isAtRest || quarter < 2 || !this.automaton.inputs.every(isReal)) return 0;
    const swings = (["states", "inputs"] as const).flatMap((key) =>
      this.automaton[key].map((signal, index) => {
        const values = run[key].map((point) => point[index] / (radiusOf(signal) || 1));
        const last = detourOf(values.slice(-quarter));
        const before = detourOf(values.slice(-2 * quarter, -quarter));
        return last < DYING_AWAY * before ? 0 : last / quarter;
      }),
    );
    return Math.max(...swings);
  }
}

/** How much longer a path is than the straight way between its ends. */
function detourOf(values: readonly number[]): number {
  const moves = values.slice(1).map((value, before) => value - values[before]);
  return sumOf(moves, Math.abs) - Math.abs(sumOf(moves, Number));
}
