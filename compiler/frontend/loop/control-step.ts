// The step function that a model gets without writing one. In each sample it
// 1. brings the timers up to date with the last commands,
// 2. corrects the estimate by the sensors,
// 3. predicts over the delay with the commands that are on their way,
// 4. looks the table up, and
// 5. predicts the next sample's estimate.
import type { Automaton, State } from "../../automaton/automaton.js";
import { intervalsOver, reachOf } from "../../automaton/intervals.js";
import {
  fallbackOf,
  type Interval,
  isReal,
  radiusOf,
  restOf,
  type Signal,
  signalOf,
  stretched,
} from "../../automaton/signal.js";
import type { Expression, Measurement, Memory, StepProgram } from "../../automaton/step-program.js";
import { tolerance } from "../../solvers/tolerances.js";
import { type Answer, ProgramBuilder, type Variable } from "../step/program-builder.js";
import { joined, number, operation } from "../step/values.js";
import type { Estimator } from "./estimator.js";
import { NodeWriter, type SignalValues } from "./node-writer.js";

/** In fixed point, measurements and estimates have room for so many times their range, so that a loop can recover. */
const HEADROOM = 16;

function roomFor(interval: Interval): Interval {
  if (radiusOf(interval) > 0) return stretched(interval, HEADROOM);
  return {
    min: interval.min - (reachOf(interval) || 1),
    max: interval.max + (reachOf(interval) || 1),
  };
}

/** The states that the caller passes in: those of the plant that are not estimated, and then the run-time parameters. */
function measuredStatesOf({ states, sensors }: Automaton): number[] {
  const having = (wanted: (state: State) => boolean): number[] =>
    states.flatMap((state, index) => (wanted(state) ? [index] : []));
  return [
    ...having((state) => state.role === "plant" && !(sensors && isReal(state))),
    ...having(({ role }) => role === "parameter"),
  ];
}

export function measurementsOf(automaton: Automaton): Measurement[] {
  const { nodes, states, inputs, sensors = [] } = automaton;
  const rangeOf = intervalsOver(
    nodes,
    (kind, index) => (kind === "state" ? states : inputs)[index],
  );
  const measurementOf = ({ name, unit, description, ...range }: Signal): Measurement => ({
    name,
    ...(unit && { unit }),
    ...(description && { description }),
    range: roomFor(range),
  });
  const ofSensors = sensors.map(({ name, node, unit }) => {
    const shown = nodes[node];
    return measurementOf({
      ...(shown.kind === "state" && states[shown.index]),
      ...rangeOf(node),
      ...(unit && { unit }),
      name,
    });
  });
  return [
    ...ofSensors,
    ...measuredStatesOf(automaton).map((index) => measurementOf(states[index])),
  ];
}

/** The whole step function. Its last commands are those that it returned, even by a step that failed. */
export function controlStepOf(automaton: Automaton, estimator: Estimator | undefined): StepProgram {
  const { inputs, place } = automaton;
  const builder = new ProgramBuilder();
  const measured = measurementsOf(automaton).map((measurement) => builder.measured(measurement));
  const last = inputs.map((input, command) =>
    builder.kept(`${input.name}_last`, { initial: fallbackOf(input), command }),
  );
  const { outputs } = new ControlWriter(automaton, builder, last).write(measured, estimator);
  inputs.forEach((input, index) =>
    builder.returned({ ...signalOf(input), fallback: input.fallback }, outputs[index]),
  );
  return builder.program(place);
}

/** The same inside a step function of the user's, which is taken to apply the outputs as they are. */
export function writeControl(
  automaton: Automaton,
  estimator: Estimator | undefined,
  builder: ProgramBuilder,
  measured: readonly Expression[],
): Answer {
  const last = automaton.inputs.map((input) =>
    builder.kept(`${input.name}_last`, memoryFor(input)),
  );
  const answer = new ControlWriter(automaton, builder, last).write(measured, estimator);
  last.forEach((memory, index) => builder.assign(memory, answer.outputs[index]));
  return answer;
}

function memoryFor(input: Signal): Pick<Memory, "initial" | "range"> {
  return {
    initial: fallbackOf(input),
    range: radiusOf(input) > 0 ? { min: input.min, max: input.max } : roomFor(input),
  };
}

class ControlWriter {
  private readonly nodes: NodeWriter;
  /** For each input, its commands of one, two and more samples ago. A line grows as far as it is read. */
  private readonly lines: Variable[][];

  constructor(
    private readonly automaton: Automaton,
    private readonly builder: ProgramBuilder,
    last: readonly Variable[],
  ) {
    this.nodes = new NodeWriter(automaton, builder);
    this.lines = last.map((command) => [command]);
  }

