import { affineFormOf } from "../../automaton/affine-form.js";
import type { Automaton } from "../../automaton/automaton.js";
import { rememberedBy } from "../../automaton/derived/linear-plant.js";
import {
  clampedTo,
  type Expression,
  nearestOf,
  number,
  operation,
  weighted,
} from "../../automaton/expression.js";
import { restOf } from "../../automaton/signal.js";
import type { ProgramBuilder } from "../step/program-builder.js";
import type { NodeWriter } from "./node-writer.js";
import { type RestFit, restFitOf } from "./rest-fit.js";

/** The gains of a plant with modes are only those of a secant, so its fit is repeated. */
const HYBRID_PASSES = 3;
/** Once an input is at its limit, the others are fitted again this often. */
const SWEEPS = 2;

/** The readings of the sensors, and the values of the states that are not estimated. */
export interface Readings {
  readonly sensors: readonly Expression[];
  readonly states: ReadonlyMap<number, Expression>;
}

/** Writes what the first step finds of a plant that rests at its measurements. */
export class StartWriter {
  private readonly fit: RestFit;

  constructor(
    private readonly automaton: Automaton,
    private readonly builder: ProgramBuilder,
    private readonly nodes: NodeWriter,
    private readonly estimated: readonly number[],
  ) {
    this.fit = restFitOf(automaton, estimated);
  }

  /** The inputs within their ranges under which the plant comes nearest to rest. */
  inputs(readings: Readings): Expression[] {
    const { automaton, builder } = this;
    const { resting, origin, inputGain, coupling } = this.fit;
    const { states, inputs } = automaton;
    const isAffine = resting.every((index) => affineFormOf(automaton, states[index].next.node));
    const sweeps = coupling.flat().some((entry) => entry !== 0) ? SWEEPS : 0;
    const allowed = (input: number, value: Expression): Expression =>
      builder.stored(`${inputs[input].name}_at_rest`, nearestOf(inputs[input], value));

    let fitted = origin.map(number);
    for (let pass = 0; pass < (isAffine ? 1 : HYBRID_PASSES); pass++) {
      const residuals = this.residuals(readings, fitted);
      const best = fitted.map((value, input) =>
        builder.stored("best", operation("+", value, weighted(inputGain[input], residuals))),
      );
      fitted = best.map((value, input) => allowed(input, value));
      for (let turn = 0; turn < sweeps * inputs.length; turn++) {
        const input = turn % inputs.length;
        const offsets = fitted.map((value, other) => operation("-", value, best[other]));
        const refitted = operation("+", best[input], weighted(coupling[input], offsets));
        fitted[input] = allowed(input, builder.stored("best", refitted));
      }
    }
    return fitted;
  }

  /** The estimated states, with the loads that explain what these inputs do not. */
  estimates(readings: Readings, inputs: readonly Expression[]): Expression[] {
    const residuals = this.residuals(readings, inputs);
    return this.estimated.map((index, row) => {
      const state = this.automaton.states[index];
      const change = weighted(this.fit.estimateGain[row], residuals);
      const value = operation("+", number(restOf(state)), change);
      return state.role === "load" ? clampedTo(state, value) : value;
    });
  }

  private residuals(readings: Readings, inputs: readonly Expression[]): Expression[] {
    const { automaton, builder } = this;
    const { states, sensors = [] } = automaton;
    const state = (index: number): Expression => {
      const input = rememberedBy(automaton, index);
      if (input >= 0) return inputs[input];
      return readings.states.get(index) ?? number(restOf(states[index]));
    };
    const write = this.nodes.at({ state, input: (input) => inputs[input] });
    return [
      ...sensors.map(({ node }, sensor) => operation("-", write(node), readings.sensors[sensor])),
      ...this.fit.resting.map((index) =>
        operation("-", write(states[index].next.node), state(index)),
      ),
    ].map((residual) =>
      residual.kind === "number" ? residual : builder.stored("residual", residual),
    );
  }
}
