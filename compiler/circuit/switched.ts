// Follows a switched circuit through a period. Between two events it is linear, and is solved exactly.
import type { Circuit, CircuitPoint, CircuitSimulator, Pulse } from "../automaton/circuit.js";
import { reachOf } from "../automaton/intervals.js";
import { discretize } from "../design/discretize.js";
import { Matrix, solve } from "../solvers/ml-matrix.js";
import { dot } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { cached, minBy } from "../support/lists.js";
import { diodesOf, guardsOf, subsetsOf } from "./conduction.js";
import type { Row } from "./elimination.js";
import { type Conducting, type Equations, Network } from "./network.js";

/** A period has 2 to this power ticks, and each event falls on one. */
const FINEST = 30;
const TICKS = 2 ** FINEST;
/** The diodes are tested 2 to this power times in a period, and every second test is recorded. */
const COARSEST = 4;
/** Which way a diode is going shows after the period over 2 to this power. */
const GLANCE = 20;
/** A diode that chatters must not hold the simulation up. After so many events in a period, they wait for the next test. */
const MOST_EVENTS = 200;

/** One position of the switches and diodes. */
interface Mode {
  readonly equations: Equations;
  readonly guards: readonly Row[];
  /** The states after the period over each power of two, as far as they have been needed. */
  readonly steps: Map<number, readonly Row[]>;
}

function ticksAt(level: number): number {
  return 2 ** (FINEST - level);
}

/** The shares of the period at which a switch moves, and then its end. */
export function edgesOf(pulses: readonly Pulse[]): number[] {
  const edges = pulses.flatMap(({ share, isAtEnds }) => {
    const middle = isAtEnds ? 1 - share : share;
    return middle > 0 && middle < 1 ? [(1 - middle) / 2, (1 + middle) / 2] : [];
  });
  const onTicks = edges.map((edge) => Math.round(edge * TICKS) / TICKS).filter((edge) => edge > 0);
  return [...new Set([...onTicks, 1])].sort((left, right) => left - right);
}

export function closedAt(pulses: readonly Pulse[], instant: number): Conducting {
  const isClosed = ({ share, isAtEnds }: Pulse): boolean =>
    isAtEnds
      ? Math.abs(2 * instant - 1) >= 1 - share && share > 0
      : Math.abs(2 * instant - 1) < share || share >= 1;
  return pulses.filter(isClosed).map(({ element }) => element);
}

/** The compiler's own simulator. A change of anything but a source makes it analyse the circuit again. */
export const exactSimulator: CircuitSimulator = (circuit, period) => {
  const circuitFor = switchedCircuitsOf(circuit, period);
  return (start, values, pulses) => circuitFor(values).follow(start, values, pulses);
};

export function switchedCircuitsOf(
  circuit: Circuit,
  period: number,
): (values: readonly number[]) => SwitchedCircuit {
  let last: { key: string; switched: SwitchedCircuit } | undefined;
  return (values) => {
    const elements = circuit.elements.map((element, at) => ({ ...element, value: values[at] }));
    const key = elements
      .map(({ kind, value }) => (kind === "voltage" || kind === "current" ? 0 : value))
      .join();
    if (last?.key !== key)
      last = { key, switched: new SwitchedCircuit(new Network({ ...circuit, elements }), period) };
    return last.switched;
  };
}

export class SwitchedCircuit {
  private readonly modes = new Map<Equations, Mode>();
  private readonly diodes: readonly number[];

  constructor(
    readonly network: Network,
    private readonly period: number,
  ) {
    this.diodes = diodesOf(network.circuit);
  }

  /** Each event has two points, since the voltages of the nodes jump there. The second is a tick later. */
  follow(
    start: readonly number[],
    values: readonly number[],
    pulses: readonly Pulse[],
  ): CircuitPoint[] {
    const points: CircuitPoint[] = [];
    let variables: Row = this.network.variablesAt(start, values);
    let [tick, events] = [0, 0];
    let mode: Mode | undefined;
    const record = ({ equations }: Mode): void => {
      const voltages = equations.nodeVoltages.map((row) => dot(row, variables));
      if (points.at(-1)?.share !== tick / TICKS)
        points.push({ share: tick / TICKS, states: variables.slice(0, start.length), voltages });
    };
    for (const edge of edgesOf(pulses)) {
      const end = edge * TICKS;
      const closed = closedAt(pulses, (tick + end) / 2 / TICKS);
      while (tick < end) {
        ({ mode, variables } = this.settled(closed, variables, mode?.equations.conducting));
        [variables, tick] = [this.stepped(mode, variables, FINEST), tick + 1];
        record(mode);
        const isWatched = ++events < MOST_EVENTS;
        for (let hasEnded = false; tick < end && !hasEnded;) {
          // The steps end on the instants of the tests, and each is a power of two.
          let level = COARSEST;
          while (tick % ticksAt(level) !== 0 || tick + ticksAt(level) > end) level++;
          const next = this.stepped(mode, variables, level);
          hasEnded = !this.holds(mode, next);
          const reached =
            hasEnded && isWatched
              ? this.eventIn(mode, variables, level)
              : { variables: next, ticks: ticksAt(level) };
          [variables, tick] = [reached.variables, tick + reached.ticks];
          if (tick % ticksAt(COARSEST - 1) === 0) record(mode);
        }
        record(mode);
      }
    }
    return points;
  }

