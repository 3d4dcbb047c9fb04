// The positions that a circuit's switches take, with the diodes that conduct in each while it works as intended.
import type { NodeId } from "../automaton/automaton.js";
import type { Circuit, CircuitPoint, Pulse } from "../automaton/circuit.js";
import { type Interval, middleOf, radiusOf } from "../automaton/signal.js";
import { clamped } from "../solvers/linear.js";
import { Matrix, solve } from "../solvers/ml-matrix.js";
import { dot } from "../solvers/subspaces.js";
import { minBy, sumOf } from "../support/lists.js";
import { misfitOf, patternsWith, scalesOf, withForwardVoltages } from "./conduction.js";
import { combined, type Row } from "./elimination.js";
import { type Conducting, type Equations, Network } from "./network.js";
import { closedAt, edgesOf, SwitchedCircuit } from "./switched.js";

/** Switches that one duty cycle closes, and those that it opens. Its range is that of the duty cycle. */
export interface Leg extends Interval {
  readonly share: NodeId;
  readonly closed: Conducting;
  readonly opened: Conducting;
}

/** One way to set the switches that stay as they are for a whole period. */
export interface Setting {
  readonly holds: NodeId;
  readonly closed: Conducting;
}

export interface Switching {
  readonly legs: readonly Leg[];
  readonly settings: readonly Setting[];
}

const MOST_ROUNDS = 10;
const SETTLING_PERIODS = 20;
/** Where the equations leave a steady state open, this weight takes it to the middle of the ranges. */
const PULL = 1e-7;
/** A diode's forward voltage is that at its steady current, kept within these shares of the largest current. */
const DIODE_CURRENTS = { min: 0.01, max: 1 };

/** Bit k of a position says whether leg k has closed its switches. */
export function isUp(position: number, leg: number): boolean {
  return ((position >> leg) & 1) === 1;
}

export class Positions {
  /** For each setting and each position of the legs: all ways for the diodes, and the usual one. */
  readonly patterns: readonly (readonly (readonly Equations[])[])[];
  readonly usual: readonly (readonly Equations[])[];
  /** The states and drives in the middle of the duty cycles, with all settings taking turns. */
  readonly nominal: Row;

  constructor(
    readonly network: Network,
    readonly switching: Switching,
    period: number,
  ) {
    const { legs, settings } = switching;
    this.patterns = settings.map((setting) =>
      Array.from({ length: 2 ** legs.length }, (_, position) => {
        const ofLegs = legs.flatMap(({ closed, opened }, leg) =>
          isUp(position, leg) ? closed : opened,
        );
        return patternsWith(network, [...setting.closed, ...ofLegs]);
      }),
    );
    const shares = legs.map(middleOf);
    let usual = this.patterns.map((ofSetting) => ofSetting.map(([fewest]) => fewest));
    const fitting = (stateIn: (setting: number, position: number) => Row): Equations[][] =>
      this.patterns.map((ofSetting, setting) =>
        ofSetting.map((ways, position) =>
          minBy(ways, (way) => misfitOf(network, way, stateIn(setting, position))),
        ),
      );
    let steady = steadyStateOf(network, usual, shares);
    for (let round = 0; round < MOST_ROUNDS; round++) {
      usual = fitting(() => steady);
      steady = steadyStateOf(network, usual, shares);
    }
    // A current that is zero for most of the period has a mean that says nothing of its diode. Its peak does.
    if (legs.length > 0 && this.patterns.flat().some((ways) => ways.length > 1)) {
      const entries = settings.map((_, setting) => this.entriesFrom(steady, setting, period));
      usual = fitting((setting, position) => entries[setting].get(position) ?? steady);
    }
    this.usual = usual;
    this.nominal = steadyStateOf(network, usual, shares);
  }

