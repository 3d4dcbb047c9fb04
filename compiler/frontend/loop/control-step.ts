// The step function that a model gets without writing one. In each sample it
// 1. brings the timers and the state up to date with the commands that the plant got,
// 2. corrects the state by the measurements that are good, or in the first sample fits it to them,
// 3. predicts over the delay with the commands that are on their way, and
// 4. looks the table up.
import { type Automaton, type State, wantsRecovery } from "../../automaton/automaton.js";
import { rememberedBy } from "../../automaton/derived/linear-plant.js";
import {
  clampedTo,
  type Expression,
  joined,
  number,
  operation,
} from "../../automaton/expression.js";
import {
  fallbackOf,
  type Interval,
  isReal,
  namesFallback,
  radiusOf,
  restOf,
  signalOf,
  stretched,
  VALID_REACH,
} from "../../automaton/signal.js";
import type { StepProgram } from "../../automaton/step-program.js";
import { tolerance } from "../../solvers/tolerances.js";
import { refusedWhere } from "../step/bad-samples.js";
import {
  type ControlAnswer,
  ProgramBuilder,
  type Sample,
  type Variable,
} from "../step/program-builder.js";
import { CommandHistory, memoryFor } from "./command-history.js";
import type { Estimator } from "./estimator.js";
import { withinFirstStep } from "./first-step.js";
import { measuredStatesOf, measurementsOf, roomFor } from "./measurements.js";
import { NodeWriter } from "./node-writer.js";
import { OperatingCells, weightedInCell } from "./operating-cells.js";
import { type Readings, StartWriter } from "./start-writer.js";

/** For so many bad samples in a row, a step carries on from its prediction, unless the model says otherwise. */
const BAD_SAMPLES = 3;
/** No step has run; steps have run, but none with good measurements; and the state is known. */
const Phase = { Fresh: 0, Waiting: 1, Running: 2 } as const;

type Values = ReadonlyMap<number, Expression>;

export function controlStepOf(automaton: Automaton, estimator: Estimator | undefined): StepProgram {
  const { inputs, place } = automaton;
  const builder = new ProgramBuilder();
  const samples = measurementsOf(automaton).map((measurement) => builder.sampled(measurement));
  const last = inputs.map((input, command) =>
    builder.kept(`${input.name}_last`, { initial: fallbackOf(input), command }),
  );
  const { outputs, status } = new ControlWriter(automaton, estimator, builder, last).write(samples);
  inputs.forEach((input, index) =>
    builder.returned(
      { ...signalOf(input), fallback: input.fallback, isHeld: input.isHeld },
      outputs[index],
    ),
  );
  builder.reportsStatus(status);
  return { ...builder.program(place), isGenerated: true };
}

/** The same inside a step function of the user's. `isGood` is whether all that those values come from is. */
export function writeControl(
  automaton: Automaton,
  estimator: Estimator | undefined,
  builder: ProgramBuilder,
  given: readonly Expression[],
  isGood: Expression,
): ControlAnswer {
  const last = automaton.inputs.map((input) =>
    builder.kept(`${input.name}_last`, memoryFor(input)),
  );
  const samples = measurementsOf(automaton).map(({ name, valid }, index) => {
    const value = builder.stored(name, given[index]);
    if (!Number.isFinite(valid.min)) return { value, isGood };
    const isAbove = operation(">", value, number(valid.min));
    const isBelow = operation("<", value, number(valid.max));
    return { value, isGood: joined("and", [isGood, isAbove, isBelow]) };
  });
  const answer = new ControlWriter(automaton, estimator, builder, last).write(samples);
  last.forEach((memory, index) => builder.assign(memory, answer.outputs[index]));
  return answer;
}

class ControlWriter {
  private readonly nodes: NodeWriter;
  private readonly history: CommandHistory;
  private readonly measured: readonly number[];
  /** A state that remembers an input is known exactly, and needs no estimate. */
  private readonly estimated: readonly number[];
  /** The measured and the estimated states of the last sample. */
  private readonly remembered: ReadonlyMap<number, Variable>;

  constructor(
    private readonly automaton: Automaton,
    private readonly estimator: Estimator | undefined,
    private readonly builder: ProgramBuilder,
    private readonly last: readonly Variable[],
  ) {
    const { states } = automaton;
    this.nodes = new NodeWriter(automaton, builder);
    this.history = new CommandHistory(automaton, builder, last);
    this.measured = measuredStatesOf(automaton);
    this.estimated =
      estimator?.filters[0].estimated.filter((index) => rememberedBy(automaton, index) < 0) ?? [];
    const memoryOf = (index: number): Variable => {
      const state = states[index];
      const memory = { initial: restOf(state), range: roomFor(state) };
      return this.estimated.includes(index)
        ? builder.kept(`${state.name}_estimate`, { ...memory, estimates: index })
        : builder.kept(`${state.name}_last`, memory);
    };
    this.remembered = new Map(
      [...this.estimated, ...this.measured].map((index) => [index, memoryOf(index)]),
    );
  }

