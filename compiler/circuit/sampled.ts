// A circuit with diodes whose switches move only at the samples, as a piecewise affine update.
import type { NodeId } from "../automaton/automaton.js";
import { dot } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { groupBy, sortedBy } from "../support/lists.js";
import { seededRandom } from "../support/random.js";
import { guardsOf, misfitOf } from "./conduction.js";
import { combined, plus, type Row } from "./elimination.js";
import type { CircuitFormulas } from "./formulas.js";
import { type Freewheel, freewheelsIn, slopeOf } from "./freewheeling.js";
import type { Equations } from "./network.js";
import type { Positions } from "./positions.js";
import { transitionOf } from "./switched.js";

/** The instant at which a diode blocks is rounded to so many parts of the period. The error in the charge falls with the square of that. */
const PARTS = 4;
const SAMPLES = 200;

export class SampledCircuit {
  constructor(
    private readonly formulas: CircuitFormulas,
    private readonly positions: Positions,
    private readonly period: number,
  ) {}

  /** Each state a period later. */
  updates(): NodeId[] {
    const { graph } = this.formulas;
    const { network, switching } = this.positions;
    const ofSettings = switching.settings.map(({ holds }, setting) => {
      const ways = this.waysIn(setting).map((equations) => {
        const guards = guardsOf(network, equations).map((guard) =>
          graph.atMost(this.formulas.nodeOf(guard, equations), graph.constant(0)),
        );
        return { holds: graph.and(guards), updates: this.updatesWith(equations) };
      });
      return { holds, updates: this.firstOf(ways) };
    });
    return this.firstOf(ofSettings);
  }

  /** The updates of the first case that holds, or else of the last. */
  private firstOf(cases: readonly { holds: NodeId; updates: NodeId[] }[]): NodeId[] {
    const { graph } = this.formulas;
    return cases.reduceRight((otherwise, { holds, updates }) => ({
      holds,
      updates: updates.map((update, at) => graph.choice(holds, update, otherwise.updates[at])),
    })).updates;
  }

  /** The patterns of the diodes that occur within the ranges, with the most frequent last. */
  private waysIn(setting: number): Equations[] {
    const { network, patterns, usual } = this.positions;
    const { states, circuit } = network;
    const random = seededRandom(1);
    const found = Array.from({ length: SAMPLES }).flatMap(() => {
      const values = circuit.elements.map(({ value }) => value);
      for (const { element, min, max } of circuit.parameters)
        values[element] = min + (max - min) * random();
      const variables = network.variablesAt(
        states.map(({ min, max }) => min + (max - min) * random()),
        values,
      );
      return (
        patterns[setting][0].find(
          (way) => misfitOf(network, way, variables) <= tolerance.diodeEdge,
        ) ?? []
      );
    });
    const groups = [...groupBy(found.length > 0 ? found : usual[setting], (way) => way)];
    return sortedBy(groups, ([, all]) => all.length).map(([way]) => way);
  }

  /** Diodes that block in the same period each add their own change. */
  private updatesWith(equations: Equations): NodeId[] {
    const { formulas, positions, period } = this;
    const { graph } = formulas;
    const whole = transitionOf(equations.rates, period).map((row) =>
      formulas.nodeOf(row, equations),
    );
    const blocked = freewheelsIn(positions.network, equations).map((freewheel) =>
      this.firstOf([
        ...this.blockingCases(equations, freewheel),
        { holds: graph.truth(true), updates: whole },
      ]),
    );
    return whole.map((update, at) =>
      graph.sum([
        graph.scale(1 - blocked.length, update),
        ...blocked.map((updates) => updates[at]),
      ]),
    );
  }

  private blockingCases(
    equations: Equations,
    { current, direction }: Freewheel,
  ): { holds: NodeId; updates: NodeId[] }[] {
    const { formulas, period } = this;
    const { graph } = formulas;
    const { rates } = equations;
    const idle = rates.map((rate, at) => plus(rate, slopeOf(current, equations), -direction[at]));
    const after = (system: readonly Row[], share: number): Row[] =>
      share > 0
        ? transitionOf(system, share * period)
        : system.map((row, own) => row.map((_, column) => Number(column === own)));
    /** A row of the variables, once the states have become `states`. */
    const through = (row: Row, states: readonly Row[]): Row =>
      plus(
        combined(row, states, row.length),
        row.map((entry, column) => (column < states.length ? 0 : entry)),
        1,
      );
    return Array.from({ length: PARTS + 1 }, (_, part) => {
      const tested = through(current, after(rates, Math.min(1, (part + 1 / 2) / PARTS)));
      const before = after(rates, part / PARTS);
      const stopped = before.map((row, at) =>
        plus(row, through(current, before), -direction[at] / dot(direction, current)),
      );
      return {
        holds: graph.atMost(formulas.nodeOf(tested, equations), graph.constant(0)),
        updates: after(idle, 1 - part / PARTS).map((row) =>
          formulas.nodeOf(through(row, stopped), equations),
        ),
      };
    });
  }
}
