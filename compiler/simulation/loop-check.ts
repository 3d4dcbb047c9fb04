// The check of what ships. The step function runs in its number format, in closed loop around the model's own plant.
// The exact reference is a second copy of that plant, which gets each command without delay. Its state is what the
// step function has to look up: the prediction, the timers and the previous inputs.
import { type Controller, createEvaluator, Status } from "../../runtime/index.js";
import type { Automaton, State } from "../automaton/automaton.js";
import { limitGroupsOf } from "../automaton/derived/input-limits.js";
import { rememberedBy } from "../automaton/derived/linear-plant.js";
import { valuesOf } from "../automaton/evaluation.js";
import { hasCurves, plantRootsOf } from "../automaton/nonlinear/curves.js";
import { restingFlow } from "../automaton/nonlinear/flow.js";
import {
  isReal,
  middleOf,
  nearestAllowed,
  pointText,
  radiusOf,
  restOf,
  type Signal,
  VALID_REACH,
} from "../automaton/signal.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import { seededRandom } from "../support/random.js";
import { LimitCheck, switchTestOf } from "../verify/limit-check.js";
import { type Dynamics, dynamicsOf, type Point } from "../verify/trial-loops.js";
import { type LoggedStep, loggedStepOf, memoriesOf } from "./step-log.js";

/** Each loop starts within so many times the ranges. The first starts at rest. */
const REACHES = [0, 0.3, 0.6, 1, 1, 1.5];
/** The samples of a loop, beyond the delay. */
const STEPS = 70;
/** Single bad samples, a run of them that outlasts the default, and samples in which the caller overrides the commands. */
const BAD_STEPS = [2, 9, 10, 23, 50, 51, 52, 53, 54, 55, 56, 57];
const OVERRIDDEN_STEPS = [30, 31, 32];
/** An estimate is exact again after so many bad samples, and after more only converges. */
const SHORT_GAP = 3;
/** A loop ends before its plant becomes a bad sample. */
const FURTHEST = VALID_REACH / 2;

/** A state of the plant, and the inputs that led to it, which a sensor may show. */
interface Instant {
  readonly state: Point;
  readonly input: Point;
}

/** Throws an `InputError` if a command breaks an input's own limit, or the step function looks up a wrong state. */
export function checkLoops(automaton: Automaton, controller: Controller): void {
  const { stepFunction, isBare } = automaton;
  // Nothing connects the measurements and commands of a user's own step function to the model.
  const isStepped = stepFunction?.isGenerated === true;
  if (isBare || (!isStepped && limitGroupsOf(automaton).length === 0)) return;
  const check = new LoopCheck(automaton, controller);
  const step = isStepped && loggedStepOf(automaton, controller);
  for (const reach of REACHES) {
    if (step) check.runStep(step, reach);
    else check.runLookup(reach);
  }
}

class LoopCheck {
  private readonly random = seededRandom(1);
  private readonly advance: Dynamics;
  private readonly limits: LimitCheck;
  private readonly isNearSwitch: (state: Point, input: Point) => boolean;

  constructor(
    private readonly automaton: Automaton,
    private readonly controller: Controller,
  ) {
    this.advance = dynamicsOf(automaton);
    this.limits = new LimitCheck(automaton, controller);
    this.isNearSwitch = switchTestOf(automaton);
  }

  /** The lookup alone, whose caller keeps the previous inputs. */
  runLookup(reach: number): void {
    const { states } = this.automaton;
    const evaluate = createEvaluator(this.controller);
    const read = limitGroupsOf(this.automaton).flatMap((group) => group.states);
    const corruptible = [...states.keys()].filter((index) => !read.includes(index));
    let { state } = this.startAt(reach);
    for (let sample = 0; sample < STEPS && this.isNear(state); sample++) {
      const isBad = BAD_STEPS.includes(sample) && corruptible.length > 0;
      const corrupted = corruptible[sample % corruptible.length];
      const input: number[] = [];
      const status = evaluate(isBad ? state.with(corrupted, NaN) : state, input);
      this.checkLimits(state, input, status);
      state = this.advance(state, input);
    }
  }

