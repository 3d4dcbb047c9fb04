import type { Automaton } from "../automaton/automaton.js";
import { type Signal, signalOf } from "../automaton/signal.js";
import { type Cuts, StepEncoder, variableFor } from "../oracle/step-encoder.js";
import { boundRowsOf, combine, type Linear, type Variable } from "../solvers/linear.js";
import { MixedIntegerProgram } from "../solvers/milp/mixed-integer.js";
import type { Rows, Vector } from "../solvers/subspaces.js";
import { indicesWhere, sumOf } from "../support/lists.js";

type MatrixName = "A" | "B1" | "B2" | "B3" | "C" | "D1" | "D2" | "D3" | "E1" | "E2" | "E3" | "E4";
type VectorName = "B5" | "D5" | "E5";

/**
 * The form (2.8), with constant terms:
 *
 *     x⁺ = A·x + B1·u + B2·δ + B3·z + B5,   y = C·x + D1·u + D2·δ + D3·z + D5,   E2·δ + E3·z ≤ E1·u + E4·x + E5
 */
export interface Mld extends Readonly<Record<MatrixName, Rows> & Record<VectorName, Vector>> {
  readonly states: readonly Signal[];
  readonly inputs: readonly Signal[];
  readonly outputs: readonly string[];
  /** The sizes of δ and z, and how many of the inequalities are cuts. */
  readonly binaries: number;
  readonly auxiliaries: number;
  readonly cuts: number;
}

/** One step of a plant, within the ranges of its signals. */
export function mldOf(automaton: Automaton, cuts: Cuts): Mld {
  const program = new MixedIntegerProgram(true);
  const [x, u] = [automaton.states, automaton.inputs].map((signals) =>
    signals.map((signal) => variableFor(program, signalOf(signal))),
  );
  const encoder = new StepEncoder(automaton, program, {
    step: 0,
    states: x,
    inputs: u,
    switches: new Map(),
    isStrict: true,
  });
  for (const { node } of automaton.constraints) encoder.require(node);
  const next = automaton.states.map((state) => encoder.encode(state.next.node));
  const outputs = automaton.outputs.map(({ node }) => encoder.encode(node));
  const cutCount = encoder.addCuts(cuts);

  const { columns, rows } = program;
  const signals = [...x, ...u];
  const others = indicesWhere(columns, (_, at) => !signals.some(({ column }) => column === at));
  const [binaries, auxiliaries] = [true, false].map((isInteger) =>
    others.filter((column) => columns[column].isInteger === isInteger),
  );
  const atMostZero = [
    ...columns.flatMap((bounds, column) =>
      bounds.isInteger ? [] : boundRowsOf(column, bounds).reverse(),
    ),
    ...rows.flatMap(({ expression, isEquality }) =>
      isEquality ? [expression, combine([[-1, expression]])] : [expression],
    ),
  ];
  const slacks = atMostZero.map((expression) => combine([[-1, expression]]));

  // A signal's column is scaled, and the matrices are in the model's units.
  const weightOf = ({ terms }: Linear, { column, unit }: Variable): number =>
    (terms.get(column) ?? 0) / unit;
  const ofSignals = (expressions: readonly Linear[], variables: readonly Variable[]): Rows =>
    expressions.map((expression) => variables.map((variable) => weightOf(expression, variable)));
  const ofColumns = (expressions: readonly Linear[], some: readonly number[]): Rows =>
    expressions.map(({ terms }) => some.map((column) => terms.get(column) ?? 0));
  const constants = (expressions: readonly Linear[]): number[] =>
    expressions.map((expression) =>
      sumOf(signals, (each) => -weightOf(expression, each) * each.constant, expression.constant),
    );
  return {
    states: automaton.states.map(signalOf),
    inputs: automaton.inputs.map(signalOf),
    outputs: automaton.outputs.map(({ name }) => name),
    binaries: binaries.length,
    auxiliaries: auxiliaries.length,
    cuts: cutCount,
    A: ofSignals(next, x),
    B1: ofSignals(next, u),
    B2: ofColumns(next, binaries),
    B3: ofColumns(next, auxiliaries),
    B5: constants(next),
    C: ofSignals(outputs, x),
    D1: ofSignals(outputs, u),
    D2: ofColumns(outputs, binaries),
    D3: ofColumns(outputs, auxiliaries),
    D5: constants(outputs),
    E1: ofSignals(slacks, u),
    E2: ofColumns(atMostZero, binaries),
    E3: ofColumns(atMostZero, auxiliaries),
    E4: ofSignals(slacks, x),
    E5: constants(slacks),
  };
}
