import { isDeepStrictEqual } from "node:util";
import { affineFormOf } from "../../automaton/affine-form.js";
import type { Automaton } from "../../automaton/automaton.js";
import { rememberedBy } from "../../automaton/derived/linear-plant.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import {
  clampedTo,
  type Expression,
  nearestOf,
  number,
  operation,
} from "../../automaton/expression.js";
import { withEulerSteps } from "../../automaton/nonlinear/curves.js";
import { restOf } from "../../automaton/signal.js";
import { type Chooser, ProgramBuilder } from "../step/program-builder.js";
import { NodeWriter } from "./node-writer.js";
import { OperatingCells, weightedInCell } from "./operating-cells.js";
import { type RestFit, restFitOf } from "./rest-fit.js";

/** The gains of a plant with modes or curves are only those of a secant or a tangent, so its fit is repeated. */
const REPEATED_PASSES = 3;
/** Once an input is at its limit, the others are fitted again this often. */
const SWEEPS = 2;

/** The readings of the sensors, and the values of the states that are not estimated. */
export interface Readings {
  readonly sensors: readonly Expression[];
  readonly states: ReadonlyMap<number, Expression>;
}

/** Writes what the first step finds of a plant that rests at its measurements. */
export class StartWriter {
  private readonly plant: Dynamics;
  private readonly nodes: NodeWriter;
  /** One for each cell. */
  private readonly fits: readonly RestFit[];

  constructor(
    automaton: Automaton,
    private readonly builder: ProgramBuilder,
    private readonly cells: OperatingCells,
    private readonly estimated: readonly number[],
  ) {
    this.plant = cells.isCurved ? withEulerSteps(automaton) : automaton;
    this.nodes = new NodeWriter(this.plant, builder);
    this.fits = cells.designs(this.plant, (linear) => restFitOf(linear, estimated));
  }

  /** The inputs within their ranges under which the plant comes nearest to rest. */
  inputs(readings: Readings): Expression[] {
    const { plant, builder, cells, fits } = this;
    const { states, inputs } = plant;
    const choose = this.chooserAt(readings);
    const isAffine = fits[0].resting.every((index) => affineFormOf(plant, states[index].next.node));
    const sweeps = fits.some(({ coupling }) => coupling.flat().some((entry) => entry !== 0))
      ? SWEEPS
      : 0;
    const allowed = (input: number, value: Expression): Expression =>
      builder.stored(`${inputs[input].name}_at_rest`, nearestOf(inputs[input], value));
    const changeOf = (
      gain: "inputGain" | "coupling",
      input: number,
      values: readonly Expression[],
    ): Expression =>
      weightedInCell(
        choose,
        fits.map((fit) => fit[gain][input]),
        values,
      );

    const estimates = this.restingEstimates(choose);
    let fitted = inputs.map((_, input) =>
      cells.isCurved
        ? choose(cells.points.map((point) => point.input[input]))
        : number(fits[0].origin[input]),
    );
    for (let pass = 0; pass < (isAffine ? 1 : REPEATED_PASSES); pass++) {
      const residuals = this.residuals(readings, estimates, fitted);
      const best = fitted.map((value, input) =>
        builder.stored("best", operation("+", value, changeOf("inputGain", input, residuals))),
      );
      fitted = best.map((value, input) => allowed(input, value));
      for (let turn = 0; turn < sweeps * inputs.length; turn++) {
        const input = turn % inputs.length;
        const offsets = fitted.map((value, other) => operation("-", value, best[other]));
        const refitted = operation("+", best[input], changeOf("coupling", input, offsets));
        fitted[input] = allowed(input, builder.stored("best", refitted));
      }
    }
    return fitted;
  }

  /** The estimated states, with the loads that explain what these inputs do not. */
  estimates(readings: Readings, inputs: readonly Expression[]): Expression[] {
    const { plant, builder, cells, fits, estimated } = this;
    const choose = this.chooserAt(readings);
    const refitted = (estimates: readonly Expression[]): Expression[] => {
      const residuals = this.residuals(readings, estimates, inputs);
      return estimated.map((index, row) => {
        const change = weightedInCell(
          choose,
          fits.map(({ estimateGain }) => estimateGain[row]),
          residuals,
        );
        const value = operation("+", estimates[row], change);
        return plant.states[index].role === "load" ? clampedTo(plant.states[index], value) : value;
      });
    };
    let estimates = this.restingEstimates(choose);
    for (let pass = 1; cells.isCurved && pass < REPEATED_PASSES; pass++)
      estimates = refitted(estimates).map((value, row) =>
        builder.stored("fitted", clampedTo(plant.states[estimated[row]], value)),
      );
    return refitted(estimates);
  }

  /** The cell of what is measured. A state that no sensor shows as it is counts as being at rest. */
  private chooserAt(readings: Readings): Chooser {
    const { nodes, states, sensors = [] } = this.plant;
    return this.cells.chooserAt(this.builder, (index) => {
      const sensor = sensors.findIndex(({ node }) =>
        isDeepStrictEqual(nodes[node], { kind: "state", index }),
      );
      return (
        readings.states.get(index) ??
        (sensor < 0 ? number(restOf(states[index])) : readings.sensors[sensor])
      );
    });
  }

  private restingEstimates(choose: Chooser): Expression[] {
    return this.estimated.map((index) =>
      choose(this.cells.points.map(({ state }) => state[index])),
    );
  }

  private residuals(
    readings: Readings,
    estimates: readonly Expression[],
    inputs: readonly Expression[],
  ): Expression[] {
    const { plant, builder, estimated } = this;
    const { states, sensors = [] } = plant;
    const state = (index: number): Expression => {
      const input = rememberedBy(plant, index);
      if (input >= 0) return inputs[input];
      if (estimated.includes(index)) return estimates[estimated.indexOf(index)];
      return readings.states.get(index) ?? number(restOf(states[index]));
    };
    const write = this.nodes.at({ state, input: (input) => inputs[input] });
    return [
      ...sensors.map(({ node }, sensor) => operation("-", write(node), readings.sensors[sensor])),
      ...this.fits[0].resting.map((index) =>
        operation("-", write(states[index].next.node), state(index)),
      ),
    ].map((residual) =>
      residual.kind === "number" ? residual : builder.stored("residual", residual),
    );
  }
}