  runStep(emitted: LoggedStep, reach: number): void {
    const { inputs, sensors, delay = 0 } = this.automaton;

    const start = this.startAt(reach);
    const memory = emitted.start(
      measurementsAt(this.automaton, start, emitted.measurementNames),
      start.input,
    );
    // The plant is taken to be where the step function has placed it, which is all that the sensors can tell.
    const estimate = [...start.state];
    memoriesOf(emitted, memory).forEach((value, index) => {
      const { estimates } = emitted.stored.program.memory[index];
      if (estimates !== undefined) estimate[estimates] = value;
    });
    const instants: Instant[] = [{ ...start, state: estimate }];
    // A nonlinear plant is predicted only approximately. The loops of pipeline/schedule/ show whether that will do.
    const isLinear = !hasCurves(this.automaton.nodes, plantRootsOf(this.automaton));
    let [switchedAt, gap, isEstimateExact] = [-Infinity, 0, isLinear];
    const apply = (input: Point, sample: number): void => {
      const { state } = instants[instants.length - 1];
      if (this.isNearSwitch(state, input)) switchedAt = sample;
      instants.push({ state: this.advance(state, input), input });
    };
    for (let age = 0; age <= delay; age++) apply(start.input, 0);

    for (let sample = 0; sample < STEPS + delay; sample++) {
      const [now, { state: ahead }] = [instants[sample + 1], instants[sample + 1 + delay]];
      if (!this.isNear(now.state) || !this.isNear(ahead)) return;
      const measurements = measurementsAt(this.automaton, now, emitted.measurementNames);
      const isBad = BAD_STEPS.includes(sample) && measurements.length > 0;
      if (isBad) measurements[sample % measurements.length] = sample % 2 === 0 ? NaN : -Infinity;
      const commands: number[] = [];
      const status = emitted.step(memory, measurements, commands);
      if (isBad !== (status === Status.Invalid))
        this.refuse(
          `the step function gives status ${status} for a ${isBad ? "bad" : "good"} sample`,
          ahead,
        );
      this.checkLimits(ahead, commands, status);

      gap = isBad ? gap + 1 : 0;
      if (sensors && (gap > SHORT_GAP || switchedAt >= 0)) isEstimateExact = false;
      // Rounding may take a prediction to the other side of a switch.
      const isPredicted = isEstimateExact && sample > switchedAt + delay;
      if (!isBad) this.checkParameters(ahead, emitted.calls.at(-1)?.parameters, isPredicted);

      const isOverridden = OVERRIDDEN_STEPS.includes(sample);
      const input = isOverridden ? inputs.map((signal) => this.valueWithin(signal, 1)) : commands;
      if (isOverridden) emitted.applied(memory, input);
      apply(input, sample);
    }
  }

  private valueWithin(signal: Signal, reach: number): number {
    if (reach === 0) return restOf(signal);
    const value = middleOf(signal) + reach * radiusOf(signal) * (2 * this.random() - 1);
    return isReal(signal) ? value : nearestAllowed(signal, value);
  }

  private startAt(reach: number): Instant {
    const { states, inputs } = this.automaton;
    const inRange = Math.min(reach, 1);
    const input = inputs.map((signal) => this.valueWithin(signal, inRange));
    const state = states.map((signal, index) => {
      const remembered = rememberedBy(this.automaton, index);
      if (remembered >= 0) return input[remembered];
      if (signal.role === "timer") return signal.max;
      return signal.role === "load"
        ? 0
        : this.valueWithin(signal, signal.role === "plant" ? reach : inRange);
    });
    return { state, input };
  }

  private isNear(state: Point): boolean {
    return this.automaton.states.every(
      (signal, index) => Math.abs(state[index] - middleOf(signal)) <= FURTHEST * radiusOf(signal),
    );
  }

  private checkLimits(state: Point, input: Point, status: number): void {
    const broken = this.limits.brokenBy(state, input, status);
    if (broken === undefined) return;
    const given = pointText(this.automaton.inputs, input);
    this.refuse(`the command ${given} with status ${status} breaks ${broken}`, state);
  }

  private checkParameters(exact: Point, seen: Point | undefined, isPredicted: boolean): void {
    const { states } = this.automaton;
    const differs = (state: State, index: number): boolean => {
      if (!isPredicted && ["plant", "load"].includes(state.role)) return false;
      const wanted = state.role === "load" ? nearestAllowed(state, exact[index]) : exact[index];
      const allowed = tolerance.stepMismatch * radiusOf(state);
      return radiusOf(state) > 0 && !(Math.abs((seen?.[index] ?? NaN) - wanted) <= allowed);
    };
    const wrong = states.findIndex(differs);
    if (wrong >= 0)
      this.refuse(
        `the step function looks up ${pointText([states[wrong]], [seen?.[wrong] ?? NaN])}`,
        exact,
      );
  }

  private refuse(fault: string, state: Point): never {
    const format = this.controller.rounded?.format;
    const advice = format
      ? `Rounding in ${format} may be the cause: narrow the ranges, shorten a delay, or use --number f64.`
      : "This is a fault of mpc-compile, unless a long delay lets an unstable plant magnify rounding.";
    throw new InputError(
      `In the closed loop of the check, ${fault}, where the plant has ${pointText(this.automaton.states, state)}. ${advice}`,
      this.automaton.place,
    );
  }
}

/** What a generated step function is given of a plant. */
export function measurementsAt(
  { nodes, states, sensors = [] }: Automaton,
  { state, input }: Instant,
  names: readonly string[],
): number[] {
  const values = sensors.length > 0 ? valuesOf(nodes, { step: 0, state, input }, restingFlow) : [];
  return names.map((name, index) =>
    index < sensors.length
      ? values[sensors[index].node]
      : state[states.findIndex((signal) => signal.name === name)],
  );
}
