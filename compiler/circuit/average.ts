// The means of a circuit's rates, voltages and currents over a period of pulse-width modulation.
//
// In continuous conduction each position counts by its share of the period (Middlebrook and Ćuk, 1976). A diode that
// blocks before its time is up adds two corrections. They give the steady states of Sun, Mitchell, Greuel, Krein and Bass
// (2001). But the current settles within one period, and not by their pole, which grows without bound at a small duty cycle.
import type { NodeId } from "../automaton/automaton.js";
import { dot } from "../solvers/subspaces.js";
import { cached } from "../support/lists.js";
import { scalesOf } from "./conduction.js";
import type { Row } from "./elimination.js";
import type { CircuitFormulas } from "./formulas.js";
import { type Freewheel, freewheelsIn, isSameCurrent, slopeOf } from "./freewheeling.js";
import type { Equations } from "./network.js";
import { isUp, type Positions } from "./positions.js";

/** A rate, a voltage or a current, in each position. */
export type Quantity = (equations: Equations) => Row;

/** A current that a leg builds up, and a diode runs down. Without a leg, the diode is in its path all the time. */
interface Sawtooth {
  readonly freewheel: Freewheel;
  readonly leg?: number;
  /** A position in which it falls, and one in which it rises. */
  readonly falling: number;
  readonly rising: number;
}

/** In amperes. Both are zero in continuous conduction. */
interface Correction extends Sawtooth {
  /** By how much continuous conduction would take the current below its least mean within this period. */
  readonly lack: NodeId;
  /** The current is zero for a while, and so above its mean while it rises. This is that excess, times the share of the rise. */
  readonly excess: NodeId;
}

/** A current is taken to fall by at least this share of the largest in a period, so that its time to zero is finite. */
const LEAST_FALL = 1e-3;

export class Average {
  private readonly corrections = new Map<number, Correction[]>();

  /** `shares` has the duty cycle of each leg. */
  constructor(
    private readonly formulas: CircuitFormulas,
    private readonly positions: Positions,
    private readonly shares: readonly NodeId[],
    private readonly period: number,
  ) {}

  meanOf(quantity: Quantity): NodeId {
    return this.bySetting((setting) => this.meanIn(setting, quantity));
  }

  meanIn(setting: number, quantity: Quantity): NodeId {
    const { graph } = this.formulas;
    const usual = this.positions.usual[setting];
    const corrections = cached(this.corrections, setting, () =>
      this.sawteethIn(setting).map((sawtooth) => this.correctionFor(setting, sawtooth)),
    );
    const added = corrections.map(({ freewheel, falling, rising, lack, excess }) => {
      const [whileFalling, whileRising] = [falling, rising].map((position) =>
        quantity(usual[position]),
      );
      const gap = dot(freewheel.direction, whileRising) - dot(freewheel.direction, whileFalling);
      return graph.dot([freewheel.responseOf(whileFalling) / this.period, gap], [lack, excess]);
    });
    return graph.sum([this.weighted(setting, quantity, this.shares), ...added]);
  }

  /** The value as a period ends, which is where all pulses in its middle are over. */
  atSample(quantity: Quantity): NodeId {
    const { graph } = this.formulas;
    return this.bySetting((setting) =>
      this.weighted(
        setting,
        quantity,
        this.shares.map(() => graph.constant(0)),
      ),
    );
  }

  /** How far a quantity that does not jump gets from its mean. The legs' parts are added, as if they came together. */
  rippleOf(quantity: Row): NodeId {
    const { formulas, positions, shares, period } = this;
    const { graph } = formulas;
    const slope: Quantity = (equations) => slopeOf(quantity, equations);
    return this.bySetting((setting) => {
      const parts = shares.map((share, leg) => {
        const [down, up] = [0, 1].map((end) =>
          this.weighted(setting, slope, shares.with(leg, graph.constant(end))),
        );
        const [before, after] = [0, 1 << leg].map((position) =>
          dot(slope(positions.usual[setting][position]), positions.nominal),
        );
        const swing = graph.scale(
          (Math.sign(after - before) * period) / 2,
          formulas.difference(up, down),
        );
        return formulas.product(formulas.product(share, graph.dot([-1], [share], 1)), swing);
      });
      return graph.sum(parts);
    });
  }