  write(measured: readonly Expression[], estimator: Estimator | undefined): Answer {
    const { builder } = this;
    const { states, inputs, sensors = [], delay = 0 } = this.automaton;
    const known = new Map(
      measuredStatesOf(this.automaton).map((state, index) => [
        state,
        measured[sensors.length + index],
      ]),
    );
    const timers = this.timers();
    const estimates = new Map(
      estimator?.estimated.map((index) => [index, this.estimateOf(states[index])]),
    );
    const now = estimator
      ? this.corrected(estimator, new Map([...known, ...estimates]), measured)
      : known;

    const predictions = [now];
    for (let age = delay; age > 0; age--)
      predictions.push(
        this.predicted(predictions[delay - age], age, (input) => this.commandOf(input, age)),
      );
    const { state } = this.signalsAt(new Map([...predictions[delay], ...timers]), 0, (input) =>
      this.commandOf(input, 1),
    );
    const answer = builder.lookedUp(
      states.map((signal, index) => this.withinTable(signal, state(index))),
      inputs,
    );

    const next = predictions.at(1) ?? this.predicted(now, 0, (input) => answer.outputs[input]);
    for (const [index, memory] of estimates) builder.assign(memory, next.get(index) ?? memory);
    for (const line of this.lines)
      for (let age = line.length - 1; age > 0; age--) builder.assign(line[age], line[age - 1]);
    return answer;
  }

  /** A timer starts full, so that the first command is free. */
  private timers(): Map<number, Expression> {
    const timers = new Map<number, Expression>();
    this.automaton.states.forEach(({ name, role, min, max, next }, index) => {
      if (role !== "timer") return;
      const timer = this.builder.kept(name, { initial: max, range: { min, max } });
      const lastSample = this.signalsAt(new Map([[index, timer]]), 1, (input) =>
        this.commandOf(input, 1),
      );
      this.builder.assign(timer, this.nodes.at(lastSample)(next.node));
      timers.set(index, timer);
    });
    return timers;
  }

  private estimateOf(state: State): Variable {
    return this.builder.kept(`${state.name}_estimate`, {
      initial: restOf(state),
      range: roomFor(state),
    });
  }

  private corrected(
    { estimated, gain, firstGain }: Estimator,
    before: ReadonlyMap<number, Expression>,
    measured: readonly Expression[],
  ): Map<number, Expression> {
    const { builder } = this;
    const { states, sensors = [], delay = 0 } = this.automaton;
    // The sensors are read before the plant's input changes.
    const signals = this.signalsAt(before, delay, (input) => this.commandOf(input, delay + 1));
    const expected = this.nodes.at(signals);
    const errors = sensors.map(({ name, node }, sensor) =>
      builder.stored(`${name}_error`, operation("-", measured[sensor], expected(node))),
    );
    const correction = (row: readonly number[]): Expression =>
      joined(
        "+",
        row.map((entry, sensor) => operation("*", number(entry), errors[sensor])),
      );

    const started = builder.kept("started", { initial: 0, range: { min: 0, max: 1 } });
    const isRunning = operation("!=", started, number(0));
    const after = new Map(before);
    estimated.forEach((index, row) => {
      const change = operation("if", isRunning, correction(gain[row]), correction(firstGain[row]));
      after.set(
        index,
        builder.stored(states[index].name, operation("+", signals.state(index), change)),
      );
    });
    builder.assign(started, number(1));
    return after;
  }

  /** The states one sample later, where the plant is getting the commands of `age` samples ago. */
  private predicted(
    values: ReadonlyMap<number, Expression>,
    age: number,
    input: SignalValues["input"],
  ): Map<number, Expression> {
    const { states } = this.automaton;
    const write = this.nodes.at(this.signalsAt(values, age, input));
    const valueOf = ({ name, next }: State): Expression => {
      const value = write(next.node);
      return value.kind === "variable" ? value : this.builder.stored(`${name}_next`, value);
    };
    return new Map(Array.from(values.keys(), (index) => [index, valueOf(states[index])]));
  }

  /** A state that has no value holds an input's last one, which is a sample older than `age`. */
  private signalsAt(
    values: ReadonlyMap<number, Expression>,
    age: number,
    input: SignalValues["input"],
  ): SignalValues {
    const { nodes, states } = this.automaton;
    const state = (index: number): Expression => {
      const value = values.get(index);
      const update = nodes[states[index].next.node];
      if (value) return value;
      if (update.kind === "input") return this.commandOf(update.index, age + 1);
      throw new Error(`The step function has no value for ${states[index].name}`);
    };
    return { state, input };
  }

  /**
   * The range of a load is the compiler's choice, so an estimate beyond it must not cost the answer. Nor must the
   * slight error of an estimate or a prediction, while the plant rides the end of a range.
   */
  private withinTable(state: State, value: Expression): Expression {
    const { sensors, delay = 0 } = this.automaton;
    // A fixed reference need not be passed to the last bit.
    if (state.min === state.max) return number(state.min);
    const isComputed =
      state.role === "plant" && isReal(state) && (sensors !== undefined || delay > 0);
    const nearest = operation("min", operation("max", value, number(state.min)), number(state.max));
    if (!isComputed) return state.role === "load" ? nearest : value;
    const inRange = this.builder.stored(`${state.name}_in_range`, nearest);
    const miss = operation("abs", operation("-", value, inRange));
    return operation(
      "if",
      operation("<=", miss, number(tolerance.estimateMargin * radiusOf(state))),
      inRange,
      value,
    );
  }

  private commandOf(input: number, age: number): Expression {
    const [signal, line] = [this.automaton.inputs[input], this.lines[input]];
    while (line.length < age)
      line.push(this.builder.kept(`${signal.name}_${line.length + 1}_ago`, memoryFor(signal)));
    return line[age - 1];
  }
}
