import { isDeepStrictEqual } from "node:util";
import { affineFormOf } from "../../automaton/affine-form.js";
import type { Automaton, NodeId } from "../../automaton/automaton.js";
import { signalsIn } from "../../automaton/derived/input-limits.js";
import { rememberedBy } from "../../automaton/derived/linear-plant.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import {
  clampedTo,
  type Expression,
  nearestOf,
  number,
  operation,
  weighted,
} from "../../automaton/expression.js";
import { hasCurves, withEulerSteps } from "../../automaton/nonlinear/curves.js";
import { restOf } from "../../automaton/signal.js";
import { type Chooser, ProgramBuilder, type Variable } from "../step/program-builder.js";
import { NodeWriter } from "./node-writer.js";
import { OperatingCells, weightedInCell } from "./operating-cells.js";
import { type RestFit, restFitOf } from "./rest-fit.js";

/** The gains of a plant with modes or curves are only those of a secant or a tangent, so its fit is repeated. */
const REPEATED_PASSES = 3;
/** So many are enough for the inputs where the fit sets out from the true states. */
const MATCHED_PASSES = 2;
/** Newton's method takes so many steps to find the states behind a nonlinear sensor. */
const LOCATING_PASSES = 12;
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
  /** Whether the states of a nonlinear plant follow from linear sensors alone. The first step is then much shorter. */
  private readonly isMatched: boolean;
  private matched: { choose: Chooser; estimates: readonly Expression[] } | undefined;

  constructor(
    automaton: Automaton,
    private readonly builder: ProgramBuilder,
    private readonly cells: OperatingCells,
    private readonly estimated: readonly number[],
  ) {
    this.plant = cells.isCurved ? withEulerSteps(automaton) : automaton;
    this.nodes = new NodeWriter({ ...this.plant, circuit: automaton.circuit }, builder);
    this.fits = cells.designs(this.plant, (linear) => restFitOf(linear, estimated));
    const { nodes, sensors = [] } = this.plant;
    const isOfInputs = (node: NodeId): boolean =>
      signalsIn(nodes, node, "input").length > 0 ||
      signalsIn(nodes, node, "state").some((index) => rememberedBy(this.plant, index) >= 0);
    const isLinear = sensors.every(
      ({ node }) => affineFormOf(this.plant, node) && !isOfInputs(node),
    );
    this.isMatched = cells.isCurved && isLinear && this.fits.every((fit) => fit.isMatched);
  }

  /** Finds such states once for both fits, in the steps that need one. Linear sensors have the same gain in every cell. */
  match(readings: Readings, isNeeded: Expression): void {
    const { plant, builder, cells, estimated, fits } = this;
    if (!this.isMatched) return;
    const resting = estimated.map((index) => number(restOf(plant.states[index])));
    const found = new Map(
      estimated.flatMap((index, row) =>
        plant.states[index].role === "load"
          ? []
          : [[row, builder.stored("matched", resting[row])] as const],
      ),
    );
    const estimates = resting.map((value, row) => found.get(row) ?? value);
    const stateOf = (index: number): Expression =>
      estimates.find((_, row) => estimated[row] === index) ??
      readings.states.get(index) ??
      number(restOf(plant.states[index]));
    const cell = builder.stored("first_cell", number(0));
    builder.block(isNeeded, () => {
      const errors = this.residuals(
        readings,
        resting,
        cells.points[0].input.map(number),
        "sensors",
      );
      for (const [row, variable] of found)
        builder.assign(
          variable,
          operation(
            "+",
            resting[row],
            weighted(fits[0].estimateGain[row].slice(0, errors.length), errors),
          ),
        );
      builder.assign(cell, cells.cellAt(builder, stateOf));
    });
    this.matched = { choose: builder.chooser(cell), estimates };
  }

  /** The inputs within their ranges under which the plant comes nearest to rest. */
  inputs(readings: Readings): Expression[] {
    const { plant, builder, cells, fits } = this;
    const { states, inputs } = plant;
    const { choose, estimates } = this.located(readings);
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

    let fitted = inputs.map((_, input) =>
      cells.isCurved
        ? choose(cells.points.map((point) => point.input[input]))
        : number(fits[0].origin[input]),
    );
    const passes = this.isMatched ? MATCHED_PASSES : REPEATED_PASSES;
    for (let pass = 0; pass < (isAffine ? 1 : passes); pass++) {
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
    const located = this.located(readings);
    let { estimates } = located;
    for (let pass = 1; this.cells.isCurved && !this.isMatched && pass < REPEATED_PASSES; pass++)
      estimates = this.storedInRange(this.refitted(located.choose, readings, estimates, inputs));
    return this.refitted(located.choose, readings, estimates, inputs);
  }

  private refitted(
    choose: Chooser,
    readings: Readings,
    estimates: readonly Expression[],
    inputs: readonly Expression[],
  ): Expression[] {
    const { plant, fits } = this;
    const residuals = this.residuals(readings, estimates, inputs);
    return this.estimated.map((index, row) => {
      const gains = fits.map(({ estimateGain }) => estimateGain[row]);
      const value = operation("+", estimates[row], weightedInCell(choose, gains, residuals));
      return plant.states[index].role === "load" ? clampedTo(plant.states[index], value) : value;
    });
  }

  private storedInRange(estimates: readonly Expression[]): Variable[] {
    return estimates.map((value, row) =>
      this.builder.stored("fitted", clampedTo(this.plant.states[this.estimated[row]], value)),
    );
  }

  /** The cell of what is measured, and the estimates from which a fit sets out there. */
  private located(readings: Readings): { choose: Chooser; estimates: readonly Expression[] } {
    const { plant, builder, cells, estimated } = this;
    const { nodes, states, inputs, sensors = [] } = plant;
    // A state that no sensor shows as it is counts as being at rest.
    const guessOf = (index: number): Expression => {
      const sensor = sensors.findIndex(({ node }) =>
        isDeepStrictEqual(nodes[node], { kind: "state", index }),
      );
      return (
        readings.states.get(index) ??
        (sensor < 0 ? number(restOf(states[index])) : readings.sensors[sensor])
      );
    };
    if (!sensors.some(({ node }) => hasCurves(nodes, [node]))) {
      if (this.matched) return this.matched;
      const choose = cells.chooserAt(builder, guessOf);
      const estimates = estimated.map((index) =>
        choose(cells.points.map(({ state }) => state[index])),
      );
      return { choose, estimates };
    }

    const estimates = this.storedInRange(estimated.map(guessOf));
    const chooser = (): Chooser =>
      cells.chooserAt(builder, (index) => estimates[estimated.indexOf(index)] ?? guessOf(index));
    builder.repeated(LOCATING_PASSES, () => {
      const choose = chooser();
      const resting = inputs.map((_, input) =>
        choose(cells.points.map((point) => point.input[input])),
      );
      this.storedInRange(this.refitted(choose, readings, estimates, resting)).forEach(
        (value, row) => builder.assign(estimates[row], value),
      );
    });
    return { choose: chooser(), estimates };
  }

  /** Those of the sensors, and then the changes of the states. Once the states are matched, the first are zero. */
  private residuals(
    readings: Readings,
    estimates: readonly Expression[],
    inputs: readonly Expression[],
    wanted: "all" | "sensors" | "changes" = this.isMatched ? "changes" : "all",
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
      ...sensors.map(({ node }, sensor) =>
        wanted === "changes" ? number(0) : operation("-", write(node), readings.sensors[sensor]),
      ),
      ...(wanted === "sensors" ? [] : this.fits[0].resting).map((index) =>
        operation("-", write(states[index].next.node), state(index)),
      ),
    ].map((residual) =>
      residual.kind === "number" ? residual : builder.stored("residual", residual),
    );
  }
}