  private bySetting(valueIn: (setting: number) => NodeId): NodeId {
    const { settings } = this.positions.switching;
    return settings
      .map((_, setting) => valueIn(setting))
      .reduceRight((otherwise, value, setting) =>
        this.formulas.graph.choice(settings[setting].holds, value, otherwise),
      );
  }

  /** The mean in continuous conduction. Each leg interpolates between its two positions. */
  private weighted(setting: number, quantity: Quantity, shares: readonly NodeId[]): NodeId {
    const { formulas } = this;
    // As differences, the terms in which two legs meet mostly vanish, and leave no curve.
    const terms = this.positions.usual[setting].map((equations) =>
      formulas.nodeOf(quantity(equations), equations),
    );
    for (const leg of shares.keys())
      for (const position of terms.keys())
        if (isUp(position, leg))
          terms[position] = formulas.difference(terms[position], terms[position ^ (1 << leg)]);
    const products = terms.map((term, position) =>
      shares
        .filter((_, leg) => isUp(position, leg))
        .reduce((product, share) => formulas.product(share, product), term),
    );
    return formulas.graph.sum(products);
  }

  private sawteethIn(setting: number): Sawtooth[] {
    const { network, nominal, usual } = this.positions;
    const freewheels = usual[setting].map((equations) => freewheelsIn(network, equations));
    const sawteeth: Sawtooth[] = [];
    freewheels.forEach((ofPosition, position) => {
      for (const freewheel of ofPosition) {
        const slopeIn = (other: number): number =>
          dot(slopeOf(freewheel.current, usual[setting][other]), nominal);
        const legs = [...this.shares.keys()];
        // The leg that matters is the one that changes the slope most.
        const gains = legs.map((leg) => slopeIn(position ^ (1 << leg)) - slopeIn(position));
        const leg = legs.find((own) =>
          gains.every((gain) => Math.abs(gain) <= Math.abs(gains[own])),
        );
        if (leg !== undefined && gains[leg] < 0) continue;
        if (sawteeth.some((other) => isSameCurrent(other.freewheel, freewheel))) continue;
        sawteeth.push({
          freewheel,
          leg,
          falling: position,
          rising: leg === undefined ? position : position ^ (1 << leg),
        });
      }
    });
    return sawteeth;
  }

  private correctionFor(setting: number, sawtooth: Sawtooth): Correction {
    const { formulas, positions, shares, period } = this;
    const { graph } = formulas;
    const { freewheel, leg, falling, rising } = sawtooth;
    const [zero, one] = [graph.constant(0), graph.constant(1)];
    const changeIn = (position: number): NodeId => {
      const pinned = shares.map((share, other) =>
        other === leg ? graph.constant(Number(isUp(position, other))) : share,
      );
      return graph.scale(
        period,
        this.weighted(setting, (equations) => slopeOf(freewheel.current, equations), pinned),
      );
    };
    const ofLeg = leg === undefined ? zero : shares[leg];
    const share = leg !== undefined && !isUp(rising, leg) ? graph.difference(one, ofLeg) : ofLeg;
    const current = formulas.nodeOf(freewheel.current, positions.usual[setting][falling]);
    const [rise, fall] = [
      formulas.product(share, changeIn(rising)),
      graph.scale(-1, changeIn(falling)),
    ];
    const peak = graph.maximum(rise, zero);
    const leastFall = graph.constant(LEAST_FALL * scalesOf(positions.network.circuit).current);
    const flowing = graph.minimum(
      graph.sum([share, graph.smooth("/", [peak, graph.maximum(fall, leastFall)])]),
      one,
    );
    const leastMean = graph.scale(1 / 2, formulas.product(peak, flowing));
    const reached = graph.dot(
      [1, 1, -1],
      [current, rise, formulas.product(graph.difference(one, share), fall)],
    );
    const surplus = graph.dot([1 / 2, -1], [peak, graph.maximum(current, leastMean)]);
    return {
      ...sawtooth,
      lack: graph.smooth("held", [graph.maximum(graph.difference(leastMean, reached), zero)]),
      excess: graph.smooth("held", [formulas.product(share, graph.maximum(surplus, zero))]),
    };
  }
}