  write(given: readonly Sample[]): ControlAnswer {
    const { automaton, builder, history, last } = this;
    const { inputs, delay = 0 } = automaton;
    // A fallback that the model names is an emergency action, which does not wait.
    const { badSamples = inputs.some(namesFallback) ? 0 : BAD_SAMPLES } = automaton;
    const longGap = Math.max(badSamples, BAD_SAMPLES) + 1;
    const phase = builder.kept("phase", { initial: Phase.Fresh, range: { min: 0, max: 2 } });
    const isTold = builder.kept("is_told", { initial: 0, range: { min: 0, max: 1 }, applied: 1 });
    const missed = builder.kept("missed", { initial: 0, range: { min: 0, max: longGap } });
    const isIn = (value: number): Expression => operation("==", phase, number(value));
    const samples = given.map(({ value, isGood }) => ({
      value,
      isGood: builder.decided("good", isGood),
    }));
    const isGood = builder.decided("all_good", allGood(samples));

    const start = new StartWriter(
      automaton,
      builder,
      this.estimator?.cells ?? new OperatingCells(automaton),
      this.estimated,
    );
    const readings = this.readingsOf(samples.map(({ value }) => value));
    start.match(readings, operation("and", isGood, operation("not", isIn(Phase.Running))));
    const whenFresh = builder.block(isIn(Phase.Fresh), () =>
      builder.block(operation("and", isGood, operation("==", isTold, number(0))), () =>
        start.inputs(readings).forEach((value, input) => builder.assign(last[input], value)),
      ),
    );
    const timers = this.timers();
    builder.block(isIn(Phase.Running), () =>
      this.update(samples, operation("==", missed, number(longGap))),
    );
    builder.block(operation("not", isIn(Phase.Running)), () => {
      // A limit on an input may depend on a parameter that is good.
      this.remember(this.measuredOr(samples, this.remembered));
      builder.assign(phase, operation("if", isGood, number(Phase.Running), number(Phase.Waiting)));
      builder.block(isGood, () => this.remember(this.ofEstimates(start.estimates(readings, last))));
    });
    const counted = operation("min", operation("+", missed, number(1)), number(longGap));
    builder.assign(missed, operation("if", isGood, number(0), counted));

    let ahead: Values = this.remembered;
    for (let age = delay; age > 0; age--) ahead = this.predicted(ahead, age);
    const isBlind = builder.decided(
      "blind",
      operation("or", isIn(Phase.Waiting), operation(">", missed, number(badSamples))),
    );
    const answer = this.lookedUp(new Map([...ahead, ...timers]), isBlind);
    builder.writeInto(whenFresh, () => history.fill());
    history.shift();
    const status = operation("if", isGood, this.statusOfLoads(), number(2));
    const estimates = new Map(
      Array.from(this.remembered)
        .filter(([index]) => this.estimated.includes(index))
        .map(([index, memory]) => [automaton.states[index].name, memory]),
    );
    return { ...answer, status, last, isTold, estimates };
  }

  private readingsOf(values: readonly Expression[]): Readings {
    const { length: count } = this.automaton.sensors ?? [];
    return {
      sensors: values.slice(0, count),
      states: new Map(this.measured.map((index, at) => [index, values[count + at]])),
    };
  }

  private ofEstimates(values: readonly Expression[]): Values {
    return new Map(this.estimated.map((index, at) => [index, this.bounded(index, values[at])]));
  }

  /** Each measured state, or another value for it where its sample is bad. */
  private measuredOr(samples: readonly Sample[], otherwise: Values): Values {
    const { states, sensors = [] } = this.automaton;
    return new Map(
      this.measured.map((index, at) => {
        const { value, isGood } = samples[sensors.length + at];
        // A fixed reference need not be passed to the last bit.
        if (radiusOf(states[index]) === 0) return [index, number(states[index].min)];
        const other = otherwise.get(index) ?? number(restOf(states[index]));
        return [index, operation("if", isGood, value, other)];
      }),
    );
  }

  /** A prediction can run away, but must stay a valid parameter of the table. */
  private bounded(index: number, value: Expression): Expression {
    const state = this.automaton.states[index];
    const room: Interval = isReal(state) ? stretched(state, VALID_REACH - 1) : state;
    return value === this.remembered.get(index) ? value : clampedTo(room, value);
  }

  private remember(values: Values): void {
    for (const [index, memory] of this.remembered) {
      const value = values.get(index);
      if (value && value !== memory) this.builder.assign(memory, value);
    }
  }

  /** A timer starts full, so that the first command is free. */
  private timers(): Values {
    const timers = new Map<number, Expression>();
    this.automaton.states.forEach(({ name, role, min, max, next }, index) => {
      if (role !== "timer") return;
      const timer = this.builder.kept(name, { initial: max, range: { min, max } });
      const lastSample = this.history.signalsAt(new Map([[index, timer]]), 1);
      this.builder.assign(timer, this.nodes.at(lastSample)(next.node));
      timers.set(index, timer);
    });
    return timers;
  }