  /** The pulses of a setting, with these duty cycles. */
  pulsesIn(setting: number, shares: readonly number[]): Pulse[] {
    const { legs, settings } = this.switching;
    return [
      ...settings[setting].closed.map((element) => ({ element, share: 1, isAtEnds: false })),
      ...legs.flatMap(({ closed, opened }, leg) => [
        ...closed.map((element) => ({ element, share: shares[leg], isAtEnds: false })),
        ...opened.map((element) => ({ element, share: 1 - shares[leg], isAtEnds: true })),
      ]),
    ];
  }

  /** The states and drives with which the switched circuit enters each position that it passes, after some periods. */
  private entriesFrom(steady: Row, setting: number, period: number): Map<number, Row> {
    const { network, switching } = this;
    const shares = switching.legs.map(middleOf);
    const [pulses, switched] = [
      this.pulsesIn(setting, shares),
      new SwitchedCircuit(network, period),
    ];
    const values = network.circuit.elements.map(({ value }) => value);
    let points: CircuitPoint[] = [
      { share: 1, states: steady.slice(0, network.states.length), voltages: [] },
    ];
    for (let count = 0; count < SETTLING_PERIODS; count++)
      points = switched.follow(points[points.length - 1].states, values, pulses);
    const entries = new Map<number, Row>();
    for (const edge of edgesOf(pulses).slice(0, -1)) {
      const entry = points.find(({ share }) => share > edge) ?? points[0];
      const closed = closedAt(pulses, entry.share);
      const position = switching.legs.reduce(
        (bits, leg, at) => bits + (Number(closed.includes(leg.closed[0])) << at),
        0,
      );
      entries.set(position, network.variablesAt(entry.states, values));
    }
    return entries;
  }

  /** A first analysis finds the diodes' currents, and so their forward voltages. */
  static of(circuit: Circuit, switching: Switching, period: number): Positions {
    const largest = scalesOf(circuit).current;
    const first = new Positions(
      new Network(withForwardVoltages(circuit, () => largest / 2)),
      switching,
      period,
    );
    const currentOf = (diode: number): number => {
      const currents = first.usual
        .flat()
        .map((equations) => dot(equations.currents[diode], first.nominal));
      return largest * clamped(Math.max(...currents) / largest, DIODE_CURRENTS);
    };
    const { states } = first.network;
    return new Positions(
      new Network(withForwardVoltages({ ...circuit, states }, currentOf)),
      switching,
      period,
    );
  }
}

/** The share of a period that the legs spend in a position. */
export function weightOf(position: number, shares: readonly number[]): number {
  return shares.reduce(
    (product, share, leg) => product * (isUp(position, leg) ? share : 1 - share),
    1,
  );
}

/** The states and drives at which the mean rates vanish in continuous conduction, by least squares, and then kept within the ranges. */
export function steadyStateOf(
  network: Network,
  usual: Positions["usual"],
  shares: readonly number[],
): Row {
  const { states, circuit, width } = network;
  const weights = usual.flatMap((ofSetting) =>
    ofSetting.map((_, position) => weightOf(position, shares)),
  );
  const middle = network.variablesAt(
    states.map(middleOf),
    circuit.elements.map(({ value }) => value),
  );
  const rows = states.map((_, own) => {
    const rate = combined(
      weights,
      usual.flat().map(({ rates }) => rates[own]),
      width,
    );
    const slopes = states.map((state, at) => rate[at] * radiusOf(state));
    const size = sumOf(slopes, Math.abs) || 1;
    return { slopes: slopes.map((slope) => slope / size), wanted: -dot(rate, middle) / size };
  });
  const pulls = Matrix.eye(states.length, states.length, PULL).to2DArray();
  const change = solve(
    new Matrix([...rows.map(({ slopes }) => slopes), ...pulls]),
    Matrix.columnVector([...rows.map(({ wanted }) => wanted), ...states.map(() => 0)]),
  ).getColumn(0);
  return middle.map((value, at) =>
    at < states.length ? clamped(value + change[at] * radiusOf(states[at]), states[at]) : value,
  );
}