  /**
   * The diodes that agree with a state, as near as can be to those that have conducted so far. If none do, a current
   * has been cut off or two capacitors joined, and the state jumps.
   */
  settled(closed: Conducting, given: Row, before: Conducting = []): { mode: Mode; variables: Row } {
    const { diodes, network } = this;
    const jumps: { mode: Mode; variables: Row; misfit: number }[] = [];
    for (const flipped of subsetsOf(diodes)) {
      const conducting = diodes.filter(
        (diode) => before.includes(diode) !== flipped.includes(diode),
      );
      const mode = this.modeOf(network.equationsWith([...closed, ...conducting]));
      const variables = this.constrained(mode, given);
      if (!variables) continue;
      const jump = Math.max(
        ...network.states.map((state, at) => Math.abs(variables[at] - given[at]) / reachOf(state)),
      );
      // A diode that is just on its edge stays only if it is moving away from that.
      const later = this.stepped(mode, variables, GLANCE);
      const excess = Math.max(
        0,
        ...mode.guards.flatMap((guard) => [dot(guard, variables), dot(guard, later)]),
      );
      if (jump <= tolerance.circuitJump && excess <= tolerance.diodeEdge)
        return { mode, variables };
      jumps.push({ mode, variables, misfit: jump + excess / tolerance.circuitJump });
    }
    return minBy(jumps, ({ misfit }) => misfit);
  }

  /** By bisection, the first tick of a step at which the diodes no longer agree with the state. */
  private eventIn(mode: Mode, start: Row, level: number): { variables: Row; ticks: number } {
    let [variables, ticks] = [start, 0];
    for (let finer = level + 1; finer <= FINEST; finer++) {
      const next = this.stepped(mode, variables, finer);
      if (this.holds(mode, next)) [variables, ticks] = [next, ticks + ticksAt(finer)];
    }
    return { variables: this.stepped(mode, variables, FINEST), ticks: ticks + 1 };
  }

  private holds({ guards }: Mode, variables: Row): boolean {
    return guards.every((guard) => !(dot(guard, variables) > tolerance.diodeEdge));
  }

  private modeOf(equations: Equations): Mode {
    return cached(this.modes, equations, () => ({
      equations,
      guards: guardsOf(this.network, equations),
      steps: new Map(),
    }));
  }

  private stepped({ equations, steps }: Mode, variables: Row, level: number): Row {
    const rows = cached(steps, level, () =>
      transitionOf(equations.rates, this.period / 2 ** level),
    );
    return variables.map((value, at) => (at < rows.length ? dot(rows[at], variables) : value));
  }

  /** The state of least energy between it and the given one that meets the constraints, which keeps flux and charge. */
  private constrained({ equations }: Mode, variables: Row): Row | undefined {
    const { constraints } = equations;
    if (constraints.length === 0) return variables;
    const { states, stored, storage } = this.network;
    const ofStates = (rows: readonly Row[]): Matrix =>
      new Matrix(rows.map((row) => row.slice(0, states.length)));
    if (constraints.some((row) => row.slice(0, states.length).every((entry) => entry === 0)))
      return undefined;
    const [normals, spread] = [ofStates(constraints), ofStates(stored)];
    const energy = spread
      .transpose()
      .mmul(new Matrix(storage.energy.map((row) => [...row])))
      .mmul(spread);
    const directions = solve(energy, normals.transpose());
    const residuals = Matrix.columnVector(constraints.map((row) => dot(row, variables)));
    const change = directions.mmul(solve(normals.mmul(directions), residuals)).getColumn(0);
    return variables.map((value, at) => value - (change.at(at) ?? 0));
  }
}

/** The states some time later, as rows. */
export function transitionOf(rates: readonly Row[], time: number): Row[] {
  const { A, B } = discretize(
    rates.map((row) => row.slice(0, rates.length)),
    rates.map((row) => [...row.slice(rates.length), 0]),
    time,
  );
  return A.map((row, at) => [...row, ...B[at].slice(0, -1)]);
}