  /** Advances the state of the last sample, and corrects it. */
  private update(samples: readonly Sample[], isAfterGap: Expression): void {
    const { automaton, builder, estimator, estimated } = this;
    const { states, sensors = [], delay = 0 } = automaton;
    const prior = this.predicted(this.remembered, delay + 1);
    const guesses = new Map(
      Array.from(prior, ([index, value]) => [index, this.bounded(index, value)]),
    );
    this.remember(new Map([...guesses, ...this.measuredOr(samples, guesses)]));
    if (!estimator) return;

    // The sensors are read before the plant's input changes.
    const signals = {
      state: this.history.signalsAt(this.remembered, delay).state,
      input: this.history.signalsAt(this.remembered, delay + 1).input,
    };
    const { cells, filters } = estimator;
    const choose = cells.chooserAt(builder, signals.state);
    const correct = (gain: "gain" | "firstGain"): void => {
      const expected = this.nodes.at(signals);
      const errors = sensors.map(({ name, node }, sensor) =>
        builder.stored(`${name}_error`, operation("-", samples[sensor].value, expected(node))),
      );
      const changeOf = (index: number): Expression =>
        weightedInCell(
          choose,
          filters.map((filter) => filter[gain][filter.estimated.indexOf(index)]),
          errors,
        );
      this.remember(
        this.ofEstimates(
          estimated.map((index) => operation("+", signals.state(index), changeOf(index))),
        ),
      );
    };
    const isSeen = allGood(samples.slice(0, sensors.length));
    builder.block(operation("and", isSeen, operation("not", isAfterGap)), () => correct("gain"));
    // After a long gap the error is that of the prediction, and no sign of a load.
    builder.block(operation("and", isSeen, isAfterGap), () => {
      this.remember(
        new Map(estimated.map((index) => [index, clampedTo(states[index], signals.state(index))])),
      );
      correct("firstGain");
    });
  }

  /** The states one sample later, where the plant is getting the commands of `age` samples ago. */
  private predicted(values: Values, age: number): Values {
    const { states } = this.automaton;
    const write = this.nodes.at(this.history.signalsAt(values, age));
    const valueOf = (index: number): Expression => {
      const value = write(states[index].next.node);
      return value === values.get(index)
        ? value
        : this.builder.stored(`${states[index].name}_next`, value);
    };
    return new Map(Array.from(values.keys(), (index) => [index, valueOf(index)]));
  }

  /** While the step is blind, the lookup gives the fallbacks within the inputs' limits. */
  private lookedUp(values: Values, isBlind: Expression): Pick<ControlAnswer, "found" | "outputs"> {
    const { automaton, builder, last } = this;
    const { states, inputs } = automaton;
    const { state } = this.history.signalsAt(values, 0);
    const parameters = states.map((_, index) => this.withinTable(index, state(index)));
    const answer = builder.lookedUp(refusedWhere(isBlind, automaton, parameters), inputs);
    const { found } = answer;
    const outputs = withinFirstStep(automaton, builder, state, last, answer);
    const isUnanswered = wantsRecovery(automaton) ? isBlind : operation("==", found, number(0));
    const commands = inputs.map(({ name, isHeld }, index) => {
      if (!isHeld) return outputs[index];
      return builder.stored(
        `held_${name}`,
        operation("if", isUnanswered, last[index], outputs[index]),
      );
    });
    return { found, outputs: commands };
  }

  /**
   * A load beyond its range is taken at the end of that, so that the control goes on. And the slight error of an
   * estimate or a prediction must not cost the answer while the plant rides the end of a range.
   */
  private withinTable(index: number, value: Expression): Expression {
    const { states, sensors, delay = 0 } = this.automaton;
    const state = states[index];
    if (state.min === state.max) return number(state.min);
    if (state.role === "load") return clampedTo(state, value);
    if (state.role !== "plant" || !isReal(state) || (!sensors && delay === 0)) return value;
    const inRange = this.builder.stored(`${state.name}_in_range`, clampedTo(state, value));
    const beyond = delay > 0 ? this.bounded(index, value) : value;
    return operation("if", isNearRange(state, value), inRange, beyond);
  }

  /** 1 where a load is beyond the table, so that the constraints may not hold. */
  private statusOfLoads(): Expression {
    const { states } = this.automaton;
    const tests = Array.from(this.remembered).flatMap(([index, value]) =>
      states[index].role === "load" ? [isNearRange(states[index], value)] : [],
    );
    return tests.length > 0
      ? operation("if", joined("and", tests), number(0), number(1))
      : number(0);
  }
}

function isNearRange(state: State, value: Expression): Expression {
  const room = tolerance.estimateMargin * radiusOf(state);
  return operation(
    "and",
    operation(">=", value, number(state.min - room)),
    operation("<=", value, number(state.max + room)),
  );
}

function allGood(samples: readonly Sample[]): Expression {
  const tests = samples.map(({ isGood }) => isGood);
  return tests.length > 0 ? joined("and", tests) : operation("==", number(0), number(0));
}
